//! Left paths: all of Zhang and Shasha's tables in one pass, or those of a single path.
//!
//! The tables that cover cell `(i, j)` all take the same step with the same `m(i, j)`. So a cell is
//! a vector with a lane for each pair of tables, and the grid is swept once. A table's lane is its
//! level; it is masked to zero when the table ends, which readies it for the next one. The gain of
//! `i`'s children against `j`'s is then one lane of cell `(i-1, j-1)`, and no matrix is needed.
//!
//! Take `{r{x}{s{y}}}` against itself. The root's table, at level 0, covers `x y s`, and the table
//! of `s`, at level 1, covers `y`. Each cell shows the lanes `00 01 10 11`, the row's level first:
//!
//! ```text
//!         x         y         s
//!    x    2 . . .   2 1 . .   2 . . .
//!    y    2 . 1 .   4 2 2 2   4 . 2 .
//!    s    2 . . .   4 2 . .   6 . . .     m(s, s) = lane 11 of (y, y) + 2, on top of (x, x)
//! ```
//!
//! With one table for the rows, and the other gains of children read from the matrix, the same
//! loop is the paper's single-path function for a left path.

use std::hint::select_unpredictable;
use std::mem::MaybeUninit;

use fearless_simd::{Select, Simd};

use super::columns::{Columns, ELSEWHERE};
use super::open_rows::OpenRows;
use super::row::{Runs, sweep_rows};
use super::row_gains::{RowGains, Twigs, Window, padded};
use super::{Context, Gains, Inner, Matrix, Oriented, STEPS_PER_TICK};
use crate::arena::Arena;
use crate::layout::{Nesting, Paths};
use crate::simd::Tile;
use crate::simd::{Kernel, Lane, Spreader, UNROLL, Vector, Width, dispatch, first_lanes, lanes_of};
use crate::{Result, choice, prices};

/// A tile of 64 lanes has at most this many pairs of a count of rows and a count of columns.
const MOST_MASKS: usize = 128;

/// A sweep, planned and priced.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    rows: Paths<'a>,
    columns: Paths<'a>,
    row_levels: usize,
    /// The levels of the rows that get tables: all, or 1 for a single path.
    swept_levels: usize,
    column_nesting: Nesting<'a>,
    pub tile: Tile,
}

impl<'a> Sweep<'a> {
    /// Plans all pairs of left paths.
    #[inline]
    pub fn whole<T>([rows, columns]: [&(Paths<'a>, Nesting<'a>); 2], widest: Width) -> Self {
        Self {
            rows: rows.0,
            columns: columns.0,
            row_levels: rows.1.levels(),
            swept_levels: rows.1.levels(),
            column_nesting: columns.1,
            tile: choice::tile::<T>([rows.1, columns.1], widest),
        }
    }

    /// Plans the root's left path in the rows against all of the columns.
    pub fn single_path<T>([rows, columns]: [&(Paths<'a>, Nesting<'a>); 2], widest: Width) -> Self {
        Self {
            row_levels: rows.1.levels(),
            ..Self::whole::<T>([&(rows.0, rows.1.single_path()), columns], widest)
        }
    }

    fn steps(&self) -> usize {
        self.column_nesting.steps(self.tile.columns)
    }

    /// The price of [`Self::gain`], and its scratch memory.
    pub fn needs<T: Lane>(&self, gains: &Gains<'_>, twigs: Twigs) -> (f32, usize) {
        let steps = self.steps();
        let price = self.tile.time * prices::cache_factor(steps, self.tile.width);
        (price, self.bytes::<T>(gains, twigs, steps))
    }

    /// The scratch memory of [`Self::fill`].
    pub fn fill_bytes<T: Lane>(&self, gains: &Gains<'_>) -> usize {
        self.bytes::<T>(gains, Twigs::Tabled, self.columns.len())
    }

    fn bytes<T: Lane>(&self, gains: &Gains<'_>, twigs: Twigs, steps: usize) -> usize {
        let blocks = self.swept_levels.div_ceil(self.tile.rows);
        scratch_bytes::<T>(self.row_levels, blocks, steps, self.tile.width.bytes())
            + RowGains::<T>::bytes(gains, twigs, steps)
    }

