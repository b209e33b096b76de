//! Left paths: all of Zhang and Shasha's tables in one pass, or those of a single path.
//!
//! The tables that cover cell `(i, j)` all take the same step with the same `m(i, j)`. So a cell is
//! a vector with a lane for each pair of tables, and the grid is swept once. A table's lane is its
//! level; it is masked to zero when the table ends, which readies it for the next one. The gain of
//! `i`'s children against `j`'s is then one lane of cell `(i-1, j-1)`, and no matrix is needed.
//!
//! With one table for the rows, and the other gains of children read from the matrix, the same
//! loop is the paper's single-path function for a left path.

use std::hint::select_unpredictable;
use std::mem::MaybeUninit;

use fearless_simd::{Select, Simd, SimdBase};

use super::columns::Columns;
use super::live::LiveRows;
use super::row::{Runs, sweep_rows};
use super::row_gains::RowGains;
use super::tile::Tile;
use super::twig_gains::{self, Twigs};
use super::{Context, Gains, Oriented, STEPS_PER_TICK};
use crate::Result;
use crate::arena::Arena;
use crate::pair::{Census, Paths};
use crate::simd::{
    Kernel, Lane, Spreader, UNROLL, Vector, dispatch, first_lanes, lanes_of, lanes_of_mut,
};

/// A tile of 64 lanes has at most this many pairs of a count of rows and a count of columns.
const MOST_MASKS: usize = 128;

/// A sweep, planned and priced.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub rows: Paths<'a>,
    pub columns: Paths<'a>,
    twigs: Option<&'a Twigs<'a>>,
    row_levels: usize,
    /// The levels of the rows that get tables: all, or 1 for a single path.
    swept_levels: usize,
    column_census: Census<'a>,
    pub tile: Tile,
}

