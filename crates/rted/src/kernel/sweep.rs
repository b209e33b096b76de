//! Left paths: all of Zhang and Shasha's tables in one pass, or those of a single path.
//!
//! The tables that cover cell `(i, j)` all take the same step with the same `m(i, j)`. So a cell is
//! a vector with a lane for each pair of tables, and the grid is swept once. A table's lane is its
//! level; it is masked to zero when the table ends, which readies it for the next one. The gain of
//! `i`'s children against `j`'s is then one lane of cell `(i-1, j-1)`, and no matrix is needed.
//!
//! With one table for the rows, and the other gains of children read from the matrix, the same
//! loop is the paper's single-path function for a left path.

use fearless_simd::{Select, Simd};

use super::columns::{Columns, Step};
use super::rows::LiveRows;
use super::tile::Tile;
use super::{Context, Gains, Oriented, STEPS_PER_TICK};
use crate::Result;
use crate::arena::Arena;
use crate::pair::{Census, View};
use crate::simd::{Kernel, Lane, Vector, dispatch, first_lanes, lanes_of, lanes_of_mut};

/// A sweep, planned and priced.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    rows: View<'a>,
    columns: View<'a>,
    row_levels: usize,
    /// The levels of the rows that get tables: all, or 1 for a single path.
    swept_levels: usize,
    column_census: Census<'a>,
    pub tile: Tile,
}

impl<'a> Sweep<'a> {
    /// Plans all pairs of left paths.
    pub fn whole<T>(views: [View<'a>; 2], censuses: [Census<'a>; 2], context: Context<'_>) -> Self {
        let ([rows, columns], [row_census, column_census]) = (views, censuses);
        let tile = Tile::fit::<T>(row_census, column_census, context.backend);
        let row_levels = row_census.levels();
        Self {
            rows,
            columns,
            row_levels,
            swept_levels: row_levels,
            column_census,
            tile,
        }
    }

