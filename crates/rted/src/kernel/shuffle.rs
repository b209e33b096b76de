//! The same tables for small forests with unit costs, with neighbouring columns as lanes of a byte.
//!
//! Where a [scan](super::scan) patches each inner column by scalar work, this takes all jumps of a
//! strip by one shuffle. The running maximum is four or five more, which stop at the start of each table.
//! A vector holds one strip at two levels of the columns' tables. For the row `y` of `{r{x}{y}}`
//! against the columns `x y s`, of `{r{x}{s{y}}}` unfolded:
//!
//! ```text
//!                       level 0     level 1
//!   row before          2 2 2       . 1 .
//!   its jump shuffle    - 0 0       . - .      lane numbers, or - for zero
//!   jumped + gains      1 4 3       . 2 .
//!   running maximum     2 4 4       . 2 .      of that, and of the row before
//! ```
//!
//! A row is kept without its running maximum, which is taken only where something reads it: before
//! a leaf for its jumps, which serve the leaf's whole path, and before a parent for its children.
//!
//! Every twig of the columns is folded. A twig of the rows is folded only if no column has its
//! leaf's label, since that leaf then gains just 1 with any column that has children.

use fearless_simd::{Bytes, Select, Simd, SimdBase, SimdInt};

use super::STEPS_PER_TICK;
use crate::arena::Arena;
use crate::layout::{Labels, Line, Lines, NO_PARTNER, StripStep, Strips, StripsOf};
use crate::simd::{Half, Kernel, Vector, lanes_of_mut};
use crate::{Backend, Result};

/// By the kinds of a row and a column, what they gain if all their labels differ, apart from the
/// children of two inner nodes.
const UNEQUAL: [[u8; 16]; 4] = {
    const fn with_columns([leaf, twig, inner]: [u8; 3]) -> [u8; 16] {
        [0, leaf, twig, inner, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
    }
    [
        [0; _],
        with_columns([1, 1, 1]),
        with_columns([1, 2, 2]),
        with_columns([1, 2, 1]),
    ]
};

/// The one label that a folded twig of the rows may have at its leaf.
pub const LEAST_FOLDED: u8 = NO_PARTNER as u8;

/// The scratch memory for rows of that many levels, whose cells in one table take `run` bytes.
pub fn bytes(levels: usize, run: usize) -> usize {
    (levels * (levels + 3) / 2 + 2) * run + 256
}

/// The gain of the two forests, which must fit a byte.
#[inline]
pub fn gain(
    rows: Lines<'_>,
    strips: Strips<'_>,
    backend: Backend,
    arena: &Arena<'_>,
) -> Result<u64> {
    let arena = &arena.scope();
    match strips {
        Strips::Narrow(strips) => <[u8; 16]>::dispatch(
            backend,
            ShufflePass {
                rows,
                strips,
                arena,
            },
        ),
        Strips::Wide(strips) => <[u8; 32]>::dispatch(
            backend,
            ShufflePass {
                rows,
                strips,
                arena,
            },
        ),
    }
}

struct ShufflePass<'a, H> {
    rows: Lines<'a>,
    strips: StripsOf<'a, H>,
    arena: &'a Arena<'a>,
}

impl<H: Half> Kernel<u8> for ShufflePass<'_, H> {
    type Output = Result<u64>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, u8>>(self, simd: S) -> Result<u64> {
        let (StripsOf { steps, labels, .. }, levels) = (self.strips, self.rows.levels);
        let (width, zero) = (steps.len(), H::Whole::<S>::splat(simd, 0));
        // A run of steps for each open table; and for the open path of each level, one for each
        // table around it. The deepest paths are leaves, which have no table.
        let runs = levels + levels * (levels + 1) / 2;
        let memory = self.arena.collect(
            runs * width + 2 * labels.len(),
            #[inline(always)]
            |_| zero,
        )?;
        let (tables, rest) = memory.split_at_mut(levels * width);
        let (gains, rest) = rest.split_at_mut(labels.len());
        let (seen, jumps) = rest.split_at_mut(labels.len());
        let mut pacer = self.arena.pacer();

        for &row in self.rows.lines {
            row_gains(simd, row, labels, seen, gains);
            let (level, gains) = (usize::from(row.level()), lanes_of_mut::<S, u8, _>(gains));
            // By strip.
            let gains: &mut [H] = bytemuck::cast_slice_mut(gains);
            let (outer, own) = tables.split_at_mut(level * width);
            let jumps = &mut jumps[level * level.wrapping_sub(1) / 2 * width..][..outer.len()];
            let outer = StripRuns {
                outer,
                jumps,
                width,
            };
            if row.kind() == Line::INNER {
                add_children(simd, steps, own, gains);
                outer.for_each(
                    #[inline(always)]
                    |table, jumps| add_inner(simd, steps, table, jumps, gains),
                );
            } else {
                outer.for_each(
                    #[inline(always)]
                    |table, jumps| add_leaf(simd, steps, table, jumps, gains),
                );
            }
            if row.is_in_own_table() {
                // Nothing comes before the path in its own table, which a leaf starts afresh.
                let kept =
                    H::Whole::<S>::splat(simd, u8::from(row.kind() == Line::INNER).wrapping_neg());
                for (step, cells) in steps.iter().zip(own) {
                    *cells = (*cells & kept).max(gains[step.strip].twice(simd));
                }
            }
            pacer.advance(1 + level * width / STEPS_PER_TICK)?;
        }
        let first_levels = steps.iter().zip(&tables[..self.strips.count]);
        let last = first_levels.fold(
            zero,
            #[inline(always)]
            |before, (step, &cells)| running_maximum(simd, step, cells, before),
        );
        Ok(last[H::LANES - 1].into())
    }
}

