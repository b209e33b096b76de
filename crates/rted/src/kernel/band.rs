//! The best mapping among those that leave few nodes unmapped, in time linear in the trees' size.
//!
//! A mapping keeps postorder, so one with at most `deletes` and `inserts` unmapped nodes stays in a
//! band around the diagonal. As in Touzet's algorithm, that bounds the work for any shape:
//!
//! - a left path meets only the other tree's paths that start inside the band. Those are the lanes;
//! - a row counts only if every node between it and the path is deleted, so deep rows are skipped.
//!
//! Whatever is skipped counts as gain 0. So every value is the gain of a real mapping, and the
//! result is the best one whenever the best one fits the band.

use std::ops::Range;

use fearless_simd::Simd;

use super::live::LiveRows;
use super::tile::ROW_TIME;
use super::{Context, STEPS_PER_TICK};
use crate::arena::Arena;
use crate::pair::{Census, View};
use crate::simd::{Kernel, Lane, Vector, Width, dispatch, first_lanes};
use crate::{Backend, Result};

/// The most nodes that a mapping may leave unmapped in the rows and in the columns.
#[derive(Clone, Copy, Debug)]
pub struct Band {
    pub deletes: usize,
    pub inserts: usize,
}

/// One row of a table.
#[derive(Clone, Copy)]
pub struct Row {
    pub node: u32,
    /// Whether the rows of its descendants, if it has any, are left out.
    pub stands_alone: bool,
}

impl Band {
    /// For trees of these sizes, with `slack` nodes of the smaller one unmapped.
    pub fn new(rows: usize, columns: usize, slack: usize) -> Self {
        Self {
            deletes: slack + rows.saturating_sub(columns),
            inserts: slack + columns.saturating_sub(rows),
        }
    }

    pub fn diagonals(self) -> usize {
        self.deletes + self.inserts + 1
    }

    /// The columns of `within` that `row` can meet.
    #[inline(always)]
    pub fn columns(self, row: usize, within: &Range<usize>) -> Range<usize> {
        let start = row
            .saturating_sub(self.deletes)
            .clamp(within.start, within.end);
        start..(row + self.inserts + 1).min(within.end).max(start)
    }

    /// The rows that count in a table over the forest `nodes`, written to the end of `out`.
    #[inline(always)]
    pub fn rows<'o>(self, view: &View<'_>, nodes: Range<usize>, out: &'o mut [Row]) -> &'o [Row] {
        let mut path_depth = view.depth(nodes.end - 1).wrapping_sub(1);
        let (mut end, mut first) = (nodes.end, out.len());
        while end > nodes.start {
            let node = end - 1;
            let leftmost = view.leftmost(node);
            if leftmost == nodes.start {
                path_depth = view.depth(node);
            }
            let too_deep = view.depth(node).wrapping_sub(path_depth) as usize > self.deletes;
            first -= 1;
            out[first] = Row {
                node: node as u32,
                stands_alone: too_deep || leftmost == node,
            };
            end = if too_deep { leftmost } else { node };
        }
        &out[first..]
    }

    /// At most every other diagonal starts a table.
    fn width<T>(self, backend: Backend) -> Width {
        let fits = |width: &Width| 2 * width.lanes::<T>() >= self.diagonals();
        backend
            .widths()
            .iter()
            .copied()
            .find(fits)
            .unwrap_or(backend.widest())
    }

    /// In kernel steps.
    pub fn time<T>(self, rows: Census<'_>, backend: Backend) -> f32 {
        let width = self.width::<T>(backend);
        let blocks = 1 + self.diagonals() / (6 * width.lanes::<T>());
        let row = self.diagonals() as f32 * (width.step_time() + 2.0) + 3.0 * ROW_TIME;
        (rows.steps_capped(self.deletes + 2) * blocks) as f32 * row
    }