    /// The gain of the two trees. The plan must be [`Self::whole`]. A `record` gets the gain of
    /// children for each pair of inner nodes.
    pub fn gain<T: Lane>(
        &self,
        twigs: Twigs,
        record: Option<&mut Matrix<'_, T>>,
        context: Context<'_>,
    ) -> Result<u64> {
        let arena = context.arena.scope();
        let blocks = 0..self.column_nesting.levels().div_ceil(self.tile.columns);
        let columns = Columns::new::<T>(&self.columns, self.tile, blocks, self.steps(), &arena)?;
        let store = record.map_or(Store::Nothing, |matrix| {
            Store::Record(&mut matrix.cells[matrix.width..], matrix.width)
        });
        self.pass(columns, twigs, store, context.within(&arena))
    }

    /// Writes the gain of children for each swept row and every column. Rows that are not swept
    /// must be in the matrix already. One block of columns at a time keeps the memory quadratic.
    /// `slots` are the rows' by node, and the columns' by origin.
    pub fn fill<T: Lane>(
        &self,
        slots: [&[u32]; 2],
        matrix: &mut Oriented<'_, T>,
        context: Context<'_>,
    ) -> Result<()> {
        for block in (0..self.column_nesting.levels().div_ceil(self.tile.columns)).rev() {
            let arena = context.arena.scope();
            let columns = Columns::new::<T>(
                &self.columns,
                self.tile,
                block..block + 1,
                self.columns.len(),
                &arena,
            )?;
            let column = |at: usize| columns.origins[columns.inner[at].step as usize] as usize;
            let offsets = arena.collect(columns.inner.len(), |at| {
                slots[1][column(at)] as usize * matrix.column_stride
            })?;
            let furthest = offsets.iter().copied().max().unwrap_or(0);
            let store = Store::Matrix {
                matrix,
                row_slots: slots[0],
                offsets,
                furthest,
            };
            self.pass(columns, Twigs::Tabled, store, context.within(&arena))?;
        }
        Ok(())
    }

    #[inline]
    fn pass<T: Lane>(
        &self,
        columns: Columns<'_>,
        twigs: Twigs,
        store: Store<'_, '_, T>,
        context: Context<'_>,
    ) -> Result<u64> {
        let (sweep, arena) = (self, context.arena);
        let gains = RowGains::new(context.gains, twigs, columns.origins, arena)?;
        dispatch(
            context.backend,
            self.tile.width,
            SweepPass {
                sweep,
                columns,
                store,
                gains,
                arena,
            },
        )
    }
}

/// The scratch memory of a sweep with that many levels and blocks of rows, and steps to a row,
/// apart from its [`RowGains`].
pub fn scratch_bytes<T: Lane>(
    levels: usize,
    blocks: usize,
    steps: usize,
    vector_bytes: usize,
) -> usize {
    let row_bytes = (steps + UNROLL).saturating_mul(vector_bytes);
    if row_bytes > u32::MAX as usize {
        return usize::MAX / 4; // Steps hold 32-bit offsets.
    }
    let rows = ((levels + 3) * blocks + 1)
        .saturating_mul(row_bytes)
        .min(usize::MAX / 4);
    rows + steps * (Columns::BYTES_PER_STEP + 8 + 2 * size_of::<T>())
        + levels * 8
        + MOST_MASKS * vector_bytes
        + 1024
}

