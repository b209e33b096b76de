//! The gains of children that a stage leaves behind, and what each pair of nodes gains with them.

use std::ops::Range;

use fearless_simd::Simd;

use super::corridor::Corridor;
use super::row_gains::{RowGains, Twigs, Window, padded};
use super::{Context, Gains, Inner};
use crate::layout::Paths;
use crate::simd::{Kernel, Lane, Vector, dispatch_along};
use crate::{Backend, Result};

/// The gains of children behind a result, in lanes that hold `largest`.
pub struct ChildGains<'a> {
    pub cells: &'a [u8],
    pub largest: u64,
    pub places: Places<'a>,
}

impl<'a> ChildGains<'a> {
    pub fn new<T: Lane>(cells: &'a [T], places: Places<'a>) -> Self {
        let (cells, largest) = (bytemuck::cast_slice(cells), T::narrow(u64::MAX).into());
        Self {
            cells,
            largest,
            places,
        }
    }
}

#[derive(Clone, Copy)]
pub enum Places<'a> {
    /// For the rows and columns that it was made for. Every cheapest mapping lies inside.
    Corridor(&'a Corridor<'a>),
    /// Each tree has a single table, whose previous row holds all gains of children. There are no cells.
    OneTable,
    /// A matrix of that width, with the slots of its rows and columns by origin. If it was filled
    /// with the twigs folded, those have no slots.
    Matrix {
        slots: [&'a [u32]; 2],
        width: usize,
        has_twigs: bool,
    },
}

/// `m(i, j)` for any row and any forest of the columns.
pub struct MappedGains<'a, T> {
    pub paths: [Paths<'a>; 2],
    pub places: Places<'a>,
    cells: &'a [T],
    gains: RowGains<'a, T>,
    /// 1 for each column that is a twig with a closed form, and so not among `inner`. Empty if there can be none.
    pub is_twig: &'a [T],
    /// Each source is a slot.
    inner: &'a [Inner],
    last_row_of: &'a mut [u32],
    pub backend: Backend,
}

impl<'a, T: Lane> MappedGains<'a, T> {
    pub fn bytes(gains: &Gains<'_>, columns: usize) -> usize {
        RowGains::<T>::bytes(gains, Twigs::Folded, columns)
            + columns * size_of::<(Inner, T)>()
            + 4 * gains.labels
            + 384
    }

    /// The paths may be folded or not, whichever way the children were found.
    pub fn new(
        paths: [Paths<'a>; 2],
        is_folded: bool,
        children: &ChildGains<'a>,
        context: Context<'a>,
    ) -> Result<Self> {
        let (columns, arena) = (paths[1], context.arena);
        let (inner, mut count) = (arena.filled(columns.len(), Inner::default())?, 0);
        let mut twigs = if is_folded {
            Twigs::Folded
        } else {
            Twigs::Tabled
        };
        let slots = match children.places {
            Places::Matrix {
                slots, has_twigs, ..
            } => {
                twigs = if has_twigs || is_folded {
                    twigs
                } else {
                    Twigs::Closed
                };
                slots[1]
            }
            _ => &[],
        };
        for (step, (&size, &origin)) in (0..).zip(columns.size.iter().zip(columns.origin)) {
            let source = slots.get(origin as usize).copied().unwrap_or(0);
            inner[count] = Inner {
                first: step + 1 - size,
                step,
                source,
            };
            count += usize::from(size > 1 + u32::from(twigs == Twigs::Closed));
        }
        let twig_columns = if twigs == Twigs::Closed {
            columns.len()
        } else {
            0
        };
        let is_twig = arena.collect(twig_columns, |column| {
            T::narrow(u64::from(columns.size[column] == 2))
        })?;
        Ok(Self {
            paths,
            places: children.places,
            cells: bytemuck::cast_slice(children.cells),
            gains: RowGains::new(context.gains, twigs, columns.origin, arena)?,
            is_twig,
            inner: &inner[..count],
            last_row_of: arena.filled(context.gains.labels + 1, 0)?,
            backend: context.backend,
        })
    }

    /// The window of a forest of the columns, ready for the row after `earlier`.
    #[inline]
    pub fn window(&mut self, earlier: Range<usize>, steps: Range<usize>) -> Window<'a> {
        self.gains
            .restart(&self.paths[0], earlier, &steps, self.last_row_of);
        let [first, end] = [steps.start, steps.end].map(|at| {
            self.inner
                .partition_point(|inner| (inner.step as usize) < at)
        });
        Window {
            steps,
            inner: &self.inner[first..end],
        }
    }

    /// Writes [`padded`] gains to `out`. Rows must come in order.
    #[inline(always)]
    pub fn fill<S: Simd>(
        &mut self,
        simd: S,
        row: usize,
        window: &Window<'_>,
        out: &mut [T],
    ) -> Result<()> {
        let rows = &self.paths[0];
        self.gains.fill(simd, rows, row, window, out)?;
        match self.places {
            _ if rows.is_leaf(row) || window.steps.is_empty() => {}
            Places::OneTable => {}
            Places::Corridor(corridor) => {
                let below = &self.cells[corridor.place(row, &window.steps)];
                out.iter_mut()
                    .zip(below)
                    .for_each(|(gain, below)| *gain = gain.plus(*below));
            }
            Places::Matrix { slots, width, .. } => {
                let slot = slots[0][rows.origin[row] as usize] as usize;
                let below = &self.cells[slot * width..][..width];
                for inner in window.inner.iter().take_while(|_| slot > 0) {
                    let gain = &mut out[inner.step as usize - window.steps.start];
                    *gain = gain.plus(below[inner.source as usize]);
                }
            }
        }
        Ok(())
    }

    /// For each column, the most that it gains with any row.
    pub fn best_of_columns(&mut self, context: Context<'a>) -> Result<&'a [T]> {
        dispatch_along(self.backend, BestOfColumns(self, context))
    }
}

struct BestOfColumns<'g, 'a, T>(&'g mut MappedGains<'a, T>, Context<'a>);

impl<'a, T: Lane> Kernel<T> for BestOfColumns<'_, 'a, T> {
    type Output = Result<&'a [T]>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, T>>(self, simd: S) -> Self::Output {
        let Self(gains, Context { arena, .. }) = self;
        let [rows, columns] = gains.paths.map(|paths| paths.len());
        let (best, own) = arena
            .filled(2 * padded::<T>(columns), T::NONE)?
            .split_at_mut(padded::<T>(columns));
        let (window, mut pacer) = (gains.window(0..0, 0..columns), arena.pacer());
        for row in 0..rows {
            gains.fill(simd, row, &window, own)?;
            best.iter_mut()
                .zip(&*own)
                .for_each(|(best, own)| *best = *own.max(best));
            pacer.advance(1 + columns / super::STEPS_PER_TICK)?;
        }
        Ok(&best[..columns])
    }
}
