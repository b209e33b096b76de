//! The same tables as the sweep's, with neighbouring columns as the lanes.
//!
//! A flat tree has one table, and would leave all lanes of a sweep but one idle. Here a row is
//! computed a vector at a time: a leaf column's jump is the cell to its left in the row before the
//! subtree, and the step from the left is a running maximum. For the row `y` of `{r{x}{y}}` against
//! the leaves `x z y z`:
//!
//! ```text
//!   row before    0 | 2 2 2 2
//!   gains           | 1 1 2 1
//!   shifted + gains | 1 3 4 3
//!   running maximum | 2 3 4 4     of that, and of the row above
//! ```
//!
//! An inner column jumps further, so it is patched: its gain takes on the difference between the
//! two cells. The columns' tables stand side by side in one row. Each counts from a *floor* above
//! all that the tables before it can reach, so one running maximum serves them all.

use std::ops::Range;

use fearless_simd::Simd;

use super::open_rows::OpenRows;
use super::row_gains::{RowGains, Twigs, Window, padded};
use super::{Context, Gains, Inner, Matrix, STEPS_PER_TICK};
use crate::arena::Arena;
use crate::layout::{Nesting, Paths};
use crate::simd::{Kernel, Lane, RunningMax, Vector, dispatch_along, larger};
use crate::{Result, prices};

/// Computes `gains.len()` cells from `out` on, which must be whole vectors. `jump` is where the
/// cells for leaf columns start, and `up` the cells above.
#[inline(always)]
pub fn scan_row<S: Simd, T: Lane, V: Vector<S, T>>(
    simd: S,
    cells: &mut [T],
    [jump, up, out]: [usize; 3],
    gains: &[T],
) {
    assert!(jump.max(up).max(out) + gains.len() <= cells.len());
    let mut running = RunningMax::<V>::new(simd);
    for (at, gains) in (0..).step_by(V::LEN).zip(gains.chunks_exact(V::LEN)) {
        let lanes = |start: usize| start + at..start + at + V::LEN;
        // SAFETY: the assertion covers all three.
        unsafe {
            let mapped =
                V::from_slice(simd, cells.get_unchecked(lanes(jump))) + V::from_slice(simd, gains);
            let best = larger(mapped, V::from_slice(simd, cells.get_unchecked(lanes(up))));
            running
                .next(simd, best)
                .store_slice(cells.get_unchecked_mut(lanes(out)));
        }
    }
}

/// A scan, planned and priced.
#[derive(Clone, Copy)]
pub struct ColumnScan<'a> {
    rows: &'a (Paths<'a>, Nesting<'a>),
    columns: &'a (Paths<'a>, Nesting<'a>),
    twigs: Twigs,
    /// The most that one column can add to a table.
    column_gain: u64,
}

/// The columns' tables, side by side. Step `s` is cell `s + 1` of a row.
struct Program<'a, T> {
    origins: &'a [u32],
    /// Each source is the cell that holds the gain of the column's children, above its floor.
    inner: &'a [Inner],
    /// The row of the empty forest.
    floors: &'a [T],
}

