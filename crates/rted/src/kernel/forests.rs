//! One whole table for two forests, kept so that a mapping can be read from it.
//!
//! With a single table there are no levels to make lanes of, so the lanes are neighbouring columns,
//! and the step from the left becomes a running maximum.

use std::ops::Range;

use fearless_simd::{Simd, SimdBase};

use super::band::{Band, BandMatrix, Row, Run};
use super::{Context, Matrix};
use crate::pair::{Paths, View};
use crate::simd::{Kernel, Lane, Vector, Width, dispatch};
use crate::{Pacer, Result};

/// A row may be read and written this many lanes past its end.
pub const PADDING: usize = 16;

/// The gains of children behind a result.
pub enum Children<'a, T> {
    /// With the rows. Every cheapest mapping lies inside the band.
    Band(BandMatrix<'a, T>, View<'a>),
    /// With the slots of the rows and of the columns.
    Full(Matrix<'a, T>, [&'a [u32]; 2]),
    /// Row by row for every pair of nodes, with the pair's own gain added; then [`PADDING`].
    Recorded(&'a [T]),
}

struct Source<'a, 'c, T> {
    rows: Paths<'a>,
    columns: Paths<'a>,
    children: Children<'c, T>,
    context: Context<'a>,
    gains: &'a mut [T],
}

impl<T: Lane> Source<'_, '_, T> {
    /// What mapping `row` to each of `span` gains, with the children; then padding.
    /// `inner` lists the inner nodes of `span`.
    #[inline(always)]
    fn mapped_gains(&mut self, row: usize, span: Range<usize>, inner: &[[u32; 2]]) -> Result<&[T]> {
        if let Children::Recorded(record) = self.children {
            return Ok(&record[row * self.columns.len() + span.start..]);
        }
        let gains = &mut self.gains[..span.len()];
        self.context.gains.fill(
            self.rows.label[row],
            &self.columns.label[span.clone()],
            gains,
        )?;
        match &mut self.children {
            _ if self.rows.is_leaf(row) || span.is_empty() => {}
            Children::Band(matrix, rows) => {
                let below = matrix.row(row, rows.slot[row], &span);
                gains
                    .iter_mut()
                    .zip(below)
                    .for_each(|(gain, below)| *gain = gain.plus(*below));
            }
            Children::Full(matrix, [rows, columns]) => {
                let below = matrix.row(rows[row]);
                for &[column, _] in inner {
                    let gain = &mut gains[column as usize - span.start];
                    *gain = gain.plus(below[columns[column as usize] as usize]);
                }
            }
            Children::Recorded(_) => {}
        }
        Ok(self.gains)
    }
}

/// The gains of all prefixes of two forests.
pub struct Forests<'a, 'c, T> {
    source: Source<'a, 'c, T>,
    band: Band,
    cells: &'a mut [T],
    /// The cells of the prefix that ends before each node.
    runs: &'a mut [Run],
    row_list: &'a mut [Row],
    /// Where the rows of the latest table start in `row_list`, and where they end.
    listed: Range<usize>,
    /// The inner columns, each with its leftmost leaf.
    inner: &'a [[u32; 2]],
}

impl<'a, 'c, T: Lane> Forests<'a, 'c, T> {
    /// The memory for rows of at most `width` cells.
    pub fn bytes(rows: usize, columns: usize, width: usize) -> usize {
        let width = width.min(columns) + 1;
        (rows + 2) * (width * size_of::<T>() + size_of::<(Row, Run)>()) + 8 * columns + 1024
    }