    /// Plans the root's left path in the rows against all of the columns.
    pub fn single_path<T>(
        views: [View<'a>; 2],
        censuses: [Census<'a>; 2],
        context: Context<'_>,
    ) -> Self {
        let path = Self::whole::<T>(views, [censuses[0].single_path(), censuses[1]], context);
        Self {
            row_levels: censuses[0].levels(),
            ..path
        }
    }

    /// The scratch memory of [`Self::gain`], or of [`Self::fill`] if there is a matrix.
    pub fn bytes<T: Lane>(&self, has_matrix: bool) -> usize {
        let steps = if has_matrix {
            self.columns.len()
        } else {
            self.column_census.steps(self.tile.columns)
        };
        let blocks = self.swept_levels.div_ceil(self.tile.rows);
        scratch_bytes::<T>(self.row_levels, blocks, steps, self.tile.width.bytes())
    }

    /// The gain of the two trees. The plan must be [`Self::whole`].
    pub fn gain<T: Lane>(&self, context: Context<'_>) -> Result<u64> {
        let arena = context.arena.scope();
        let blocks = 0..self.column_census.levels().div_ceil(self.tile.columns);
        let steps = self.column_census.steps(self.tile.columns);
        let columns = Columns::<T>::new(self.columns, self.tile, blocks, steps, false, &arena)?;
        self.pass(columns, None, context, &arena)
    }

    /// Writes the gain of children for each swept row and every column. Rows that are not swept
    /// must be in the matrix already. One block of columns at a time keeps the memory quadratic.
    pub fn fill<T: Lane>(&self, matrix: &mut Oriented<'_, T>, context: Context<'_>) -> Result<()> {
        for block in (0..self.column_census.levels().div_ceil(self.tile.columns)).rev() {
            let arena = context.arena.scope();
            let columns = Columns::new(
                self.columns,
                self.tile,
                block..block + 1,
                self.columns.len(),
                true,
                &arena,
            )?;
            self.pass(columns, Some(matrix), context, &arena)?;
        }
        Ok(())
    }

    fn pass<T: Lane>(
        &self,
        columns: Columns<'_, T>,
        matrix: Option<&mut Oriented<'_, T>>,
        context: Context<'_>,
        arena: &Arena<'_>,
    ) -> Result<u64> {
        let pass = Pass {
            sweep: self,
            columns,
            matrix,
            gains: context.gains,
            arena,
        };
        dispatch(context.backend, self.tile.width, pass)
    }
}

/// The scratch memory of a sweep with that many levels and blocks of rows, and steps to a row.
pub fn scratch_bytes<T: Lane>(
    levels: usize,
    blocks: usize,
    steps: usize,
    vector_bytes: usize,
) -> usize {
    let row_bytes = (steps + 1).saturating_mul(vector_bytes);
    if row_bytes > u32::MAX as usize {
        return usize::MAX / 2; // Steps hold 32-bit offsets.
    }
    let rows = ((levels + 3) * blocks + 1)
        .saturating_mul(row_bytes)
        .min(usize::MAX / 4);
    rows + steps * Columns::<T>::BYTES_PER_STEP + levels * 16 + 8192
}

struct Pass<'a, 'm, T> {
    sweep: &'a Sweep<'a>,
    columns: Columns<'a, T>,
    matrix: Option<&'a mut Oriented<'m, T>>,
    gains: Gains<'a>,
    arena: &'a Arena<'a>,
}

impl<T: Lane> Kernel<T> for Pass<'_, '_, T> {
    type Output = Result<u64>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, T>>(self, simd: S) -> Result<u64> {
        let Self {
            sweep,
            columns,
            mut matrix,
            gains,
            arena,
        } = self;
        let (rows, tile) = (sweep.rows, sweep.tile);
        let zero = V::splat(simd, T::NONE);
        let masks = column_masks::<S, T, V>(simd, tile, arena)?;
        let pair_gains = arena.filled(columns.lane_labels.len() / V::LEN, zero)?;

        // A row is `blocks` runs of `width` vectors. The pool starts with one run that stays zero.
        let width = columns.steps.len() + 1;
        let blocks = sweep.swept_levels.div_ceil(tile.rows);
        let row_count = sweep.row_levels + 3;
        let pool = arena.filled(width * (1 + blocks * row_count), zero)?;
        let mut live = LiveRows::new(arena.collect(row_count, |row| width * (1 + blocks * row))?);
        let mut pacer = arena.pacer();

        for node in 0..rows.len() {
            let (level, is_leaf) = (rows.level(node), rows.is_leaf(node));
            let (previous, before_subtree) = live.advance(level, is_leaf);
            fill_pair_gains(simd, gains, rows.label[node], &columns, pair_gains)?;
            let step_gains = lanes_of_mut(pair_gains);
            if !is_leaf {
                let children = (level < sweep.swept_levels).then(|| {
                    let (block, lane) = (
                        level as u32 / tile.rows as u32,
                        level as u32 % tile.rows as u32,
                    );
                    &lanes_of(&pool[previous + block as usize * width..][..width])
                        [lane as usize * tile.columns..]
                });
                add_children(
                    &columns,
                    children,
                    matrix.as_deref_mut(),
                    rows.slot[node],
                    step_gains,
                );
            }

            let tables = rows.tables(node).min(sweep.swept_levels);
            let (mut first_level, mut offset) = (0, 0);
            while first_level < tables {
                // In a block that starts with the node's own table, nothing precedes its subtree.
                let jump = if first_level < level {
                    before_subtree + offset
                } else {
                    0
                };
                let up = if is_leaf { jump } else { previous + offset };
                let keep: V = first_lanes((tables - first_level).min(tile.rows) * tile.columns);
                let base = pool.as_mut_ptr();
                // SAFETY: `tables` is at most `swept_levels`, so each offset starts a run of `width`
                // vectors in the pool. `Columns` gives a gain and a mask for each step, and jumps
                // that stay inside a run.
                unsafe {
                    let runs = [jump, up, live.latest + offset].map(|run| base.add(run));
                    sweep_row(
                        simd,
                        columns.steps,
                        step_gains.as_ptr(),
                        masks.as_ptr(),
                        keep,
                        runs,
                    );
                }
                pacer.advance(1 + width / STEPS_PER_TICK)?;
                (first_level, offset) = (first_level + tile.rows, offset + width);
            }
        }
        Ok(pool[live.latest + width - 1].as_slice()[0].into())
    }
}

/// For each count of column tables, the lanes of that many.
#[inline(always)]
fn column_masks<'a, S: Simd, T: Lane, V: Vector<S, T>>(
    simd: S,
    tile: Tile,
    arena: &'a Arena<'_>,
) -> Result<&'a [V]> {
    let (zero, full) = (V::splat(simd, T::NONE), V::splat(simd, T::FULL));
    let mut columns = zero;
    for (lane, column) in columns
        .as_mut_slice()
        .iter_mut()
        .zip((0..tile.columns as u64).cycle())
    {
        *lane = T::narrow(column);
    }
    let masks = arena.filled(tile.columns + 1, zero)?;
    for (count, mask) in masks.iter_mut().enumerate() {
        *mask = columns
            .simd_lt(V::splat(simd, T::narrow(count as u64)))
            .select(full, zero);
    }
    Ok(masks)
}

