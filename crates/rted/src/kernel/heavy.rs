//! The single-path function for a heavy path: one tree's path against every subforest of the other.
//!
//! Number the columns' nodes in postorder and in mirrored postorder. Every subforest is "the nodes
//! up to `b` in the first and up to `a` in the second", so one square table holds the gains of all
//! of them against a forest that grows up the path. To add a node `f` on the right, with `y` at `b`:
//!
//! ```text
//! T_f[b][a] = max(T_previous[b][a], T_f[b-1][a], T_before_f's_subtree[b - size(y)][a] + m(f, y))
//! ```
//!
//! The third term counts only where `a` includes `y`. Values of `a` are independent, so they are the
//! lanes, and one strip of lanes goes through all the nodes on that side while it is in the cache.
//! Adding on the left is the mirror image, on the transposed table. A node of the path takes the same
//! step with nothing before its subtree. Squares of the table whose forests are all empty are skipped.

use std::ops::Range;

use fearless_simd::Simd;

use super::open_rows::OpenRows;
use super::row_gains::{RowGains, Twigs, Window};
use super::{ColumnStep, Context, Oriented, STEPS_PER_TICK};
use crate::arena::Arena;
use crate::layout::{Direction, Paths, View};
use crate::simd::{
    Kernel, Lane, Spreader, UNROLL, Vector, Width, dispatch, lanes_at, larger, mask_from, transpose,
};
use crate::{Pacer, Result, choice};

/// The most nodes that one step up the heavy path adds.
pub fn most_added(plain: &Paths<'_>) -> usize {
    let (mut node, mut most) = (plain.root(), 1);
    while let Some(child) = plain.heavy_child(node) {
        (node, most) = (child, most.max(plain.size[node] - plain.size[child]));
    }
    most as usize
}

/// The scratch memory, apart from two [`RowGains`], for `columns` nodes against a path whose steps
/// add at most `added` nodes. Those nest half as many levels deep at most, and each level keeps a strip.
pub fn scratch_bytes<T>(added: usize, columns: usize, width: Width) -> usize {
    let padded = columns + width.lanes::<T>();
    (padded + added + 2) * padded * size_of::<T>()
        + (added / 2 + 5) * (padded * width.bytes() + 8)
        + 16 * padded
        + 4096
}