impl<'a> ColumnScan<'a> {
    /// No pair of nodes gains more than `most_gain`.
    #[inline]
    pub fn new(
        [rows, columns]: [&'a (Paths<'a>, Nesting<'a>); 2],
        twigs: Twigs,
        most_gain: u64,
    ) -> Self {
        let column_gain = most_gain * if twigs == Twigs::Folded { 2 } else { 1 };
        Self {
            rows,
            columns,
            twigs,
            column_gain,
        }
    }

    fn steps(&self) -> usize {
        self.columns.1.steps(1)
    }

    /// The floor of the root's table, which a lane must hold on top of the gain.
    #[inline]
    pub fn floor(&self) -> u64 {
        self.column_gain
            .saturating_mul((self.steps() - self.columns.0.len()) as u64)
    }

    /// For columns with that many inner nodes.
    #[inline]
    pub fn price(&self, inner: usize, lane_bytes: usize) -> f32 {
        let steps = self.steps() as f32;
        let patches = steps * inner as f32 / self.columns.0.len() as f32 * prices::SCAN_INNER_CELL;
        self.rows.1.steps(1) as f32 * (prices::scan_row(steps, lane_bytes) + patches)
    }

    pub fn bytes<T: Lane>(&self, gains: &Gains<'_>) -> usize {
        let (steps, levels) = (self.steps(), self.rows.1.levels());
        let rows =
            ((levels + 2) * levels + 4).saturating_mul(Self::stride::<T>(steps) * size_of::<T>());
        let program = steps * (4 + size_of::<Inner>()) + 4 * self.columns.0.len();
        rows.min(usize::MAX / 4)
            + program
            + 8 * levels
            + RowGains::<T>::bytes(gains, self.twigs, steps)
            + 1024
    }

    /// A row's cells start one lane before a vector, so that its steps are aligned.
    fn stride<T>(steps: usize) -> usize {
        padded::<T>(steps) + padded::<T>(1)
    }

    /// The gain of the two trees. A `record` gets the gain of children for each pair of inner nodes.
    pub fn gain<T: Lane>(
        &self,
        record: Option<&mut Matrix<'_, T>>,
        context: Context<'_>,
    ) -> Result<u64> {
        let arena = &context.arena.scope();
        let program = self.program::<T>(arena)?;
        let gains = RowGains::new(context.gains, self.twigs, program.origins, arena)?;
        dispatch_along(
            context.backend,
            ScanPass {
                rows: self.rows,
                program,
                gains,
                record,
                arena,
            },
        )
    }

    fn program<'p, T: Lane>(&self, arena: &'p Arena<'_>) -> Result<Program<'p, T>> {
        let (columns, steps) = (self.columns.0, self.steps());
        let (origins, sources) = arena
            .filled(steps + columns.len(), 0u32)?
            .split_at_mut(steps);
        let (inner, floors) = (
            arena.filled(steps, Inner::default())?,
            arena.filled(steps + 1, T::NONE)?,
        );
        let (mut step, mut inner_count, mut floor, mut pacer) = (0, 0, 0, arena.pacer());
        let mut add_table = |nodes: Range<usize>| {
            for node in nodes.clone() {
                let size = columns.size[node];
                if node + 1 - size as usize == nodes.start {
                    sources[node] = step as u32;
                }
                origins[step] = columns.origin[node];
                inner[inner_count] = Inner {
                    first: step as u32 + 1 - size,
                    step: step as u32,
                    source: sources[node],
                };
                (step, inner_count) = (step + 1, inner_count + usize::from(size > 1));
            }
            floors[step - nodes.len()..=step].fill(T::narrow(floor));
            if nodes.end < columns.len() {
                // One more step, for any leaf, stands for the next table's empty forest.
                (sources[nodes.end], origins[step]) = (step as u32, columns.origin[nodes.start]);
                (step, floor) = (
                    step + 1,
                    floor + (nodes.len() as u64 + 1) * self.column_gain,
                );
            }
            pacer.advance(nodes.len())
        };
        // A table ends at each keyroot with children.
        let tops = columns
            .standings()
            .enumerate()
            .take(if steps > columns.len() { usize::MAX } else { 0 });
        for (top, standing) in tops.filter(|(_, at)| at.reach() > at.tables) {
            add_table(top + 1 - standing.size as usize..top)?;
        }
        add_table(0..columns.len())?;
        Ok(Program {
            origins,
            inner: &inner[..inner_count],
            floors,
        })
    }
}

struct ScanPass<'a, 'r, 'm, T> {
    rows: &'a (Paths<'a>, Nesting<'a>),
    program: Program<'a, T>,
    gains: RowGains<'a, T>,
    record: Option<&'r mut Matrix<'m, T>>,
    arena: &'a Arena<'a>,
}

impl<T: Lane> Kernel<T> for ScanPass<'_, '_, '_, T> {
    type Output = Result<u64>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, T>>(mut self, simd: S) -> Result<u64> {
        let (
            Program {
                origins,
                inner,
                floors,
            },
            arena,
        ) = (self.program, self.arena);
        let (rows, levels, steps) = (self.rows.0, self.rows.1.levels(), origins.len());
        let (stride, empty) = (ColumnScan::stride::<T>(steps), padded::<T>(1) - 1);
        // The empty forest's row comes first. Each other row has a run of cells for each level.
        let cells = arena.filled((1 + (levels + 2) * levels) * stride, T::NONE)?;
        cells[empty..][..=steps].copy_from_slice(floors);
        let mut open =
            OpenRows::new(arena.collect(levels + 2, |row| empty + (1 + row * levels) * stride)?);
        let (gains, unpatched) = arena
            .filled(padded::<T>(steps) + inner.len(), T::NONE)?
            .split_at_mut(padded::<T>(steps));
        let (window, mut pacer) = (
            Window {
                steps: 0..steps,
                inner,
            },
            arena.pacer(),
        );
        let mut record = self.record.map(Matrix::inner_rows);

        for (node, standing) in rows.standings().enumerate() {
            let (level, is_leaf) = (standing.level() as usize, standing.size == 1);
            let (previous, before_subtree) = open.advance(level, is_leaf);
            self.gains.fill(simd, &rows, node, &window, gains)?;
            let table = &cells[if is_leaf {
                empty
            } else {
                previous + level * stride
            }..];
            let children =
                |inner: &Inner| table[inner.source as usize].minus(floors[inner.source as usize]);
            // A leaf's children are the empty forest.
            for (gain, inner) in unpatched.iter_mut().zip(inner) {
                *gain = gains[inner.step as usize].plus(children(inner));
            }
            if let Some(row) = record
                .as_mut()
                .filter(|_| !is_leaf)
                .and_then(Iterator::next)
            {
                // The last table has every column.
                let columns = &inner[inner.len() - row.len()..];
                row.iter_mut()
                    .zip(columns)
                    .for_each(|(cell, inner)| *cell = children(inner));
            }
            for table in 0..standing.tables.max(1) as usize {
                let jump = if table < level {
                    before_subtree + table * stride
                } else {
                    empty
                };
                let up = if is_leaf {
                    jump
                } else {
                    previous + table * stride
                };
                for (inner, gain) in inner.iter().zip(&*unpatched) {
                    let [first, step] =
                        [inner.first, inner.step].map(|step| cells[jump + step as usize]);
                    gains[inner.step as usize] = gain.plus(first).minus(step);
                }
                scan_row::<S, T, V>(
                    simd,
                    cells,
                    [jump, up + 1, open.latest + table * stride + 1],
                    gains,
                );
                pacer.advance(1 + steps / STEPS_PER_TICK)?;
            }
        }
        Ok(cells[open.latest + steps].minus(floors[steps]).into())
    }
}
