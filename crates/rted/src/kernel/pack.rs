//! One tree against a [`Pack`] of trees, with unit costs: the tables one by one, and a tree in each lane.
//!
//! The rows are the pack's common shape. A node that gains nothing of its own changes no result,
//! wherever it stands, so a lane needs no mask where its tree has no node. Here are the rows
//! `{r{x}{y}}` and `{r{y}}`, as two lanes, against the columns `{r{y}}`:
//!
//! ```text
//!            y      r
//!    x .    1 0    1 0
//!    y y    2 2    2 2
//!    r r    2 2    4 4     so the distances are 3 + 2 - 4 = 1 and 2 + 2 - 4 = 0
//! ```
//!
//! It is a [sweep](super::sweep) whose tile is one table, and runs the same program of columns.
//! Their twigs are folded: a row takes a twig's leaf, or else its top, and then the best partner below the row takes the leaf.

use std::cell::Cell;
use std::ops::Range;

use fearless_simd::{Select, Simd};

use super::columns::Columns;
use super::open_rows::OpenRows;
use super::{STEPS_PER_TICK, sweep};
use crate::arena::Arena;
use crate::layout::{Direction, Layout, Nesting, Pack, Paths, Vocabulary};
use crate::simd::Tile;
use crate::simd::{Kernel, Lane, Vector, Width, dispatch, lane_bytes, larger, with_lane};
use crate::{Backend, Result, TreeRef, prices};

/// What stands for a label of the pack that no column has. An absent node has 0.
const UNSHARED: u32 = 1;
/// What stands for any other is this much more than its number among the columns' labels.
const FIRST_SHARED: u32 = 2;

/// What stands for each label of the vocabulary, beside a tree with those numbers for its own.
pub fn shared_labels<'s>(
    tree: TreeRef<'_>,
    numbers: &[u32],
    vocabulary: &Vocabulary<'_>,
    arena: &'s Arena<'_>,
) -> Result<&'s [u32]> {
    let (shared, mut pacer) = (arena.filled(vocabulary.end(), UNSHARED)?, arena.pacer());
    shared[Pack::ABSENT] = 0;
    for (node, &number) in numbers.iter().enumerate() {
        let label = tree.label_bytes(node);
        if let Some(place) = vocabulary.find(label) {
            shared[place as usize] = number + FIRST_SHARED;
        }
        pacer.advance(1 + label.len() / 1024)?;
    }
    Ok(shared)
}

/// A pack's shape and one tree, in the same direction.
#[derive(Clone, Copy)]
pub struct PackSweep<'a> {
    rows: &'a (Paths<'a>, Nesting<'a>),
    columns: &'a (Paths<'a>, Nesting<'a>),
    /// The one tree's subtree sizes, before folding.
    sizes: &'a [u32],
    lanes: usize,
    backend: Backend,
}

impl<'a> PackSweep<'a> {
    /// Plans that many lanes of a common shape against a tree, by left paths and by right ones.
    pub fn both_ways(
        [shape, tree]: [&Layout<'a>; 2],
        lanes: usize,
        backend: Backend,
    ) -> Result<[Self; 2]> {
        let plan = |direction| {
            Result::Ok(Self {
                rows: shape.whole.paths(direction)?,
                columns: tree.form(true)?.paths(direction)?,
                sizes: tree.whole.nodes.size,
                lanes,
                backend,
            })
        };
        Ok([plan(Direction::Left)?, plan(Direction::Right)?])
    }

    /// The most that a lane must hold: a gain, or what stands for a label.
    fn largest(&self) -> u64 {
        let [rows, columns] = [self.rows.0.len(), self.sizes.len()].map(|nodes| nodes as u64);
        (2 * rows.min(columns)).max(columns + u64::from(FIRST_SHARED))
    }

    /// The price of [`Self::gains`], and its scratch memory.
    pub fn needs(&self) -> (f32, usize) {
        let (rows, steps, width) = (self.rows.1, self.columns.1.steps(1), self.backend.widest());
        let passes = (self.lanes * lane_bytes(self.largest())).div_ceil(width.bytes());
        let bytes = sweep::scratch_bytes::<u8>(rows.levels(), rows.levels(), steps, width.bytes())
            + (4 * steps + 2) * width.bytes();
        let pass = prices::pack([rows.nodes(), rows.steps(1)], steps, width);
        let labels = prices::PACK_LABEL * (self.lanes * rows.nodes()) as f32;
        (passes as f32 * pass + labels + prices::paging(bytes), bytes)
    }

    /// Hands `take` each lane from the `first` on, with its gain. `labels` are the columns' numbers,
    /// and `shared` comes from [`shared_labels`].
    pub fn gains(
        self,
        (pack, first): (&Pack, usize),
        [labels, shared]: [&[u32]; 2],
        arena: &Arena<'_>,
        take: &mut dyn FnMut(usize, u64) -> Result<()>,
    ) -> Result<()> {
        let (arena, width) = (&arena.scope(), self.backend.widest());
        let pass = PackPass {
            sweep: self,
            pack,
            lanes: first..first + self.lanes,
            labels,
            shared,
            width,
            arena,
            take,
        };
        with_lane!(self.largest(), T => dispatch::<T, _>(self.backend, width, pass))
    }
}

struct PackPass<'a, 't> {
    sweep: PackSweep<'a>,
    pack: &'a Pack,
    lanes: Range<usize>,
    labels: &'a [u32],
    shared: &'a [u32],
    width: Width,
    arena: &'a Arena<'a>,
    take: &'t mut dyn FnMut(usize, u64) -> Result<()>,
}

impl<T: Lane> Kernel<T> for PackPass<'_, '_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, T>>(self, simd: S) -> Result<()> {
        let (arena, pack, mut pacer) = (self.arena, self.pack, self.arena.pacer());
        let (&(rows, row_nesting), &(paths, nesting)) = (self.sweep.rows, self.sweep.columns);
        let tile = Tile::one_table(self.width);
        let columns =
            Columns::new::<V>(&paths, tile, 0..nesting.levels(), nesting.steps(1), arena)?;
        let steps = &columns.steps.as_flattened()[..columns.origins.len()];
        let (zero, one) = (V::splat(simd, T::NONE), V::splat(simd, T::narrow(1)));
        let gains = arena.filled(steps.len(), zero)?;
        // Each column's label; that of its leaf, or its own again; and all ones if it is a twig.
        let wanted = arena.filled(steps.len(), [zero; 3])?;
        for (wanted, &origin) in wanted.iter_mut().zip(columns.origins) {
            let (node, is_twig) = (origin as usize, self.sweep.sizes[origin as usize] == 2);
            let [top, leaf] = [self.labels[node], self.labels[node - usize::from(is_twig)]];
            *wanted = [
                V::splat(simd, T::narrow((top + FIRST_SHARED).into())),
                V::splat(simd, T::narrow((leaf + FIRST_SHARED).into())),
                if is_twig { !zero } else { zero },
            ];
        }
        // A row is a run for each of its tables. The first run of all stays zero, as does the first vector of each.
        let (width, levels, masks) = (steps.len() + 1, row_nesting.levels(), [zero, !zero]);
        let pool = Cell::from_mut(arena.filled(width * (1 + levels * (levels + 3)), zero)?);
        let run = |start: usize| &pool.as_slice_of_cells()[start..][..width];
        let mut open = OpenRows::new(arena.collect(levels + 2, |row| width * (1 + levels * row))?);