/// Writes the gain of children for each node on the heavy path of `rows` and every column.
/// The subtrees beside the path must be in the matrix already. Views come left, then right.
pub fn fill<T: Lane>(
    rows: [View<'_>; 2],
    columns: [View<'_>; 2],
    matrix: &mut Oriented<'_, T>,
    widest: Width,
    context: Context<'_>,
) -> Result<()> {
    let arena = context.arena.scope();
    let gains = |direction: usize| {
        RowGains::new(
            context.gains,
            Twigs::Tabled,
            columns[direction].origin,
            &arena,
        )
    };
    let path = HeavyPath {
        rows,
        columns,
        matrix,
        gains: [gains(0)?, gains(1)?],
        arena: &arena,
    };
    let (width, _) = choice::heavy_width::<T>(columns[0].len() as f32, widest);
    dispatch(context.backend, width, path)
}

/// A node's place in the other direction of the same subtree.
#[inline(always)]
fn image(view: &View<'_>, node: usize) -> usize {
    view.other[node] as usize + view.root() - view.other[view.root()] as usize
}

struct HeavyPath<'a, 'm, T> {
    rows: [View<'a>; 2],
    columns: [View<'a>; 2],
    matrix: &'a mut Oriented<'m, T>,
    /// For each direction.
    gains: [RowGains<'a, T>; 2],
    arena: &'a Arena<'a>,
}

/// The square table, in squares of `V::LEN` vectors that are each transposed in place.
struct SubforestTable<'a, V> {
    squares: &'a mut [V],
    /// Squares along one side.
    side: usize,
    /// The direction whose postorder runs along the vectors of a square.
    direction: Direction,
    /// For each direction and strip, the first square with a forest that is not empty.
    first_square: [&'a [u32]; 2],
}

impl<V> SubforestTable<'_, V> {
    #[inline(always)]
    fn square(
        &self,
        direction: Direction,
        strip: usize,
        along: usize,
        lanes: usize,
    ) -> Range<usize> {
        let (major, minor) = if direction == Direction::Left {
            (strip, along)
        } else {
            (along, strip)
        };
        let start = (major * self.side + minor) * lanes;
        start..start + lanes
    }
}

impl<T: Lane> Kernel<T> for HeavyPath<'_, '_, T> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, T>>(mut self, simd: S) -> Result<()> {
        let (plain, arena) = (self.rows[0], self.arena);
        let side = self.columns[0].len().div_ceil(V::LEN);
        let mut table = SubforestTable {
            squares: arena.filled(side * side * V::LEN, V::splat(simd, T::NONE))?,
            side,
            direction: Direction::Left,
            first_square: [
                self.first_squares(1, V::LEN)?,
                self.first_squares(0, V::LEN)?,
            ],
        };
        let mut pacer = arena.pacer();
        let mut node = plain.root();
        while let Some(child) = plain.heavy_child(node) {
            node = child;
        }
        while node != plain.root() {
            let parent = (node + 1..)
                .find(|&above| plain.leftmost(above) <= node)
                .expect("the root is above");
            // In each direction, the path's node and the nodes that follow it under the parent.
            let places = [(node, parent), (image(&plain, node), image(&plain, parent))];
            let has_nodes = |direction: Direction| {
                places[direction as usize].0 + 1 < places[direction as usize].1
            };
            let mut direction = table.direction;
            if !has_nodes(direction) && has_nodes(direction.opposite()) {
                direction = direction.opposite();
            }
            for adds_path_node in [true, false] {
                if adds_path_node || has_nodes(direction) {
                    let (on_path, end) = places[direction as usize];
                    let nodes = on_path + usize::from(!adds_path_node)..end;
                    self.grow::<S, V>(
                        simd,
                        &mut table,
                        direction,
                        nodes,
                        adds_path_node,
                        &mut pacer,
                    )?;
                }
                direction = direction.opposite();
            }
            self.harvest::<S, V>(&table, plain.slot[parent]);
            node = parent;
        }
        Ok(())
    }
}

impl<'a, T: Lane> HeavyPath<'a, '_, T> {
    /// For each strip of the nodes in direction `across`, the first square that holds one of them.
    fn first_squares(&self, across: usize, lanes: usize) -> Result<&'a [u32]> {
        let view = self.columns[across];
        let mut first = usize::MAX;
        Ok(self.arena.collect(view.len().div_ceil(lanes), |strip| {
            let nodes = strip * lanes..view.len().min((strip + 1) * lanes);
            first = nodes.map(|node| image(&view, node)).fold(first, usize::min);
            (first / lanes) as u32
        })?)
    }

    /// Stores the gains of the table's forest, the children of a path node, against all children.
    #[inline(always)]
    fn harvest<S: Simd, V: Vector<S, T>>(&mut self, table: &SubforestTable<'_, V>, slot: u32) {
        let view = self.columns[table.direction as usize];
        for node in (0..view.len()).filter(|&node| !view.is_leaf(node)) {
            let (along, across) = (node - 1, image(&view, node) - 1);
            let square = table.square(table.direction, across / V::LEN, along / V::LEN, V::LEN);
            *self.matrix.at(slot, view.slot[node]) =
                table.squares[square.start + along % V::LEN].as_slice()[across % V::LEN];
        }
    }

    /// Adds `nodes` to the table's forest, in the postorder of `direction`.
    #[inline(always)]
    fn grow<S: Simd, V: Vector<S, T>>(
        &mut self,
        simd: S,
        table: &mut SubforestTable<'_, V>,
        direction: Direction,
        nodes: Range<usize>,
        starts_on_path: bool,
        pacer: &mut Pacer<'_>,
    ) -> Result<()> {
        let (rows, columns) = (
            self.rows[direction as usize],
            self.columns[direction as usize],
        );
        let arena = self.arena.scope();
        let width = table.side * V::LEN;
        let gains = arena.filled(nodes.len() * width + Spreader::<V>::READS, T::NONE)?;
        let window = Window {
            steps: 0..columns.len(),
            inner: &[],
        };
        for node in nodes.clone() {
            let row = &mut gains[(node - nodes.start) * width..];
            self.gains[direction as usize].fill(simd, &rows, node, &window, row)?;
            if !rows.is_leaf(node) {
                for (gain, &slot) in row.iter_mut().zip(columns.slot) {
                    *gain = gain.plus(*self.matrix.at(rows.slot[node], slot));
                }
            }
            pacer.advance(1 + width / STEPS_PER_TICK)?;
        }

        // A strip has a zero vector first, for the empty forest.
        let zero = V::splat(simd, T::NONE);
        let height = table.side * V::LEN + 1;
        let beside = nodes.start + usize::from(starts_on_path)..nodes.end;
        let top_level = rows.level(nodes.end) + 1;
        let strip_count = beside
            .clone()
            .map(|node| rows.level(node) + 2 - top_level)
            .max()
            .unwrap_or(1);
        let pool = arena.filled(height * strip_count, zero)?;
        let mut open = OpenRows::new(arena.collect(strip_count, |strip| strip * height)?);
        let no_lanes = mask_from::<T>(V::LEN as u32);
        let steps = arena.filled(width, ColumnStep::new(0, no_lanes))?;
        for (node, step) in steps[..columns.len()].iter_mut().enumerate() {
            *step = ColumnStep::new((columns.leftmost(node) * size_of::<V>()) as u32, no_lanes);
        }
        let across = &self.columns[direction.opposite() as usize];
        let spreader = Spreader::new(simd);

        for strip in 0..table.side {
            let first_square = table.first_square[direction as usize][strip] as usize;
            let start = first_square * V::LEN;
            for along in first_square..table.side {
                let square = &table.squares[table.square(direction, strip, along, V::LEN)];
                let to = &mut pool[open.latest + 1 + along * V::LEN..][..V::LEN];
                if direction == table.direction {
                    to.copy_from_slice(square);
                } else {
                    transpose(simd, square, to);
                }
            }
            // A node counts in the lanes from its own image on, so only two strips of nodes change.
            for lane in strip.saturating_sub(1) * V::LEN..columns.len().min((strip + 1) * V::LEN) {
                let step = &mut steps[image(across, lane)];
                *step = ColumnStep::new(
                    step.jump() as u32,
                    mask_from::<T>(lane.saturating_sub(strip * V::LEN) as u32),
                );
            }
            let strip_rows = StripRows {
                steps: &steps[start..],
                start,
                spreader: &spreader,
            };
            let [home, next] = [0, 1].map(|along| {
                table
                    .square(direction, strip, first_square + along, V::LEN)
                    .start
            });
            let in_table = (table.squares[home..].as_mut_ptr(), next - home);

            let base = pool.as_mut_ptr();
            let gains_of = |node: usize| gains[(node - nodes.start) * width..].as_ptr();
            // SAFETY: each live row starts `height` vectors of the pool, each row of gains has `width`
            // and some to spare, and the table has this strip's squares at that stride.
            unsafe {
                *base.add(open.latest + start) = zero;
                if beside.is_empty() {
                    let own = base.add(open.latest);
                    strip_rows.add::<S, T, true, false>(
                        simd,
                        [gains_of(nodes.start); 2],
                        [own; 2],
                        in_table,
                    );
                }
                for node in beside.clone() {
                    let (previous, before) =
                        open.advance(rows.level(node) - top_level, rows.is_leaf(node));
                    let (runs, own) = (
                        [before, previous].map(|run| base.add(run)),
                        base.add(open.latest + start),
                    );
                    *own = zero;
                    let out = if node + 1 == beside.end {
                        in_table
                    } else {
                        (own.add(1), V::LEN)
                    };
                    if starts_on_path && node == beside.start {
                        strip_rows.add::<S, T, true, true>(
                            simd,
                            [gains_of(nodes.start), gains_of(node)],
                            runs,
                            out,
                        );
                    } else {
                        strip_rows.add::<S, T, false, true>(simd, [gains_of(node); 2], runs, out);
                    }
                    pacer.advance(1 + width / STEPS_PER_TICK)?;
                }
            }
            pacer.advance(1 + width / STEPS_PER_TICK)?;
        }
        table.direction = direction;
        Ok(())
    }
}

/// The part of one strip that is not empty.
struct StripRows<'a, V> {
    /// From `start` on, in whole squares.
    steps: &'a [ColumnStep],
    start: usize,
    spreader: &'a Spreader<V>,
}

