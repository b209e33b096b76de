//! Walks back from the result: refills the one table of each mapped pair, and follows its choices.
//!
//! Ties go to mapping a pair, then to an insert. A band holds every cheapest mapping, so it leads to
//! the same choices as the full matrix.

use std::ops::Range;

use crate::kernel::band::{Band, BandMatrix, Row, Run};
use crate::kernel::{Context, Matrix};
use crate::pair::{Paths, View};
use crate::simd::Lane;
use crate::{Pacer, Result, reserve};

/// The gains of children behind a result.
pub enum Children<'a, T> {
    /// With the rows. Every cheapest mapping lies inside the band.
    Band(BandMatrix<'a, T>, View<'a>),
    /// With the slots of the rows and of the columns.
    Full(Matrix<'a, T>, [&'a [u32]; 2]),
    /// Row by row, for every pair of nodes, and with the pair's own gain added.
    Recorded(&'a [T]),
}

/// The memory of [`trace`] for rows of at most `width` cells.
pub fn trace_bytes<T>(rows: usize, columns: usize, width: usize) -> usize {
    let width = width.min(columns) + 1;
    (rows + 2) * (width * size_of::<T>() + size_of::<(Row, Run)>()) + 512
}

/// Calls `map` with each pair of a cheapest mapping.
pub fn trace<T: Lane>(
    [rows, columns]: [Paths<'_>; 2],
    children: Children<'_, T>,
    context: Context<'_>,
    map: &mut dyn FnMut(usize, usize),
) -> Result<()> {
    let band = match &children {
        Children::Band(matrix, _) => matrix.band,
        _ => Band {
            deletes: rows.len(),
            inserts: columns.len(),
        },
    };
    let arena = context.arena;
    let width = band.diagonals().min(columns.len());
    let row_list = arena.filled(
        rows.len(),
        Row {
            node: 0,
            stands_alone: true,
        },
    )?;
    let mut table = Table {
        band,
        cells: arena.filled(1 + (rows.len() + 1) * (width + 1), T::NONE)?,
        runs: arena.filled(rows.len() + 1, Run::NOTHING)?,
        source: Source {
            rows,
            columns,
            children,
            context,
            gains: arena.filled(width, T::NONE)?,
        },
    };
    let mut pacer = arena.pacer();
    let mut forests = vec![(0..rows.len(), 0..columns.len())];
    while let Some((f, g)) = forests.pop() {
        let listed = match &table.source.children {
            Children::Band(_, rows) => band.rows(rows, f.clone(), row_list),
            _ => {
                row_list
                    .iter_mut()
                    .zip(f.clone())
                    .for_each(|(row, node)| row.node = node as u32);
                &row_list[..f.len()]
            }
        };
        table.fill(listed, f.start, &g, &mut pacer)?;

        // The prefixes that are left: listed rows, and columns.
        let (mut remaining, mut end) = (listed.len(), g.end);
        while remaining > 0 && end > g.start {
            let (v, w) = (listed[remaining - 1].node as usize, end - 1);
            let value = table.cell(v + 1, end);
            let (before_v, before_w) = (rows.leftmost(v), columns.leftmost(w));
            if value == T::NONE {
                break;
            } else if table
                .cell(before_v, before_w)
                .plus(table.source.mapped_gains(v, w..end)?[0])
                == value
            {
                map(v, w);
                if (before_v, before_w) == (f.start, g.start) {
                    // The children's table is a corner of this one.
                    (remaining, end) = (remaining - 1, w);
                    continue;
                }
                if before_v < v && before_w < w {
                    reserve(&mut forests, 1)?;
                    forests.push((before_v..v, before_w..w));
                }
                remaining =
                    listed[..remaining].partition_point(|row| (row.node as usize) < before_v);
                end = before_w;
            } else if table.cell(v + 1, w) == value {
                end = w;
            } else {
                remaining -= 1;
            }
            pacer.advance(1)?;
        }
    }
    Ok(())
}

struct Source<'a, 'c, T> {
    rows: Paths<'a>,
    columns: Paths<'a>,
    children: Children<'c, T>,
    context: Context<'a>,
    gains: &'a mut [T],
}

impl<T: Lane> Source<'_, '_, T> {
    /// What mapping `row` to each of `span` gains, with the children.
    #[inline(always)]
    fn mapped_gains(&mut self, row: usize, span: Range<usize>) -> Result<&[T]> {
        if let Children::Recorded(record) = self.children {
            return Ok(&record[row * self.columns.len()..][span]);
        }
        let gains = &mut self.gains[..span.len()];
        self.context.gains.fill(
            self.rows.label[row],
            &self.columns.label[span.clone()],
            gains,
        )?;
        let is_inner = !self.rows.is_leaf(row);
        match &mut self.children {
            Children::Band(matrix, rows) if is_inner && !span.is_empty() => {
                gains
                    .iter_mut()
                    .zip(matrix.row(row, rows.slot[row], &span))
                    .for_each(|(gain, below)| *gain = gain.plus(*below));
            }
            Children::Full(matrix, [rows, columns]) if is_inner => {
                let below = matrix.row(rows[row]);
                gains
                    .iter_mut()
                    .zip(&columns[span])
                    .for_each(|(gain, &slot)| *gain = gain.plus(below[slot as usize]));
            }
            _ => {}
        }
        Ok(gains)
    }
}

/// The gains of all prefixes of two forests.
struct Table<'a, 'c, T> {
    band: Band,
    cells: &'a mut [T],
    /// The cells of the prefix that ends before each node.
    runs: &'a mut [Run],
    source: Source<'a, 'c, T>,
}

impl<T: Lane> Table<'_, '_, T> {
    /// The gain of the prefixes that end before these nodes.
    #[inline(always)]
    fn cell(&self, row_end: usize, column_end: usize) -> T {
        self.cells[self.runs[row_end].place(column_end.wrapping_sub(1))]
    }

    fn fill(
        &mut self,
        listed: &[Row],
        first_row: usize,
        forest: &Range<usize>,
        pacer: &mut Pacer<'_>,
    ) -> Result<()> {
        let (rows, columns) = (self.source.rows, self.source.columns);
        let is_banded = matches!(self.source.children, Children::Band(..));
        // Without a band, the empty prefix gets a row of zeros, so that all rows are alike.
        let len = if is_banded { 0 } else { forest.len() };
        self.cells[1..=len + 1].fill(T::NONE);
        let mut previous = Run {
            start: 1,
            first: forest.start,
            len,
        };
        self.runs[first_row] = previous;
        for row in listed {
            let node = row.node as usize;
            let span = self.band.columns(node, forest);
            let run = Run {
                start: previous.start + previous.len + 1,
                first: span.start,
                len: span.len(),
            };
            let before = self.runs[rows.leftmost(node)];
            let (earlier, own) = self.cells.split_at_mut(run.start);
            let steps = columns.size[span.clone()]
                .iter()
                .zip(self.source.mapped_gains(node, span.clone())?)
                .zip(&mut own[..run.len]);
            let mut left = T::NONE;
            if is_banded {
                for (column, ((&size, &gain), cell)) in span.zip(steps) {
                    let mapped =
                        earlier[before.place(column.wrapping_sub(size as usize))].plus(gain);
                    left = left.max(mapped.max(earlier[previous.place(column)]));
                    *cell = left;
                }
            } else {
                // The zero that ends each run stands before the next one.
                let above = &earlier[previous.start..][..run.len];
                for ((at, &above), ((&size, &gain), cell)) in (before.start..).zip(above).zip(steps)
                {
                    left = left.max(earlier[at - size as usize].plus(gain).max(above));
                    *cell = left;
                }
            }
            own[run.len] = T::NONE;
            (self.runs[node + 1], previous) = (run, run);
            pacer.advance(1 + run.len / 16)?;
        }
        Ok(())
    }
}
