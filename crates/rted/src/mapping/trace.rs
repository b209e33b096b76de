//! Walks back from the result: refills the one table of each mapped pair, and follows its choices.
//!
//! Ties go to mapping a pair, then to an insert. A band holds every cheapest mapping, so it leads to
//! the same choices as the full matrix.

use std::ops::Range;

use crate::kernel::Context;
use crate::kernel::band::{Band, Row, Run};
use crate::pair::{Direction, Pair, View};
use crate::plan::Children;
use crate::simd::Lane;
use crate::{Pacer, Result, reserve};

/// The memory of [`trace`] for rows of at most `width` cells.
pub fn trace_bytes<T>(rows: usize, columns: usize, width: usize) -> usize {
    let width = width.min(columns) + 1;
    (rows + 1) * (width * size_of::<T>() + size_of::<(Row, Run)>()) + 512
}

/// Calls `map` with each pair of a cheapest mapping, in plain postorder numbers.
pub fn trace<T: Lane>(
    pair: &Pair<'_>,
    children: Children<'_, T>,
    context: Context<'_>,
    map: &mut dyn FnMut(usize, usize),
) -> Result<()> {
    let direction = pair.lighter_direction();
    let (rows, columns) = (pair.a.view(direction)?, pair.b.view(direction)?);
    let plain = |view: &View<'_>, node: usize| {
        if direction == Direction::Left {
            node
        } else {
            view.other[node] as usize
        }
    };
    let band = match &children {
        Children::Band(matrix) => matrix.band,
        Children::Full(_) => Band {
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
        rows,
        columns,
        band,
        children,
        context,
        cells: arena.filled(1 + rows.len() * (width + 1), T::NONE)?,
        runs: arena.filled(rows.len() + 1, Run::NOTHING)?,
        gains: arena.filled(width, T::NONE)?,
    };
    let mut pacer = arena.pacer();
    let mut forests = vec![(0..rows.len(), 0..columns.len())];
    while let Some((f, g)) = forests.pop() {
        let listed = band.rows(&rows, f.clone(), row_list);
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
                .plus(table.mapped_gains(v, w..end)?[0])
                == value
            {
                map(plain(&rows, v), plain(&columns, w));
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

/// The gains of all prefixes of two forests.
struct Table<'a, 'c, T> {
    rows: View<'a>,
    columns: View<'a>,
    band: Band,
    children: Children<'c, T>,
    context: Context<'a>,
    cells: &'a mut [T],
    /// The cells of the prefix that ends before each node.
    runs: &'a mut [Run],
    gains: &'a mut [T],
}

impl<T: Lane> Table<'_, '_, T> {
    /// The gain of the prefixes that end before these nodes.
    fn cell(&self, row_end: usize, column_end: usize) -> T {
        self.cells[self.runs[row_end].place(column_end.wrapping_sub(1))]
    }

    /// What mapping `row` to each of `span` gains, with the children.
    fn mapped_gains(&mut self, row: usize, span: Range<usize>) -> Result<&[T]> {
        let gains = &mut self.gains[..span.len()];
        self.context.gains.fill(
            self.rows.label[row],
            &self.columns.label[span.clone()],
            gains,
        )?;
        let slot = self.rows.slot[row];
        match &mut self.children {
            _ if slot == 0 || span.is_empty() => {}
            Children::Band(matrix) => {
                gains
                    .iter_mut()
                    .zip(matrix.row(row, slot, &span))
                    .for_each(|(gain, below)| *gain = gain.plus(*below));
            }
            Children::Full(matrix) => {
                let below = matrix.row(slot);
                gains
                    .iter_mut()
                    .zip(&self.columns.slot[span])
                    .for_each(|(gain, &slot)| *gain = gain.plus(below[slot as usize]));
            }
        }
        Ok(gains)
    }

    fn fill(
        &mut self,
        listed: &[Row],
        first_row: usize,
        forest: &Range<usize>,
        pacer: &mut Pacer<'_>,
    ) -> Result<()> {
        self.runs[first_row] = Run::NOTHING;
        let (mut previous, mut start) = (Run::NOTHING, 1);
        for row in listed {
            let node = row.node as usize;
            let span = self.band.columns(node, forest);
            let (run, before) = (
                Run {
                    start,
                    first: span.start,
                    len: span.len(),
                },
                self.runs[self.rows.leftmost(node)],
            );
            self.mapped_gains(node, span.clone())?;
            let (earlier, own) = self.cells.split_at_mut(start);
            let sizes = &self.columns.size[span.clone()];
            let mut left = T::NONE;
            for (((column, &size), &gain), cell) in
                span.zip(sizes).zip(&*self.gains).zip(own.iter_mut())
            {
                let mapped = earlier[before.place(column.wrapping_sub(size as usize))].plus(gain);
                left = left.max(mapped.max(earlier[previous.place(column)]));
                *cell = left;
            }
            own[run.len] = T::NONE;
            (self.runs[node + 1], previous, start) = (run, run, start + run.len + 1);
            pacer.advance(1 + run.len / 16)?;
        }
        Ok(())
    }
}
