//! The stage for trees that are alike: the best mapping within a budget, in a corridor made for it.
//!
//! An attempt either finds the distance or shows that it is above the budget, and the next one
//! then has more. While the full tables do not fit, the budgets follow one another in the same way
//! whatever the memory limit, so a higher limit never fails where a lower one succeeds.

use super::full::Full;
use super::known::Known;
use super::meter::{Meter, Method};
use super::pair::{Frame, Pair};
use super::question::{Reading, Wanted};
use crate::kernel::corridor::{Alignment, Band, Corridor, CorridorRow};
use crate::kernel::{Children, Context, Places, band};
use crate::simd::{Lane, with_lane};
use crate::{Result, prices};

pub struct Narrowing<'a, 'p> {
    pair: &'a Pair<'p>,
    full: &'a Full<'a, 'p>,
    /// `None` if no corridor can pay, or serve.
    frame: Option<Frame>,
    /// How far the next guess lies above the lower bound.
    gap: u64,
    /// The cost of the best alignment of the strings, once it is known.
    aligned: Option<u64>,
}

#[derive(Clone, Copy)]
struct Attempt {
    budget: u64,
    /// Whether it settles the question, whatever it finds.
    is_sure: bool,
    /// Estimates, since the corridor is yet to be made.
    price: f32,
    bytes: usize,
}

impl<'a, 'p> Narrowing<'a, 'p> {
    /// `frame` is the reader's, if there is one. Also tells `known` the price of the surest way.
    #[inline]
    pub fn new(full: &'a Full<'a, 'p>, frame: Option<Frame>, known: &mut Known) -> Result<Self> {
        let (pair, [n, m]) = (full.pair, full.pair.tariff.sizes);
        let least_price = n.max(m) as f32 * (prices::LAYOUT + 4.0 * prices::ROW);
        let frame = frame.unwrap_or(Frame {
            is_swapped: false,
            is_folded: false,
            direction: full.direction,
        });
        let may_pay = known.wanted != Wanted::Subtrees
            && !frame.is_folded
            && full.price().is_none_or(|price| price > least_price);
        let narrowing = Self {
            pair,
            full,
            frame: may_pay.then_some(frame),
            gap: 0,
            aligned: None,
        };
        known.sure_price = full.price().unwrap_or(prices::PATIENCE * n.max(m) as f32);
        known.most_allowance = f32::INFINITY;
        // Without a limit or a likeness, the corridor would be the whole grid.
        if let Some(budget) = known
            .budget()
            .filter(|&budget| may_pay && 2 * budget < pair.tariff.total)
        {
            known.sure_price = known
                .sure_price
                .min(narrowing.estimate(frame, budget, known)?.price);
        }
        Ok(narrowing)
    }

    fn band(&self, frame: Frame, budget: u64) -> (Band, [usize; 2]) {
        let mut sizes = self.pair.tariff.sizes;
        sizes.rotate_left(usize::from(frame.is_swapped));
        (Band::new(sizes, self.pair.tariff.slack(budget)), sizes)
    }

    /// Each two units of budget that the strings leave over widen the corridor by a column on either side.
    fn estimate(&self, frame: Frame, budget: u64, known: &Known) -> Result<Attempt> {
        let (pair, (band, sizes)) = (self.pair, self.band(frame, budget));
        let spare = (budget - self.aligned.unwrap_or(known.lower).min(budget)) as f32
            / pair.tariff.usual.equal().max(1) as f32;
        let (width, rows) = (
            (2.0 * spare + 3.0).min(band.width(sizes[1]) as f32),
            pair.forms(frame)?[0],
        );
        with_lane!(self.full.largest, T => {
            let (price, bytes) = Alignment::<T>::needs(band, sizes, &pair.gains());
            let tables = band::price::<T>(rows.paths(frame.direction)?.1, width, spare, pair.backend);
            Ok(Attempt {
                budget,
                is_sure: Some(budget) == known.budget(),
                price: price + tables + pair.rename_price(sizes[0] as f32 * band.width(sizes[1]) as f32),
                bytes: bytes.max(rows.inner * width as usize * size_of::<T>()) + sizes[0] * Corridor::BYTES_PER_ROW + 256,
            })
        })
    }

