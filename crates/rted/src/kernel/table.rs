//! One table for two forests, filled so that a mapping can be read from it, last row first.
//!
//! The rows come in blocks, and only one block is at hand. Of the others just the rows that later
//! blocks read are kept: a block's last row, and the row before each subtree that is still open
//! there. An earlier block is computed again from those when the walk gets to it. So a flat table
//! of 10,000 rows takes the memory of about 300, and half as much time again.

use std::ops::Range;

use fearless_simd::Simd;

use super::band::Run;
use super::corridor::{Corridor, TableRow};
use super::row_gains::{Window, padded};
use super::scan::scan_row;
use super::{CACHE_BYTES, MappedGains, Places, STEPS_PER_TICK};
use crate::arena::Arena;
use crate::simd::{Kernel, Lane, Vector, dispatch_along};
use crate::{Pacer, Result};

/// What a table's memory depends on.
#[derive(Clone, Copy)]
pub struct TableShape {
    pub rows: usize,
    pub inner_rows: usize,
    pub levels: usize,
    /// The most cells of a row.
    pub width: usize,
}

impl TableShape {
    /// The most rows of a block, and the most that are kept beside it.
    fn rows<T>(self) -> (usize, usize) {
        let in_cache = CACHE_BYTES / (2 * stride::<T>(self.width) * size_of::<T>());
        let with_kept = |block_rows: usize| {
            let block_rows = block_rows.max(in_cache).clamp(1, self.rows);
            let later_blocks = (self.rows - 1) / block_rows;
            (
                block_rows,
                (later_blocks * (self.levels + 1)).min(later_blocks + self.inner_rows),
            )
        };
        // A row of a block takes twice the room, for its gains. Either bound on the kept rows has its best size.
        let [few_open, many_open] =
            [self.levels + 1, 1].map(|open| with_kept((self.rows * open / 2).isqrt()));
        std::cmp::min_by_key(few_open, many_open, |(block_rows, kept)| {
            2 * block_rows + kept
        })
    }

    pub fn bytes<T>(self) -> usize {
        let (block_rows, kept) = self.rows::<T>();
        (2 * block_rows + kept + 1) * stride::<T>(self.width) * size_of::<T>()
            + (self.rows + 1) * size_of::<(TableRow, Run)>()
            + 512
    }
}

/// A row's cells start at a whole vector, with a zero before them and one after.
fn stride<T>(width: usize) -> usize {
    padded::<T>(width) + padded::<T>(1)
}

/// The gains of all prefixes of two forests.
pub struct ForestTable<'a, T> {
    gains: MappedGains<'a, T>,
    /// A row of zeros, the block at hand, and the kept rows.
    cells: &'a mut [T],
    block_area: Range<usize>,
    /// For each row of the block: what a column adds to the cell on its left in the row before the subtree.
    added: &'a mut [T],
    /// The cells of the prefix that ends before each node.
    runs: &'a mut [Run],
    row_list: &'a mut [TableRow],
    /// Where the latest table's rows start in `row_list`.
    listed: usize,
    forests: [Range<usize>; 2],
    stride: usize,
    block_rows: usize,
    /// The rows at hand, counted in the table.
    block: Range<usize>,
    pacer: Pacer<'a>,
}

impl<'a, T: Lane> ForestTable<'a, T> {
    pub fn new(gains: MappedGains<'a, T>, shape: TableShape, arena: &'a Arena<'_>) -> Result<Self> {
        let ((block_rows, kept), stride) = (shape.rows::<T>(), stride::<T>(shape.width));
        Ok(Self {
            gains,
            cells: arena.filled((1 + block_rows + kept) * stride + 1, T::NONE)?,
            block_area: stride..(1 + block_rows) * stride,
            added: arena.filled(block_rows * stride, T::NONE)?,
            runs: arena.filled(shape.rows + 1, Run::NOTHING)?,
            row_list: arena.filled(shape.rows, TableRow::default())?,
            listed: 0,
            forests: [0..0, 0..0],
            stride,
            block_rows,
            block: 0..0,
            pacer: arena.pacer(),
        })
    }

    fn corridor(&self) -> Option<&'a Corridor<'a>> {
        match self.gains.places {
            Places::Corridor(corridor) => Some(corridor),
            Places::Matrix { .. } | Places::OneTable => None,
        }
    }

    /// The rows that the latest table has. A corridor leaves some out.
    #[inline(always)]
    pub fn rows(&self) -> &[TableRow] {
        &self.row_list[self.listed..]
    }

    /// Fills the table of these forests, and leaves its last block at hand.
    pub fn fill(&mut self, rows: Range<usize>, columns: Range<usize>) -> Result<()> {
        let (mut count, mut width) = (rows.len(), columns.len());
        if let Some(corridor) = self.corridor() {
            count = corridor
                .table_rows(&self.gains.paths[0], rows.clone(), self.row_list)
                .len();
            width = width.min(corridor.widest);
        } else {
            let listed = self.row_list.iter_mut().rev().zip(rows.clone().rev());
            listed.for_each(|(row, node)| row.node = node as u32);
        }
        (self.listed, self.stride) = (self.row_list.len() - count, stride::<T>(width));
        let fits = count * self.stride <= self.block_area.len();
        self.block_rows = if fits {
            count
        } else {
            self.block_area.len() / self.stride
        };
        self.forests = [rows, columns];
        self.place_rows();
        for first in (0..count).step_by(self.block_rows) {
            self.compute(first..count.min(first + self.block_rows))?;
        }
        Ok(())
    }

