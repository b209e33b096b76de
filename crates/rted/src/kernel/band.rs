//! The best mapping inside a [`Corridor`], in time linear in the trees' size.
//!
//! As in Touzet's algorithm, that bounds the work for any shape:
//!
//! - a left path meets only the other tree's paths that start inside the corridor. Those are the lanes;
//! - a row counts only if every node between it and the path is deleted, so deep rows are skipped.
//!
//! Say the corridor has the columns 40 to 45 for the row 42, where a path starts, and that tables
//! start at the columns 40, 42 and 45. Then that path's table is filled once, with three lanes, over
//! its own rows and each one's part of the corridor.
//!
//! Whatever is skipped counts as gain 0. So every value is the gain of a real mapping, and the
//! result is the best one whenever the best one lies in the corridor.

use std::ops::Range;

use fearless_simd::Simd;

use super::corridor::{Corridor, TableRow};
use super::open_rows::OpenRows;
use super::row_gains::{RowGains, Twigs, Window, padded};
use super::{Context, Gains, STEPS_PER_TICK};
use crate::arena::Arena;
use crate::layout::{Nesting, Paths};
use crate::simd::{Kernel, Lane, Vector, Width, dispatch, first_lanes, larger};
use crate::{Pacer, Result, choice, prices};

/// The price for a corridor of that mean width, in which a table reaches that far below its path.
pub fn price<T>([rows, columns]: [Nesting<'_>; 2], width: f32, depth: f32, widest: Width) -> f32 {
    let vectors = choice::corridor_width::<T>(width, widest);
    // Of the tables that start in a row's columns, those that last lie inside one another.
    let lasting = (width / 2.0).min(columns.levels() as f32);
    let blocks = 1.0 + (lasting / vectors.lanes::<T>() as f32).floor();
    // The others take about one more pass, in the small tables of the rows.
    let tables = rows.steps_capped((depth as usize).saturating_add(2)) as f32;
    (tables * blocks + (tables - rows.nodes() as f32)) * prices::band_row(width, vectors)
}

fn run_count(corridor: &Corridor<'_>, levels: usize) -> usize {
    levels.min(corridor.band.deletes + 1) + 3
}

/// The memory of [`fill`], with the gains of children.
pub fn bytes<T: Lane>(
    corridor: &Corridor<'_>,
    rows: Nesting<'_>,
    columns: usize,
    gains: &Gains<'_>,
    widest: Width,
) -> usize {
    let vector_bytes = choice::corridor_width::<T>(corridor.mean_width, widest).bytes();
    let run_bytes = (corridor.widest + 1) * vector_bytes + size_of::<Run>();
    (corridor.cells + padded::<T>(corridor.widest)) * size_of::<T>()
        + run_count(corridor, rows.levels()) * run_bytes
        + RowGains::<T>::bytes(gains, Twigs::Tabled, columns)
        + 12 * rows.nodes()
        + 16 * columns
        + 1024
}

/// The gain of the two trees. `children` has a zero for each of the corridor's cells, and gets the
/// gains of children that led to the result.
pub fn fill<T: Lane>(
    corridor: &Corridor<'_>,
    [(rows, nesting), (columns, _)]: [&(Paths<'_>, Nesting<'_>); 2],
    children: &mut [T],
    widest: Width,
    context: Context<'_>,
) -> Result<u64> {
    let arena = &context.arena.scope();
    let kernel = Banded {
        corridor,
        paths: [*rows, *columns],
        levels: nesting.levels(),
        starts: Starts::new(columns, arena)?,
        gains: RowGains::new(context.gains, Twigs::Tabled, columns.origin, arena)?,
        row_gains: arena.filled(padded::<T>(corridor.widest), T::NONE)?,
        children,
        arena,
    };
    dispatch(
        context.backend,
        choice::corridor_width::<T>(corridor.mean_width, widest),
        kernel,
    )
}

/// The tables of the columns, in order of their first node.
struct Starts<'a> {
    tables: &'a [[u32; 2]],
    /// For each node, and one past the last: the tables that start before it.
    before: &'a [u32],
    /// For each node: the column before its subtree, and the tables that start no later than that subtree.
    jumps: &'a [[u32; 2]],
}

impl<'a> Starts<'a> {
    fn new(paths: &Paths<'_>, arena: &'a Arena<'_>) -> Result<Self> {
        let tables = arena.filled(paths.len() / 2 + 2, [0; 2])?;
        let before = arena.filled(paths.len() + 1, 0)?;
        let mut count = 0;
        for (node, &end) in paths.table_ends(&arena.scope())?.iter().enumerate() {
            tables[count] = [node as u32, end];
            count += usize::from(end as usize > node);
            before[node + 1] = count as u32;
        }
        let jump = |node| {
            [
                (paths.leftmost(node) as u32).wrapping_sub(1),
                before[paths.leftmost(node) + 1],
            ]
        };
        let jumps = arena.collect(paths.len(), jump)?;
        Ok(Self {
            tables: &tables[..count],
            before,
            jumps,
        })
    }
}

/// A stored row: `len` cells for the columns from `first` on, then a zero for all the others.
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

struct Banded<'a, T> {
    corridor: &'a Corridor<'a>,
    paths: [Paths<'a>; 2],
    levels: usize,
    starts: Starts<'a>,
    gains: RowGains<'a, T>,
    row_gains: &'a mut [T],
    children: &'a mut [T],
    arena: &'a Arena<'a>,
}