    /// Makes the next attempt, and says whether there was one that could pay.
    #[inline]
    pub fn widen(
        &mut self,
        known: &mut Known,
        reading: &mut Reading<'_, '_>,
        meter: Option<&Meter>,
    ) -> Result<bool> {
        let (Some(frame), Some(most), pair) = (self.frame, known.budget(), self.pair) else {
            return Ok(false);
        };
        let full_price = self.full.price().unwrap_or(f32::INFINITY);
        known.sure_price = self
            .full
            .price()
            .unwrap_or(prices::PATIENCE * pair.tariff.sizes[0].max(pair.tariff.sizes[1]) as f32);
        self.gap = match self.aligned {
            Some(_) => 2 * self.gap + pair.tariff.usual.equal().max(1),
            // A wider band costs the strings little, and each band that falls short is a pass lost.
            None => (4 * self.gap)
                .max(known.lower / 16 + 2 * pair.tariff.usual.equal())
                .max(1),
        }
        .min(most);
        let (guess, sure) = (
            self.estimate(frame, most.min(known.lower + self.gap), known)?,
            self.estimate(frame, most, known)?,
        );
        let guesses = !guess.is_sure
            && guess.price <= known.allowance().min(prices::HOPEFUL_SHARE * sure.price);
        let (attempt, affordable) = if guesses {
            (guess, known.allowance())
        } else {
            (sure, full_price)
        };
        let room = pair.room().min(pair.quadratic_bytes());
        if attempt.price > affordable || attempt.bytes > room {
            return self.give_up(attempt.is_sure.then_some(attempt.bytes));
        }
        // Only memory that the full tables could take over anyway goes to remembering renames.
        let spare = self.full.price().map_or(0, |_| (room - attempt.bytes) / 2);
        pair.run(frame, attempt.price, spare, |context| {
            let run = Run {
                frame,
                attempt,
                affordable,
                room: room - spare,
                context,
                meter,
            };
            with_lane!(self.full.largest, T => self.attempt::<T>(run, known, reading))
        })
    }

    /// Leaves the question to the full tables. If those do not fit and a corridor of `bytes` is less, that is the refusal.
    fn give_up(&self, bytes: Option<usize>) -> Result<bool> {
        match bytes.filter(|&bytes| {
            self.full.price().is_none() && (self.pair.room()..self.full.bytes()).contains(&bytes)
        }) {
            Some(bytes) => Err(self.pair.refuse(bytes)),
            None => Ok(false),
        }
    }

    fn attempt<T: Lane>(
        &mut self,
        run: Run<'_>,
        known: &mut Known,
        reading: &mut Reading<'_, '_>,
    ) -> Result<bool> {
        let (
            pair,
            Run {
                frame,
                attempt,
                context,
                ..
            },
        ) = (self.pair, run);
        let ((band, sizes), paths, total) = (
            self.band(frame, attempt.budget),
            pair.paths(frame)?,
            pair.tariff.total,
        );
        let rows = context.arena.filled(sizes[0], CorridorRow::default())?;
        let arena = context.arena.scope();
        let alignment =
            Alignment::<T>::new(band, paths.map(|(paths, _)| *paths), context.within(&arena))?;
        let (aligned, mut budget) = (total - alignment.gain(), attempt.budget);
        known.lower = known.lower.max(aligned.min(budget + 1));
        if aligned > budget {
            known.spend(Alignment::<T>::needs(band, sizes, &context.gains).0);
            return Ok(true);
        }
        if self.aligned.replace(aligned).is_none() {
            // The distance is seldom far above the strings', so the first corridor is a thin one.
            (known.looks_near, self.gap) = (true, pair.tariff.usual.equal());
            budget = if attempt.is_sure {
                budget
            } else {
                budget.min(known.lower + self.gap)
            };
        }
        let corridor = alignment.narrow(total - budget, rows)?;
        drop(arena);

        let depth = corridor.mean_spare / pair.tariff.usual.equal().max(1) as f32;
        let price = band::price::<T>(paths[0].1, corridor.mean_width, depth, pair.backend);
        let mut bytes = band::bytes::<T>(
            &corridor,
            paths[0].1,
            sizes[1],
            &context.gains,
            pair.backend,
        );
        if let Some((reader, _)) = reading {
            bytes = bytes.max(
                corridor.cells * size_of::<T>()
                    + reader.bytes(pair, frame, self.full.largest, corridor.widest)?,
            );
        }
        bytes += sizes[0] * Corridor::BYTES_PER_ROW + 256;
        if price > run.affordable || bytes > run.room {
            return self.give_up(attempt.is_sure.then_some(bytes));
        }
        known.spend(price + Alignment::<T>::needs(band, sizes, &context.gains).0);
        let children = context.arena.filled(corridor.cells, T::NONE)?;
        let cost = total - band::fill(&corridor, paths, children, context)?;
        known.has_mapping(cost);
        known.lower = known.lower.max(cost.min(budget + 1));
        run.meter.inspect(|meter| {
            meter.method.set(Method::Band {
                diagonals: corridor.widest,
            })
        });
        if cost <= budget {
            if let Some((reader, _)) = reading {
                let children = Children {
                    cells: bytemuck::cast_slice(children),
                    largest: self.full.largest,
                    places: Places::Corridor(&corridor),
                };
                reader.read(pair, frame, &children, context)?;
            }
            known.settle(cost);
        }
        Ok(true)
    }
}

/// An attempt, with what it may take.
#[derive(Clone, Copy)]
struct Run<'a> {
    frame: Frame,
    attempt: Attempt,
    affordable: f32,
    room: usize,
    context: Context<'a>,
    meter: Option<&'a Meter>,
}