#[inline(always)]
fn fill_pair_gains<S: Simd, T: Lane, V: Vector<S, T>>(
    simd: S,
    gains: Gains<'_>,
    label: u32,
    columns: &Columns<'_, T>,
    out: &mut [V],
) -> Result<()> {
    let Gains::Uniform { equal, unequal } = gains else {
        return gains.fill(label, columns.labels, lanes_of_mut(out));
    };
    let label = V::splat(simd, T::narrow(label.into()));
    let (equal, unequal) = (
        V::splat(simd, T::narrow(equal)),
        V::splat(simd, T::narrow(unequal)),
    );
    for (gain, labels) in out.iter_mut().zip(columns.lane_labels.chunks_exact(V::LEN)) {
        *gain = V::from_slice(simd, labels)
            .simd_eq(label)
            .select(equal, unequal);
    }
    Ok(())
}

/// Adds the gains of children to an inner row's. `children` is its table in the previous row.
#[inline(always)]
fn add_children<T: Lane>(
    columns: &Columns<'_, T>,
    children: Option<&[T]>,
    matrix: Option<&mut Oriented<'_, T>>,
    slot: u32,
    step_gains: &mut [T],
) {
    let (source, stride) = match matrix {
        None => (children.expect("without a matrix every row is swept"), 1),
        Some(matrix) => {
            if let Some(children) = children {
                for link in columns.harvest {
                    *matrix.at(slot, link.to) = children[link.from as usize];
                }
            }
            (
                &matrix.cells[slot as usize * matrix.row_stride..],
                matrix.column_stride,
            )
        }
    };
    for link in columns.feed {
        debug_assert!(
            link.from as usize * stride < source.len() && (link.to as usize) < step_gains.len()
        );
        // SAFETY: a link leads from a lane of a run, or a slot of the matrix, to one of the steps.
        unsafe {
            let gain = step_gains.get_unchecked_mut(link.to as usize);
            *gain = gain.plus(*source.get_unchecked(link.from as usize * stride));
        }
    }
}

/// One row of one block of tables.
///
/// # Safety
/// Each run has one vector more than there are steps, `gains` has a lane for each step, and each
/// step's offsets lie inside `jump` and `masks`.
#[inline(always)]
unsafe fn sweep_row<S: Simd, T: Lane, V: Vector<S, T>>(
    simd: S,
    steps: &[Step],
    gains: *const T,
    masks: *const V,
    keep: V,
    [jump, up, out]: [*mut V; 3],
) {
    let mut left = V::splat(simd, T::NONE);
    for (at, step) in steps.iter().enumerate() {
        // SAFETY: the caller's promise.
        unsafe {
            let mapped = *jump.byte_add(step.jump as usize) + V::splat(simd, *gains.add(at));
            left = left.max(mapped.max(*up.add(at + 1))) & *masks.byte_add(step.mask as usize);
            *out.add(at + 1) = left & keep;
        }
    }
}