/// The rows of the table at hand.
struct BandRows<'a, V> {
    vectors: &'a mut [V],
    open: OpenRows<'a, Run>,
    spare: Run,
}

impl<T: Lane> Kernel<T> for Banded<'_, T> {
    type Output = Result<u64>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, T>>(mut self, simd: S) -> Result<u64> {
        let ([rows, columns], corridor, arena) = (self.paths, self.corridor, self.arena);
        let (ends, row_list) = (
            rows.table_ends(arena)?,
            arena.filled(rows.len(), TableRow::default())?,
        );
        let (count, stride) = (run_count(corridor, self.levels), corridor.widest + 1);
        let run = |run| Run {
            start: 1 + run * stride,
            ..Run::NOTHING
        };
        let mut pool = BandRows {
            vectors: arena.filled(1 + count * stride, V::splat(simd, T::NONE))?,
            open: OpenRows::new(arena.collect(count - 1, run)?),
            spare: run(count - 1),
        };
        let mut pacer = arena.pacer();
        // A path that starts later lies inside or beside this one, so from the right will do.
        for path in (0..rows.len())
            .rev()
            .filter(|&leaf| ends[leaf] as usize > leaf)
        {
            let table_rows = corridor.table_rows(&rows, path..ends[path] as usize, row_list);
            let near = corridor.columns(path, &(0..columns.len()));
            let tables =
                self.starts.before[near.start] as usize..self.starts.before[near.end] as usize;
            for first in tables.clone().step_by(V::LEN).rev() {
                let block = first..tables.end.min(first + V::LEN);
                self.fill_table(simd, path, table_rows, block, &mut pool, &mut pacer)?;
            }
            pacer.advance(1 + table_rows.len() / STEPS_PER_TICK)?;
        }
        Ok(pool.vectors[pool.open.latest.place(columns.root())].as_slice()[0].into())
    }
}

impl<T: Lane> Banded<'_, T> {
    /// The table of the rows' path that starts at `path`, with a lane for each of the columns' tables in `block`.
    #[inline(always)]
    fn fill_table<S: Simd, V: Vector<S, T>>(
        &mut self,
        simd: S,
        path: usize,
        table_rows: &[TableRow],
        block: Range<usize>,
        pool: &mut BandRows<'_, V>,
        pacer: &mut Pacer<'_>,
    ) -> Result<()> {
        let (rows, corridor, zero) = (self.paths[0], self.corridor, V::splat(simd, T::NONE));
        let tables = &self.starts.tables[block.clone()];
        let covered =
            tables[0][0] as usize..tables.iter().map(|table| table[1]).max().unwrap_or(0) as usize;
        let top_level = rows.level(path);
        for (at, row) in table_rows.iter().enumerate() {
            let (node, span) = (
                row.node as usize,
                corridor.columns(row.node as usize, &covered),
            );
            let level = rows.level(node) - top_level;
            let (previous, before_subtree) = pool.open.advance(level, row.stands_alone);
            let previous = if at == 0 { Run::NOTHING } else { previous };
            let before_subtree = if level == 0 {
                Run::NOTHING
            } else {
                before_subtree
            };
            // Rows shift along the corridor, so none is written in place.
            let own = Run {
                first: span.start,
                len: span.len(),
                ..pool.spare
            };
            pool.spare = std::mem::replace(&mut pool.open.latest, own);
            pool.vectors[own.start + own.len] = zero;
            pacer.advance(1 + own.len / STEPS_PER_TICK)?;
            if span.start >= covered.end {
                break;
            } else if span.is_empty() {
                continue;
            }
            self.gains.fill(
                simd,
                &rows,
                node,
                &Window {
                    steps: span.clone(),
                    inner: &[],
                },
                self.row_gains,
            )?;
            let children = &self.children[corridor.place(node, &span)];
            let steps = self.starts.jumps[span.clone()]
                .iter()
                .zip(&*self.row_gains)
                .zip(children);
            let mut left = zero;
            for (offset, ((&[jump, started], gain), &children)) in steps.enumerate() {
                let mapped = pool.vectors[before_subtree.place(jump as usize)]
                    + V::splat(simd, gain.plus(children));
                // Only the tables that start no later than the column's subtree can map it.
                let mapped =
                    mapped & first_lanes::<S, T, V>((started as usize).saturating_sub(block.start));
                left = larger(
                    left,
                    larger(mapped, pool.vectors[previous.place(span.start + offset)]),
                );
                pool.vectors[own.start + offset] = left;
            }
            // If the next node is on the path, this row is its children.
            if node + 1 < rows.len() && rows.leftmost(node + 1) == path {
                self.keep_children::<S, V>(node + 1, span, &pool.vectors[own.start..], &block);
            }
        }
        Ok(())
    }

    /// `vectors` are those of the row before `parent`, for the columns in `span`.
    #[inline(always)]
    fn keep_children<S: Simd, V: Vector<S, T>>(
        &mut self,
        parent: usize,
        span: Range<usize>,
        vectors: &[V],
        block: &Range<usize>,
    ) {
        let parents = self
            .corridor
            .columns(parent, &(span.start + 1..span.end + 1));
        if parents.is_empty() {
            return;
        }
        let cells = &mut self.children[self.corridor.place(parent, &parents)];
        for (cell, column) in cells.iter_mut().zip(parents) {
            let table = self.starts.jumps[column][1] as usize - 1;
            if block.contains(&table) && !self.paths[1].is_leaf(column) {
                *cell = vectors[column - 1 - span.start].as_slice()[table - block.start];
            }
        }
    }
}