impl<V: Copy> StripRows<'_, V> {
    /// Adds a node of the path, or a node beside it, or the first and then the leaf that follows it.
    /// The result goes to squares that start at `out`, `stride` vectors apart.
    ///
    /// # Safety
    /// Both runs have one vector more than there are columns with their padding, the spreader can
    /// read at each column's gains, and `out` has a square for each square of steps.
    #[inline(always)]
    unsafe fn add<S: Simd, T: Lane, const ON_PATH: bool, const BESIDE_PATH: bool>(
        &self,
        simd: S,
        [path_gains, side_gains]: [*const T; 2],
        [before_subtree, previous]: [*mut V; 2],
        (out, stride): (*mut V, usize),
    ) where
        V: Vector<S, T>,
    {
        let (mut on_path, mut best) = (V::splat(simd, T::NONE), V::splat(simd, T::NONE));
        let round = UNROLL.min(V::LEN);
        for (square, steps) in self.steps.chunks_exact(V::LEN).enumerate() {
            for (index, steps) in steps.chunks_exact(round).enumerate() {
                let first = self.start + square * V::LEN + index * round;
                // SAFETY: the caller's promise; a subtree starts at node 0 or later.
                unsafe {
                    let out = out.add(square * stride + index * round);
                    let path_gains = self.spreader.spread(simd, path_gains.add(first));
                    let side_gains = self.spreader.spread(simd, side_gains.add(first));
                    for at in 0..round {
                        let (step, above) = (steps[at], previous.add(first + at + 1));
                        let mask: V = lanes_at(step.mask());
                        let mut value = *above;
                        if ON_PATH {
                            on_path = larger(on_path, path_gains[at] & mask);
                            value = larger(value, on_path);
                        }
                        if ON_PATH && BESIDE_PATH {
                            *above = value;
                        }
                        if BESIDE_PATH {
                            let mapped = *before_subtree.byte_add(step.jump()) + side_gains[at];
                            best = larger(best, larger(value, mapped & mask));
                            value = best;
                        }
                        *out.add(at) = value;
                    }
                }
            }
        }
    }
}