/// The tables around a row's path, each with its cells before that path, jumped.
struct StripRuns<'a, V> {
    outer: &'a mut [V],
    jumps: &'a mut [V],
    width: usize,
}

impl<V> StripRuns<'_, V> {
    #[inline(always)]
    fn for_each(mut self, mut visit: impl FnMut(&mut [V], &mut [V])) {
        while let Some(table) = self.outer.split_off_mut(..self.width)
            && let Some(jumps) = self.jumps.split_off_mut(..self.width)
        {
            visit(table, jumps);
        }
    }
}

/// What a row gains with each column, apart from the children of two inner nodes.
///
/// `seen` holds, for each twig, how many of the open tables have a row with the label of its leaf.
#[inline(always)]
fn row_gains<S: Simd, H: Half>(
    simd: S,
    row: Line,
    labels: &[Labels<H>],
    seen: &mut [H::Whole<S>],
    gains: &mut [H::Whole<S>],
) {
    let all = |value: u8| H::Whole::<S>::splat(simd, value);
    let unequal = H::Whole::<S>::block_splat(SimdBase::from_slice(
        simd,
        &UNEQUAL[usize::from(row.kind())],
    ));
    let (label, level, tables) = (all(row.label()), all(row.level()), all(row.tables()));
    let (zero, ones) = (all(0), all(u8::MAX));
    for ((columns, seen), gain) in labels.iter().zip(seen).zip(gains) {
        let is_equal = H::load(simd, &columns.label)
            .simd_eq(label)
            .select(ones, zero);
        let is_leaf = H::load(simd, &columns.leaf_label)
            .simd_eq(label)
            .select(ones, zero);
        // The row's own table is the deepest, so this is 1 or 0.
        let is_below = seen.saturating_sub(level);
        let kinds = H::load(simd, &columns.kind).to_bytes();
        let straight = unequal.swizzle_dyn_within_blocks(kinds) - is_equal + is_below;
        *gain = straight.max(is_leaf & all(2));
        *seen = (*seen | is_leaf).min(tables);
    }
}

#[inline(always)]
fn shuffled<S: Simd, H: Half>(simd: S, cells: H::Whole<S>, places: &[H; 2]) -> H::Whole<S> {
    H::shuffled(simd, cells, H::load(simd, places))
}

/// The cells of a step, given those of the step before.
#[inline(always)]
fn running_maximum<S: Simd, H: Half>(
    simd: S,
    step: &StripStep<H>,
    mut cells: H::Whole<S>,
    before: H::Whole<S>,
) -> H::Whole<S> {
    for shift in &step.shifts[..H::LANES.ilog2() as usize] {
        cells = cells.max(shuffled(simd, cells, shift));
    }
    cells.max(shuffled(simd, before, &step.carry))
}

/// Adds what the children of an inner row gain with those of each inner column.
#[inline(always)]
fn add_children<S: Simd, H: Half>(
    simd: S,
    steps: &[StripStep<H>],
    own_table: &[H::Whole<S>],
    gains: &mut [H],
) {
    let mut row = H::Whole::<S>::splat(simd, 0);
    for (step, &cells) in steps.iter().zip(own_table) {
        row = running_maximum(simd, step, cells, row);
        gains[step.strip].add_halves(simd, shuffled(simd, row, &step.children));
    }
}

/// A leaf starts a path, and so makes its jumps.
#[inline(always)]
fn add_leaf<S: Simd, H: Half>(
    simd: S,
    steps: &[StripStep<H>],
    table: &mut [H::Whole<S>],
    jumps: &mut [H::Whole<S>],
    gains: &[H],
) {
    let mut row = H::Whole::<S>::splat(simd, 0);
    for ((step, cells), jump) in steps.iter().zip(table).zip(jumps) {
        row = running_maximum(simd, step, *cells, row);
        *jump = shuffled(simd, row, &step.jump);
        *cells = cells.max(*jump + gains[step.strip].twice(simd));
    }
}

#[inline(always)]
fn add_inner<S: Simd, H: Half>(
    simd: S,
    steps: &[StripStep<H>],
    table: &mut [H::Whole<S>],
    jumps: &[H::Whole<S>],
    gains: &[H],
) {
    for ((step, cells), &jump) in steps.iter().zip(table).zip(jumps) {
        *cells = cells.max(jump + gains[step.strip].twice(simd));
    }
}