impl<'a> Sweep<'a> {
    /// Plans all pairs of left paths.
    pub fn whole<T>(
        views: [Paths<'a>; 2],
        censuses: [Census<'a>; 2],
        context: Context<'_>,
    ) -> Self {
        let ([rows, columns], [row_census, column_census]) = (views, censuses);
        let tile = Tile::fit::<T>(row_census, column_census, context.backend);
        let row_levels = row_census.levels();
        Self {
            rows,
            columns,
            twigs: None,
            row_levels,
            swept_levels: row_levels,
            column_census,
            tile,
        }
    }

    /// Plans the root's left path in the rows against all of the columns.
    pub fn single_path<T>(
        views: [Paths<'a>; 2],
        censuses: [Census<'a>; 2],
        context: Context<'_>,
    ) -> Self {
        let path = Self::whole::<T>(views, [censuses[0].single_path(), censuses[1]], context);
        Self {
            row_levels: censuses[0].levels(),
            ..path
        }
    }

    /// For trees that were folded. Only [`Self::gain`] can then run.
    pub fn with_twigs(self, twigs: Option<&'a Twigs<'a>>) -> Self {
        Self { twigs, ..self }
    }

    /// The scratch memory of [`Self::gain`], or of [`Self::fill`] if there is a matrix.
    pub fn bytes<T: Lane>(&self, has_matrix: bool) -> usize {
        let steps = if has_matrix {
            self.columns.len()
        } else {
            self.column_census.steps(self.tile.columns)
        };
        let blocks = self.swept_levels.div_ceil(self.tile.rows);
        let for_twigs = self.twigs.map_or(0, |twigs| {
            (steps + 64) * twig_gains::bytes_per_step::<T>() + twigs.rows.len()
        });
        scratch_bytes::<T>(self.row_levels, blocks, steps, self.tile.width.bytes()) + for_twigs
    }

    /// Kernel steps that the system takes to hand out the fresh pages of a large scratch memory.
    pub fn paging_time<T: Lane>(&self, has_matrix: bool) -> f32 {
        0.5 * self.bytes::<T>(has_matrix).saturating_sub(2 << 20) as f32
    }

    /// The gain of the two trees. The plan must be [`Self::whole`]. A `record` gets `m(i, j)` of
    /// every pair of nodes, row by row.
    pub fn gain<T: Lane>(&self, record: Option<&mut [T]>, context: Context<'_>) -> Result<u64> {
        let arena = context.arena.scope();
        let blocks = 0..self.column_census.levels().div_ceil(self.tile.columns);
        let steps = self.column_census.steps(self.tile.columns);
        let columns = Columns::new::<T>(&self.columns, None, self.tile, blocks, steps, &arena)?;
        self.pass(columns, None, record, context, &arena)
    }

    /// Writes the gain of children for each swept row and every column. Rows that are not swept
    /// must be in the matrix already. One block of columns at a time keeps the memory quadratic.
    pub fn fill<T: Lane>(
        &self,
        slots: [&[u32]; 2],
        matrix: &mut Oriented<'_, T>,
        context: Context<'_>,
    ) -> Result<()> {
        for block in (0..self.column_census.levels().div_ceil(self.tile.columns)).rev() {
            let arena = context.arena.scope();
            let columns = Columns::new::<T>(
                &self.columns,
                Some(slots[1]),
                self.tile,
                block..block + 1,
                self.columns.len(),
                &arena,
            )?;
            self.pass(columns, Some((matrix, slots[0])), None, context, &arena)?;
        }
        Ok(())
    }

    fn pass<T: Lane>(
        &self,
        columns: Columns<'_>,
        matrix: Option<(&mut Oriented<'_, T>, &[u32])>,
        record: Option<&mut [T]>,
        context: Context<'_>,
        arena: &Arena<'_>,
    ) -> Result<u64> {
        let pass = Pass {
            sweep: self,
            columns,
            matrix,
            record,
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
    let row_bytes = (steps + UNROLL).saturating_mul(vector_bytes);
    if row_bytes > u32::MAX as usize {
        return usize::MAX / 2; // Steps hold 32-bit offsets.
    }
    let rows = ((levels + 3) * blocks + 1)
        .saturating_mul(row_bytes)
        .min(usize::MAX / 4);
    rows + steps * (Columns::BYTES_PER_STEP + 4 + 3 * size_of::<T>())
        + levels * 16
        + MOST_MASKS * vector_bytes
        + 2048
}

struct Pass<'a, 'm, T> {
    sweep: &'a Sweep<'a>,
    columns: Columns<'a>,
    record: Option<&'a mut [T]>,
    /// With the slots of the rows.
    matrix: Option<(&'a mut Oriented<'m, T>, &'a [u32])>,
    gains: Gains<'a>,
    arena: &'a Arena<'a>,
}

/// A row that is ready to sweep. If a leaf follows, it waits, and the two go in one pass.
struct Row<T> {
    level: usize,
    tables: usize,
    is_leaf: bool,
    /// In the pool: the rows before its subtree and before it, and its own.
    runs: [usize; 3],
    gains: *const T,
}

impl<T: Lane> Kernel<T> for Pass<'_, '_, T> {
    type Output = Result<u64>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, T>>(self, simd: S) -> Result<u64> {
        let Self {
            sweep,
            columns,
            mut matrix,
            mut record,
            gains,
            arena,
        } = self;
        let (rows, tile) = (sweep.rows, sweep.tile);
        let zero = V::splat(simd, T::NONE);
        let masks = masks::<S, T, V>(simd, tile, arena)?;
        // Gains take wide vectors even where a narrow one holds the tile.
        let mut row_gains = RowGains::<T::Bits256<S>>::new(
            simd,
            gains,
            sweep.twigs,
            &sweep.columns,
            columns.nodes,
            arena,
        )?;
        // For two rows, and one vector more for each, since the spreader reads ahead.
        let gain_vectors = columns.nodes.len().div_ceil(T::Bits256::<S>::LEN) + 1;
        let pair_gains = arena.filled(2 * gain_vectors, T::Bits256::splat(simd, T::NONE))?;

        // A row is `blocks` runs of `width` vectors. The pool starts with one run that stays zero.
        let (steps, width) = (columns.nodes.len(), UNROLL * columns.steps.len() + 1);
        let blocks = sweep.swept_levels.div_ceil(tile.rows);
        let row_count = sweep.row_levels + 3;
        // Apart from those zeros and the one that starts each run, a vector is written before it is read.
        let pool = arena.uninit::<V>(width * (1 + blocks * row_count))?;
        pool[..width].fill(MaybeUninit::new(zero));
        for run in 1..=blocks * row_count {
            pool[run * width].write(zero);
        }
        let mut live =
            LiveRows::new(arena.collect(row_count - 1, |row| width * (1 + blocks * row))?);
        let mut spare = width * (1 + blocks * (row_count - 1));
        let (mut pacer, spreader) = (arena.pacer(), Spreader::new(simd));

        let (base, mask_stride, steps_per_row) = (
            pool.as_mut_ptr().cast::<V>(),
            tile.columns + 1,
            1 + width / STEPS_PER_TICK,
        );
        let mut waiting: Option<Row<T>> = None;
        for (node, standing) in rows.standings().enumerate() {
            let (level, is_leaf) = (standing.level() as usize, standing.size == 1);
            let (previous, before_subtree) = live.advance(level, is_leaf);
            let pair_gains = &mut pair_gains[node % 2 * gain_vectors..][..gain_vectors];
            row_gains.fill(simd, &rows, node, pair_gains)?;
            let step_gains = lanes_of_mut(pair_gains);
            if !is_leaf {
                let children = (level < sweep.swept_levels).then(|| {
                    let (block, lane) = (
                        level as u32 / tile.rows as u32,
                        level as u32 % tile.rows as u32,
                    );
                    // SAFETY: the last child wrote this run, and nothing writes to it meanwhile.
                    let run = unsafe {
                        std::slice::from_raw_parts(
                            base.add(previous + block as usize * width),
                            width,
                        )
                    };
                    &lanes_of(run)[lane as usize * tile.columns..]
                });
                let matrix = matrix
                    .as_mut()
                    .map(|(matrix, slots)| (&mut **matrix, slots[node]));
                add_children(&columns, children, matrix, step_gains);
            }
            if let Some(record) = &mut record {
                // The last block of steps has every column.
                let count = sweep.columns.len();
                record[node * count..][..count].copy_from_slice(&step_gains[steps - count..steps]);
            }

            if waiting.is_some() {
                // The row that this leaf would take may be one that the waiting row still reads.
                std::mem::swap(&mut live.latest, &mut spare);
            }
            let row = Row {
                level,
                // The root's table covers the root too, to give the result.
                tables: (standing.tables as usize).clamp(1, sweep.swept_levels),
                is_leaf,
                runs: [before_subtree, previous, live.latest],
                gains: step_gains.as_ptr(),
            };
            if waiting.is_none() && rows.size.get(node + 1) == Some(&1) {
                waiting = Some(row);
                continue;
            }
            let (mut first_level, mut offset) = (0, 0);
            let place = |row: &Row<T>, first_level: usize, offset: usize| {
                // In a block that starts with the node's own table, nothing precedes its subtree.
                let jump = select_unpredictable(first_level < row.level, row.runs[0] + offset, 0);
                let up = select_unpredictable(row.is_leaf, jump, row.runs[1] + offset);
                let [jump, up, out] =
                    [jump, up, row.runs[2] + offset].map(|run| base.wrapping_add(run));
                let masks = masks
                    .as_ptr()
                    .wrapping_add(((row.tables - first_level).min(tile.rows) - 1) * mask_stride);
                Runs {
                    jump,
                    up,
                    out,
                    masks,
                    gains: row.gains,
                }
            };
            while first_level < row.tables {
                let own = place(&row, first_level, offset);
                // SAFETY: `tables` is at most `swept_levels`, so each offset starts a run of `width`
                // vectors in the pool. `Columns` gives a gain and a mask for each step, and jumps
                // that stay inside a run.
                unsafe {
                    match waiting
                        .as_ref()
                        .filter(|earlier| first_level < earlier.tables)
                    {
                        Some(earlier) => sweep_rows(
                            simd,
                            &spreader,
                            columns.steps,
                            [place(earlier, first_level, offset), own],
                        ),
                        None => sweep_rows(simd, &spreader, columns.steps, [own]),
                    }
                }
                pacer.advance(steps_per_row)?;
                (first_level, offset) = (first_level + tile.rows, offset + width);
            }
            waiting = None;
        }
        // SAFETY: the root's row has been written.
        Ok(unsafe { *base.add(live.latest + steps) }.as_slice()[0].into())
    }
}

/// For each count of row tables from 1, and each count of column tables from 0, their lanes.
#[inline(always)]
fn masks<'a, S: Simd, T: Lane, V: Vector<S, T>>(
    simd: S,
    tile: Tile,
    arena: &'a Arena<'_>,
) -> Result<&'a [V]> {
    let zero = V::splat(simd, T::NONE);
    let mut columns = zero;
    let lanes = &mut columns.as_mut_slice()[..tile.rows * tile.columns];
    for (lane, column) in lanes.iter_mut().zip((0..tile.columns as u64).cycle()) {
        *lane = T::narrow(column);
    }
    let masks = arena.filled(tile.rows * (tile.columns + 1), zero)?;
    for row in 0..tile.rows {
        let rows: V = first_lanes((row + 1) * tile.columns);
        for count in 1..=tile.columns {
            let is_covered = columns.simd_lt(V::splat(simd, T::narrow(count as u64)));
            masks[row * (tile.columns + 1) + count] = is_covered.select(rows, zero);
        }
    }
    Ok(masks)
}

/// Adds the gains of children to an inner row's. `children` is its table in the previous row.
#[inline(always)]
fn add_children<T: Lane>(
    columns: &Columns<'_>,
    children: Option<&[T]>,
    matrix: Option<(&mut Oriented<'_, T>, u32)>,
    step_gains: &mut [T],
) {
    let (source, stride) = match matrix {
        None => (children.expect("without a matrix every row is swept"), 1),
        Some((matrix, slot)) => {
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