    pub fn new(
        [rows, columns]: [Paths<'a>; 2],
        children: Children<'c, T>,
        context: Context<'a>,
    ) -> Result<Self> {
        let band = match &children {
            Children::Band(matrix, _) => matrix.band,
            _ => Band {
                deletes: rows.len(),
                inserts: columns.len(),
            },
        };
        let (arena, width) = (context.arena, band.diagonals().min(columns.len()));
        let (inner, mut count) = (arena.filled(columns.len(), [0; 2])?, 0);
        for (column, &size) in (0..).zip(columns.size) {
            inner[count] = [column, column + 1 - size];
            count += usize::from(size > 1);
        }
        Ok(Self {
            source: Source {
                rows,
                columns,
                children,
                context,
                gains: arena.filled(width + PADDING, T::NONE)?,
            },
            band,
            cells: arena.filled(1 + (rows.len() + 1) * (width + 1) + PADDING, T::NONE)?,
            runs: arena.filled(rows.len() + 1, Run::NOTHING)?,
            row_list: arena.filled(
                rows.len(),
                Row {
                    node: 0,
                    stands_alone: true,
                },
            )?,
            listed: 0..0,
            inner: &inner[..count],
        })
    }

    /// The rows that the latest table has. A band leaves some out.
    pub fn rows(&self) -> &[Row] {
        &self.row_list[self.listed.clone()]
    }

    /// The gain of the prefixes that end before these nodes.
    #[inline(always)]
    pub fn cell(&self, row_end: usize, column_end: usize) -> T {
        self.cells[self.runs[row_end].place(column_end.wrapping_sub(1))]
    }

    /// What mapping the two nodes gains, with their children.
    #[inline(always)]
    pub fn mapped_gain(&mut self, row: usize, column: usize) -> Result<T> {
        Ok(self
            .source
            .mapped_gains(row, column..column + 1, &[[column as u32, 0]])?[0])
    }

    pub fn fill(
        &mut self,
        rows: Range<usize>,
        columns: Range<usize>,
        pacer: &mut Pacer<'_>,
    ) -> Result<()> {
        if let Children::Band(_, view) = &self.source.children {
            let count = self.band.rows(view, rows.clone(), self.row_list).len();
            self.listed = self.row_list.len() - count..self.row_list.len();
            return self.fill_band(rows.start, &columns, pacer);
        }
        self.listed = 0..rows.len();
        let backend = self.source.context.backend;
        dispatch(
            backend,
            Width::Bits128,
            Whole {
                forests: self,
                rows,
                columns,
                pacer,
            },
        )
    }

    fn fill_band(
        &mut self,
        first_row: usize,
        forest: &Range<usize>,
        pacer: &mut Pacer<'_>,
    ) -> Result<()> {
        let (rows, columns) = (self.source.rows, self.source.columns);
        let mut previous = Run::NOTHING;
        self.runs[first_row] = previous;
        for row in &self.row_list[self.listed.clone()] {
            let node = row.node as usize;
            let span = self.band.columns(node, forest);
            let run = Run {
                start: previous.start + previous.len + 1,
                first: span.start,
                len: span.len(),
            };
            let before = self.runs[rows.leftmost(node)];
            let (earlier, own) = self.cells.split_at_mut(run.start);
            let gains = self.source.mapped_gains(node, span.clone(), &[])?;
            let mut left = T::NONE;
            for ((column, &gain), cell) in span.zip(gains).zip(&mut *own) {
                let mapped =
                    earlier[before.place(columns.leftmost(column).wrapping_sub(1))].plus(gain);
                left = left.max(mapped.max(earlier[previous.place(column)]));
                *cell = left;
            }
            own[run.len] = T::NONE;
            (self.runs[node + 1], previous) = (run, run);
            pacer.advance(1 + run.len / 16)?;
        }
        Ok(())
    }
}

/// Fills a table without a band.
struct Whole<'f, 'a, 'c, 'h, T> {
    forests: &'f mut Forests<'a, 'c, T>,
    rows: Range<usize>,
    columns: Range<usize>,
    pacer: &'f mut Pacer<'h>,
}

impl<T: Lane> Kernel<T> for Whole<'_, '_, '_, '_, T> {
    type Output = Result<()>;

    /// On 128 bits whatever the width, since shifts across wider vectors are slow.
    #[inline(always)]
    fn run<S: Simd, V: Vector<S, T>>(self, simd: S) -> Result<()> {
        let Self {
            forests:
                Forests {
                    source,
                    cells,
                    runs,
                    row_list,
                    inner,
                    ..
                },
            rows,
            columns,
            pacer,
        } = self;
        let (first, len, lanes) = (columns.start, columns.len(), T::Bits128::<S>::LEN);
        let [from, to] = [columns.start, columns.end]
            .map(|at| inner.partition_point(|&[column, _]| (column as usize) < at));
        let inner = &inner[from..to];
        // The empty prefix gets a row of zeros. The zero that ends each row stands before the next.
        cells[1..=len + 1].fill(T::NONE);
        let mut previous = Run {
            start: 1,
            first,
            len,
        };
        runs[rows.start] = previous;
        for (node, row) in rows.zip(&mut **row_list) {
            row.node = node as u32;
            let (start, before) = (
                previous.start + len + 1,
                runs[source.rows.leftmost(node)].start - 1,
            );
            // First the cells before each column's subtree: for a leaf, the one to its left.
            cells.copy_within(before..before + len, start);
            for &[column, leftmost] in inner {
                cells[start + column as usize - first] = cells[before + leftmost as usize - first];
            }
            let gains = source.mapped_gains(node, columns.clone(), inner)?;
            let mut left = T::Bits128::splat(simd, T::NONE);
            for at in (0..len.div_ceil(lanes)).map(|vector| vector * lanes) {
                let [jump, gain, above] = [
                    &cells[start + at..],
                    &gains[at..],
                    &cells[previous.start + at..],
                ];
                let mapped = T::Bits128::from_slice(simd, &jump[..lanes])
                    + T::Bits128::from_slice(simd, &gain[..lanes]);
                let best = running_max(mapped.max(T::Bits128::from_slice(simd, &above[..lanes])))
                    .max(left);
                best.store_slice(&mut cells[start + at..][..lanes]);
                left = T::Bits128::splat(simd, best[lanes - 1]);
            }
            cells[start + len] = T::NONE;
            previous.start = start;
            runs[node + 1] = previous;
            pacer.advance(1 + len / 32)?;
        }
        Ok(())
    }
}

/// For at most 16 lanes.
#[inline(always)]
fn running_max<S: Simd, T: Lane, V: Vector<S, T>>(mut lanes: V) -> V {
    lanes = lanes.max(lanes.shift_elements_right::<1>(T::NONE));
    lanes = lanes.max(lanes.shift_elements_right::<2>(T::NONE));
    lanes = lanes.max(lanes.shift_elements_right::<4>(T::NONE));
    lanes.max(lanes.shift_elements_right::<8>(T::NONE))
}