        // For each open table, the most that one of its rows gains with each column's leaf.
        let with_leaves = |level: usize| run(width * (1 + levels * (levels + 2) + level));

        for first in self.lanes.clone().step_by(V::LEN) {
            let lanes = first..self.lanes.end.min(first + V::LEN);
            for (standing, &origin) in rows.standings().zip(rows.origin) {
                let (level, is_leaf) = (standing.level() as usize, standing.size == 1);
                // The root's table covers the root too, to give the result.
                let tables = (standing.tables as usize).max(1);
                let (previous, before_subtree) = open.advance(level, is_leaf);
                let mut labels = zero;
                let own = &pack.labels[origin as usize * pack.members.len()..][lanes.clone()];
                for (lane, &label) in labels.as_mut_slice().iter_mut().zip(own) {
                    *lane = T::narrow(self.shared[label as usize].into());
                }
                let unequal = labels.simd_eq(zero).select(zero, one);
                let below = if is_leaf { run(0) } else { with_leaves(level) };
                let beside = if tables > level {
                    run(0)
                } else {
                    with_leaves(tables - 1)
                };
                let leaves = below.iter().zip(beside).zip(with_leaves(tables - 1));
                for ((gain, &[top, leaf, is_twig]), ((below, beside), out)) in
                    gains.iter_mut().zip(&*wanted).zip(leaves)
                {
                    let with_top = labels.simd_eq(top).select(one + one, unequal);
                    let with_leaf = labels.simd_eq(leaf).select(one + one, unequal);
                    *gain = larger(with_top + (below.get() & is_twig), with_leaf);
                    out.set(larger(larger(below.get(), beside.get()), with_leaf));
                }
                if !is_leaf {
                    let table = run(previous + level * width);
                    for inner in columns.inner {
                        gains[inner.step as usize] += table[inner.source as usize].get();
                    }
                }
                for table in 0..tables {
                    let offset = table * width;
                    // Nothing precedes the node's subtree in its own table.
                    let jump = run(if table < level {
                        before_subtree + offset
                    } else {
                        0
                    });
                    let up = if is_leaf {
                        jump
                    } else {
                        run(previous + offset)
                    };
                    let (cells, mut left) =
                        (up[1..].iter().zip(&run(open.latest + offset)[1..]), zero);
                    for ((step, &gain), (up, out)) in steps.iter().zip(&*gains).zip(cells) {
                        let mapped = jump[step.jump() / size_of::<V>()].get() + gain;
                        left = larger(left, larger(mapped, up.get()))
                            & masks[step.mask() / size_of::<V>() % 2];
                        out.set(left);
                    }
                    pacer.advance(1 + width / STEPS_PER_TICK)?;
                }
            }
            let found = run(open.latest)[steps.len()].get();
            for (lane, &gain) in lanes.zip(found.as_slice()) {
                (self.take)(lane, gain.into())?;
            }
        }
        Ok(())
    }
}