    fn place_rows(&mut self) {
        let (rows, lead) = (self.gains.paths[0], padded::<T>(1));
        let (first_node, mut kept) = (self.forests[0].start, self.block_area.end);
        self.runs[first_node] = Run {
            start: 1,
            ..Run::NOTHING
        };
        let mut block_start = first_node;
        for block in self.row_list[self.listed..].chunks(self.block_rows) {
            for (at, row) in block.iter().enumerate() {
                self.runs[row.node as usize + 1].start =
                    self.block_area.start + at * self.stride + lead;
            }
            let read = block
                .iter()
                .map(|row| rows.leftmost(row.node as usize))
                .chain([block_start]);
            for end in read
                .take_while(|_| block_start > first_node)
                .filter(|&end| end <= block_start)
            {
                if self.block_area.contains(&self.runs[end].start) {
                    self.runs[end].start = kept + lead;
                    kept += self.stride;
                }
            }
            block_start = block[block.len() - 1].node as usize + 1;
        }
    }

    fn compute(&mut self, block: Range<usize>) -> Result<()> {
        self.block = block;
        dispatch_along(self.gains.backend, self)
    }

    /// Brings the table's row `at` to hand, for the columns before `end`. Neither may grow from one call to the next.
    #[inline(always)]
    pub fn visit(&mut self, at: usize, end: usize) -> Result<()> {
        if at >= self.block.start {
            return Ok(());
        }
        self.forests[1].end = end;
        self.compute(at - at % self.block_rows..at + 1)
    }

    /// The gain of the prefixes that end before these nodes.
    #[inline(always)]
    pub fn cell(&self, row_end: usize, column_end: usize) -> T {
        self.cells[self.runs[row_end].place(column_end.wrapping_sub(1))]
    }

    /// The gain of the prefixes that end with the row `at` and that column, if those two are mapped.
    #[inline(always)]
    pub fn mapped(&self, at: usize, column: usize) -> T {
        let node = self.rows()[at].node as usize;
        let added =
            self.added[(at - self.block.start) * self.stride + column - self.runs[node + 1].first];
        self.cell(self.gains.paths[0].leftmost(node), column)
            .plus(added)
    }
}

impl<T: Lane> Kernel<T> for &mut ForestTable<'_, T> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, T>>(self, simd: S) -> Result<()> {
        let ([rows, columns], corridor) = (self.gains.paths, self.corridor());
        let [
            Range {
                start: first_node, ..
            },
            forest,
        ] = self.forests.clone();
        let after_earlier = self
            .block
            .start
            .checked_sub(1)
            .map_or(first_node, |at| self.rows()[at].node as usize + 1);
        let mut previous = self.runs[after_earlier];
        let mut window = self.gains.window(first_node..after_earlier, forest.clone());
        for at in self.block.clone() {
            let node = self.rows()[at].node as usize;
            if let Some(corridor) = corridor {
                window = Window {
                    steps: corridor.columns(node, &forest),
                    inner: &[],
                };
            }
            let own = Run {
                first: window.steps.start,
                len: window.steps.len(),
                ..self.runs[node + 1]
            };
            let (before, cells) = (self.runs[rows.leftmost(node)], &mut *self.cells);
            let added =
                &mut self.added[(at - self.block.start) * self.stride..][..padded::<T>(own.len)];
            self.gains.fill(simd, node, &window, added)?;
            if corridor.is_some() {
                // Rows start at different columns, so each cell is looked up.
                let mut left = T::NONE;
                for (column, added) in window.steps.clone().zip(added) {
                    let mapped =
                        cells[before.place(columns.leftmost(column).wrapping_sub(1))].plus(*added);
                    *added = mapped.minus(cells[before.place(column.wrapping_sub(1))]);
                    left = left.max(mapped).max(cells[previous.place(column)]);
                    cells[own.place(column)] = left;
                }
            } else {
                if matches!(self.gains.places, Places::OneTable) && !rows.is_leaf(node) {
                    // Every subtree starts at the first node, so it has nothing before it, and its children are a corner.
                    for step in window.inner.iter().map(|inner| inner.step as usize) {
                        added[step] = added[step].plus(cells[previous.start + step - 1]);
                    }
                }
                let jumps = &cells[before.start - 1..];
                // A twig jumps just one cell further than a leaf, so all twigs are patched at once.
                let twigs = self
                    .gains
                    .is_twig
                    .get(own.first + 1..own.first + own.len)
                    .unwrap_or(&[]);
                for (((added, &is_twig), &first), &step) in
                    added[1..].iter_mut().zip(twigs).zip(jumps).zip(&jumps[1..])
                {
                    *added = added.plus(if is_twig == T::NONE {
                        T::NONE
                    } else {
                        first.minus(step)
                    });
                }
                for inner in window.inner {
                    let [first, step] =
                        [inner.first, inner.step].map(|step| step as usize - own.first);
                    added[step] = added[step].plus(jumps[first]).minus(jumps[step]);
                }
                scan_row::<S, T, V>(
                    simd,
                    cells,
                    [before.start - 1, previous.start, own.start],
                    added,
                );
            }
            (cells[own.start - 1], cells[own.start + own.len]) = (T::NONE, T::NONE);
            (self.runs[node + 1], previous) = (own, own);
            self.pacer.advance(1 + own.len / STEPS_PER_TICK)?;
        }
        Ok(())
    }
}