    /// The scratch memory of [`Self::fill`].
    pub fn bytes<T>(
        self,
        views: [View<'_>; 2],
        inner_rows: usize,
        levels: usize,
        backend: Backend,
    ) -> usize {
        let rows = levels.min(self.deletes + 1) + 3;
        let row_bytes =
            (self.diagonals() + 1) * self.width::<T>(backend).bytes() + size_of::<Run>();
        (inner_rows + 2) * self.diagonals() * size_of::<T>()
            + rows * row_bytes
            + 16 * (views[0].len() + views[1].len())
            + 4096
    }

    /// The gain of the two trees, and the gains of children that led to it.
    pub fn fill<'a, T: Lane>(
        self,
        views: [View<'_>; 2],
        inner_rows: usize,
        context: Context<'a>,
    ) -> Result<(u64, BandMatrix<'a, T>)> {
        let cells = context
            .arena
            .filled((inner_rows + 1) * self.diagonals(), T::NONE)?;
        let mut matrix = BandMatrix { band: self, cells };
        let arena = context.arena.scope();
        let context = Context {
            arena: &arena,
            ..context
        };
        let kernel = Banded {
            views,
            starts: Starts::new(views[1], &arena)?,
            matrix: &mut matrix,
            context,
        };
        let gain = dispatch(context.backend, self.width::<T>(context.backend), kernel)?;
        Ok((gain, matrix))
    }
}

/// The gains of children, by slot of the row and by diagonal.
pub struct BandMatrix<'a, T> {
    pub band: Band,
    cells: &'a mut [T],
}

impl<T> BandMatrix<'_, T> {
    /// The cells of `columns`, which must be in the band of `row` and not empty.
    #[inline(always)]
    pub fn row(&mut self, row: usize, slot: u32, columns: &Range<usize>) -> &mut [T] {
        let start = slot as usize * self.band.diagonals() + columns.start + self.band.deletes - row;
        &mut self.cells[start..start + columns.len()]
    }
}

/// The tables of the columns, in order of their first node.
struct Starts<'a> {
    tables: &'a [[u32; 2]],
    /// For each node, and one past the last: the tables that start before it.
    before: &'a [u32],
}

impl<'a> Starts<'a> {
    fn new(view: View<'_>, arena: &'a Arena<'_>) -> Result<Self> {
        let ends = table_ends(view, arena)?;
        let tables = arena.filled(view.len() / 2 + 2, [0; 2])?;
        let mut count = 0;
        let before = arena.collect(view.len() + 1, |node| {
            let (earlier, end) = (count, ends.get(node).copied().unwrap_or(0));
            tables[count] = [node as u32, end];
            count += usize::from(end as usize > node);
            earlier as u32
        })?;
        Ok(Self {
            tables: &tables[..count],
            before,
        })
    }
}

/// For each leaf, the top of its left path, where its table ends. The root's covers the root.
fn table_ends<'a>(view: View<'_>, arena: &'a Arena<'_>) -> Result<&'a [u32]> {
    let ends = arena.filled(view.len(), 0u32)?;
    for node in 0..view.len() {
        ends[view.leftmost(node)] = node as u32;
    }
    ends[0] += 1;
    Ok(ends)
}

/// A live row: `len` cells for the columns from `first` on, then a zero for all the others.
#[derive(Clone, Copy)]
pub struct Run {
    pub start: usize,
    pub first: usize,
    pub len: usize,
}

impl Run {
    /// The empty prefix. The first cell of all is a zero.
    pub const NOTHING: Self = Self {
        start: 0,
        first: 0,
        len: 0,
    };

    #[inline(always)]
    pub fn place(self, column: usize) -> usize {
        self.start + column.wrapping_sub(self.first).min(self.len)
    }
}