/// Where the gains of children go.
enum Store<'a, 'm, T> {
    Nothing,
    /// The rows of a matrix that are still to be written, and its width.
    Record(&'a mut [T], usize),
    /// They also come from there. Each inner step has an offset in a row of the matrix.
    Matrix {
        matrix: &'a mut Oriented<'m, T>,
        row_slots: &'a [u32],
        offsets: &'a [usize],
        furthest: usize,
    },
}

impl<T: Lane> Store<'_, '_, T> {
    /// Adds the gains of children to an inner row's. `table` is its own in the previous row, if it is swept.
    #[inline(always)]
    fn add_children(&mut self, row: usize, inner: &[Inner], table: Option<&[T]>, gains: &mut [T]) {
        if let Self::Matrix {
            matrix,
            row_slots,
            offsets,
            furthest,
        } = self
        {
            let cells =
                &mut matrix.cells[row_slots[row] as usize * matrix.row_stride..][..=*furthest];
            if let Some(table) = table {
                for (inner, &offset) in inner
                    .iter()
                    .zip(*offsets)
                    .filter(|(inner, _)| inner.source != ELSEWHERE)
                {
                    cells[offset] = table[inner.source as usize];
                }
            }
            for (inner, &offset) in inner.iter().zip(*offsets) {
                // SAFETY: there is a gain for each step, and a cell for the furthest offset.
                unsafe {
                    let gain = gains.get_unchecked_mut(inner.step as usize);
                    *gain = gain.plus(*cells.get_unchecked(offset));
                }
            }
            return;
        }
        let table = table.expect("without a matrix every row is swept");
        for inner in inner {
            debug_assert!(
                (inner.source as usize) < table.len() && (inner.step as usize) < gains.len()
            );
            // SAFETY: with all blocks in one program, each source is a lane of a run.
            unsafe {
                let gain = gains.get_unchecked_mut(inner.step as usize);
                *gain = gain.plus(*table.get_unchecked(inner.source as usize));
            }
        }
        if let Self::Record(rows, width) = self {
            let cells = rows
                .split_off_mut(..*width)
                .expect("there is a row for each inner node");
            // The last block of steps has every column.
            for (cell, inner) in cells[1..]
                .iter_mut()
                .zip(&inner[inner.len() + 1 - *width..])
            {
                *cell = table[inner.source as usize];
            }
        }
    }
}

struct SweepPass<'a, 'm, T> {
    sweep: &'a Sweep<'a>,
    columns: Columns<'a>,
    store: Store<'a, 'm, T>,
    gains: RowGains<'a, T>,
    arena: &'a Arena<'a>,
}

/// A row that is ready to sweep. If a leaf follows, it waits, and the two go in one pass.
struct ReadyRow {
    level: usize,
    tables: usize,
    is_leaf: bool,
    /// In the pool: the rows before its subtree and before it, and its own.
    runs: [usize; 3],
    /// Where its gains start.
    gains: usize,
}

/// The rows' memory. A row is a *run* of `width` vectors for each block of levels, and the first run
/// of all stays zero. Apart from that and the first vector of each run, a vector is written before it is read.
struct Pool<'a, V> {
    base: *mut V,
    width: usize,
    tile: Tile,
    masks: &'a [V],
}

impl<V: Copy> Pool<'_, V> {
    /// One block of a row, which starts at that level and that offset.
    #[inline(always)]
    fn runs<T>(
        &self,
        row: &ReadyRow,
        (first_level, offset): (usize, usize),
        gains: &[T],
    ) -> Runs<T, V> {
        // In a block that starts with the node's own table, nothing precedes its subtree.
        let jump = select_unpredictable(first_level < row.level, row.runs[0] + offset, 0);
        let up = select_unpredictable(row.is_leaf, jump, row.runs[1] + offset);
        let masks = ((row.tables - first_level).min(self.tile.rows) - 1) * (self.tile.columns + 1);
        Runs {
            jump: self.base.wrapping_add(jump),
            up: self.base.wrapping_add(up),
            out: self.base.wrapping_add(row.runs[2] + offset),
            masks: self.masks.as_ptr().wrapping_add(masks),
            gains: gains.as_ptr().wrapping_add(row.gains),
        }
    }
}

impl<T: Lane> Kernel<T> for SweepPass<'_, '_, T> {
    type Output = Result<u64>;

    // One function, since all of its state lives in registers from row to row.
    #[inline(always)]
    fn run<S: Simd, V: Vector<S, T>>(mut self, simd: S) -> Result<u64> {
        let Self {
            sweep,
            ref columns,
            arena,
            ..
        } = self;
        let (rows, tile, steps) = (sweep.rows, sweep.tile, columns.origins.len());
        let window = Window {
            steps: 0..steps,
            inner: columns.inner,
        };
        // For two rows, and one vector more for each, since the spreader reads ahead.
        let gain_lanes = padded::<T>(steps) + padded::<T>(1);
        let gains = arena.filled(2 * gain_lanes, T::NONE)?;

        let (width, blocks) = (
            UNROLL * columns.steps.len() + 1,
            sweep.swept_levels.div_ceil(tile.rows),
        );
        let (row_count, zero) = (sweep.row_levels + 3, V::splat(simd, T::NONE));
        let vectors = arena.uninit::<V>(width * (1 + blocks * row_count))?;
        vectors[..width].fill(MaybeUninit::new(zero));
        for run in 1..=blocks * row_count {
            vectors[run * width].write(zero);
        }
        let pool = Pool {
            base: vectors.as_mut_ptr().cast::<V>(),
            width,
            tile,
            masks: masks::<S, T, V>(simd, tile, arena)?,
        };
        let mut open =
            OpenRows::new(arena.collect(row_count - 1, |row| width * (1 + blocks * row))?);
        let mut spare = width * (1 + blocks * (row_count - 1));
        let (mut pacer, spreader) = (arena.pacer(), Spreader::new(simd));

        let mut waiting: Option<ReadyRow> = None;
        for (node, standing) in rows.standings().enumerate() {
            let (level, is_leaf) = (standing.level() as usize, standing.size == 1);
            let (previous, before_subtree) = open.advance(level, is_leaf);
            let own_gains = &mut gains[node % 2 * gain_lanes..];
            self.gains.fill(simd, &rows, node, &window, own_gains)?;
            if !is_leaf {
                let table = (level < sweep.swept_levels).then(|| {
                    let (block, lane) = (
                        level as u32 / tile.rows as u32,
                        level as u32 % tile.rows as u32,
                    );
                    // SAFETY: the last child wrote this run, and nothing writes to it meanwhile.
                    let run = unsafe {
                        std::slice::from_raw_parts(
                            pool.base.add(previous + block as usize * width),
                            width,
                        )
                    };
                    &lanes_of(run)[lane as usize * tile.columns..]
                });
                self.store
                    .add_children(node, columns.inner, table, own_gains);
            }
            if waiting.is_some() {
                // The row that this leaf would take may be one that the waiting row still reads.
                std::mem::swap(&mut open.latest, &mut spare);
            }
            let row = ReadyRow {
                level,
                // The root's table covers the root too, to give the result.
                tables: (standing.tables as usize).clamp(1, sweep.swept_levels),
                is_leaf,
                runs: [before_subtree, previous, open.latest],
                gains: node % 2 * gain_lanes,
            };
            if waiting.is_none() && rows.size.get(node + 1) == Some(&1) {
                waiting = Some(row);
                continue;
            }
            let mut block = (0, 0);
            while block.0 < row.tables {
                let own = pool.runs(&row, block, gains);
                // SAFETY: `tables` is at most `swept_levels`, so each offset starts a run in the
                // pool. `Columns` gives a gain and a mask for each step, and jumps that stay inside a run.
                unsafe {
                    match waiting.as_ref().filter(|earlier| block.0 < earlier.tables) {
                        Some(earlier) => sweep_rows(
                            simd,
                            &spreader,
                            columns.steps,
                            [pool.runs(earlier, block, gains), own],
                        ),
                        None => sweep_rows(simd, &spreader, columns.steps, [own]),
                    }
                }
                pacer.advance(1 + pool.width / STEPS_PER_TICK)?;
                block = (block.0 + tile.rows, block.1 + pool.width);
            }
            waiting = None;
        }
        // SAFETY: the root's row has been written.
        Ok(unsafe { *pool.base.add(open.latest + steps) }.as_slice()[0].into())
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