struct Banded<'a, 'm, T> {
    views: [View<'a>; 2],
    starts: Starts<'a>,
    matrix: &'a mut BandMatrix<'m, T>,
    context: Context<'a>,
}

impl<T: Lane> Kernel<T> for Banded<'_, '_, T> {
    type Output = Result<u64>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, T>>(self, simd: S) -> Result<u64> {
        let Self {
            views: [rows, columns],
            starts,
            matrix,
            context,
        } = self;
        let (band, arena) = (matrix.band, context.arena);
        let zero = V::splat(simd, T::NONE);
        let ends = table_ends(rows, arena)?;
        let row_list = arena.filled(
            rows.len(),
            Row {
                node: 0,
                stands_alone: true,
            },
        )?;
        let gains = arena.filled(band.diagonals(), T::NONE)?;
        let levels = rows
            .standings()
            .map(|standing| standing.reach() as usize)
            .max()
            .unwrap_or(1);
        let run_count = levels.min(band.deletes + 1) + 3;
        let pool = arena.filled(1 + run_count * (band.diagonals() + 1), zero)?;
        let runs = arena.collect(run_count, |run| Run {
            start: 1 + run * (band.diagonals() + 1),
            ..Run::NOTHING
        })?;
        let (spare, runs) = runs.split_first_mut().expect("there are several");
        let mut live = LiveRows::new(runs);
        let mut pacer = arena.pacer();

        // A path that starts later lies inside or beside this one, so from the right will do.
        for path in (0..rows.len())
            .rev()
            .filter(|&leaf| ends[leaf] as usize > leaf)
        {
            let top = ends[path] as usize;
            let table_rows = band.rows(&rows, path..top, row_list);
            let top_level = rows.level(path);
            let near = band.columns(path, &(0..columns.len()));
            let tables = starts.before[near.start] as usize..starts.before[near.end] as usize;
            for first_table in tables.clone().step_by(V::LEN).rev() {
                let block = &starts.tables[first_table..tables.end.min(first_table + V::LEN)];
                let covered = block[0][0] as usize
                    ..block.iter().map(|table| table[1]).max().unwrap_or(0) as usize;
                // The lanes whose table starts at or before a column's subtree.
                let lanes_over = |column: usize| {
                    (starts.before[columns.leftmost(column) + 1] as usize)
                        .saturating_sub(first_table)
                };

                for (at, row) in table_rows.iter().enumerate() {
                    let node = row.node as usize;
                    let level = rows.level(node) - top_level;
                    let (previous, before_subtree) = live.advance(level, row.stands_alone);
                    // Rows shift along the diagonal, so none is written in place.
                    std::mem::swap(&mut live.latest, spare);
                    let previous = if at == 0 { Run::NOTHING } else { previous };
                    let before_subtree = if level == 0 {
                        Run::NOTHING
                    } else {
                        before_subtree
                    };
                    let span = band.columns(node, &covered);
                    live.latest = Run {
                        first: span.start,
                        len: span.len(),
                        ..live.latest
                    };
                    pool[live.latest.start + span.len()] = zero;
                    pacer.advance(1 + span.len() / STEPS_PER_TICK)?;
                    if span.start >= covered.end {
                        break;
                    } else if span.is_empty() {
                        continue;
                    }

                    let gains = &mut gains[..span.len()];
                    context
                        .gains
                        .fill(rows.label[node], &columns.label[span.clone()], gains)?;
                    let children = matrix.row(node, rows.slot[node], &span);
                    let mut left = zero;
                    for (offset, column) in span.clone().enumerate() {
                        let jump =
                            pool[before_subtree.place(columns.leftmost(column).wrapping_sub(1))];
                        let mapped = jump + V::splat(simd, gains[offset].plus(children[offset]));
                        let mapped = mapped & first_lanes::<S, T, V>(lanes_over(column));
                        left = left.max(mapped.max(pool[previous.place(column)]));
                        pool[live.latest.start + offset] = left;
                    }

                    // If the next node is on the path, this row is its children.
                    let parent = node + 1;
                    if parent < rows.len() && rows.leftmost(parent) == path {
                        let parents = span.start + 1..columns.len().min(span.end + 1);
                        let cells = matrix.row(parent, rows.slot[parent], &parents);
                        for (offset, column) in parents.enumerate() {
                            let lane = lanes_over(column).wrapping_sub(1);
                            if lane < block.len() && !columns.is_leaf(column) {
                                cells[offset] = pool[live.latest.start + offset].as_slice()[lane];
                            }
                        }
                    }
                }
            }
        }
        Ok(pool[live.latest.place(columns.root())].as_slice()[0].into())
    }
}
