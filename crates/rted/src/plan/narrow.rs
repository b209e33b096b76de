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
use crate::simd::{Lane, lane_bytes, with_lane};
use crate::{Result, prices};

pub struct Narrowing<'a, 'p> {
    pair: &'a Pair<'p>,
    full: &'a Full<'a, 'p>,
    frame: Frame,
    /// False if no corridor can pay, or serve.
    may_pay: bool,
    /// False once a guess has turned out too dear.
    may_guess: bool,
    /// How far above the lower bound the latest band reached, and the latest corridor.
    reach: u64,
    gap: u64,
    /// The cost of the best alignment of the strings, once it is known.
    aligned: Option<u64>,
}

impl<'a, 'p> Narrowing<'a, 'p> {
    /// `frame` is the reader's, if there is one. Also tells `known` the price of the surest way.
    #[inline]
    pub fn new(full: &'a Full<'a, 'p>, frame: Option<Frame>, known: &mut Known) -> Result<Self> {
        let (pair, direction) = (full.pair, full.direction);
        let frame = frame.unwrap_or(Frame {
            is_swapped: pair.second_is_smaller(),
            is_folded: false,
            direction,
        });
        let least_price = pair.larger() as f32 * (prices::NARROW_ROW + 4.0 * prices::ROW);
        let may_pay = known.wanted != Wanted::Subtrees
            && !frame.is_folded
            && full.price().is_none_or(|price| price > least_price);
        let narrowing = Self {
            pair,
            full,
            frame,
            may_pay,
            may_guess: true,
            reach: 0,
            gap: 0,
            aligned: None,
        };
        (known.sure_price, known.most_allowance) = (narrowing.rival_price(), f32::INFINITY);
        // Without a limit or a likeness, the corridor would be the whole grid.
        if let Some(budget) = known
            .budget()
            .filter(|&budget| may_pay && budget < pair.tariff.total / 4)
        {
            known.sure_price = known
                .sure_price
                .min(narrowing.estimate(budget, budget, known)?.0);
        }
        Ok(narrowing)
    }

    fn rival_price(&self) -> f32 {
        self.full
            .price()
            .unwrap_or(prices::PATIENCE * self.pair.larger() as f32)
    }

    /// What deleting one node and inserting one costs: a budget of that much more widens a corridor by a column on either side.
    fn unit(&self) -> u64 {
        self.pair.tariff.usual.equal().max(1)
    }

    fn band(&self, budget: u64) -> (Band, [usize; 2]) {
        let mut sizes = self.pair.tariff.sizes;
        sizes.rotate_left(usize::from(self.frame.is_swapped));
        (Band::new(sizes, self.pair.tariff.slack(budget)), sizes)
    }

    /// The price and the memory of aligning within that budget.
    fn alignment_needs(&self, budget: u64) -> (f32, usize) {
        let (band, sizes) = self.band(budget);
        let (price, bytes) = with_lane!(self.full.largest, T => Alignment::<T>::needs(band, sizes, &self.pair.gains()));
        let renames = self
            .pair
            .rename_price(sizes[0] as f32 * band.width(sizes[1]) as f32);
        (
            price + renames,
            bytes + sizes[0] * Corridor::BYTES_PER_ROW + 256,
        )
    }

    /// The same of making the corridor and filling it, from the budget that the strings leave over.
    fn corridor_estimate(&self, budget: u64, known: &Known) -> Result<(f32, usize)> {
        let (band, sizes) = self.band(budget);
        let aligned = self.aligned.unwrap_or(known.lower);
        // Leaving the best alignment loses only the labels that it kept, so unlike strings leave more room.
        let likeness = (1.0 - 2.0 * aligned as f32 / self.pair.tariff.total.max(1) as f32).max(0.1);
        let spare = budget.saturating_sub(aligned) as f32 / self.unit() as f32 / likeness;
        let (width, rows) = (
            (2.0 * spare + 3.0).min(band.width(sizes[1]) as f32),
            self.pair.forms(self.frame)?[0],
        );
        let nesting = self.pair.paths(self.frame)?.map(|paths| paths.1);
        let tables = with_lane!(self.full.largest, T => band::price::<T>(nesting, width, spare, self.pair.backend.widest()));
        let narrowing = sizes[0] as f32 * (prices::NARROW_ROW + width * prices::NARROW_CELL);
        Ok((
            narrowing + tables,
            rows.inner * width as usize * lane_bytes(self.full.largest),
        ))
    }

    /// Both together, for a band of one budget and a corridor of another.
    fn estimate(&self, band: u64, corridor: u64, known: &Known) -> Result<(f32, usize)> {
        let (aligning, filling) = (
            self.alignment_needs(band),
            self.corridor_estimate(corridor, known)?,
        );
        Ok((aligning.0 + filling.0, aligning.1 + filling.1))
    }

    /// Tries the next band, and says whether there was one that could pay.
    #[inline]
    pub fn widen(
        &mut self,
        known: &mut Known,
        reading: &mut Reading<'_, '_>,
        meter: Option<&Meter>,
    ) -> Result<bool> {
        let Some(most) = known.budget().filter(|_| self.may_pay) else {
            return Ok(false);
        };
        known.sure_price = self.rival_price();
        // A wider band costs the strings little, and each band that falls short is a pass lost.
        self.reach = (4 * self.reach.min(most / 2)).max(known.lower / 16 + 2 * self.unit());
        let guess = Some(known.lower + self.reach)
            .filter(|&guess| guess < most - most / 4)
            .unwrap_or(most);
        let guessing = self.estimate(guess, guess.min(known.lower + self.gap), known)?;
        let guesses = self.may_guess && guessing.0 <= known.allowance();
        let (budget, (price, bytes)) = if guesses {
            (guess, guessing)
        } else {
            (most, self.estimate(most, most, known)?)
        };
        let room = self.pair.room();
        if bytes > room || self.full.price().is_some_and(|full| price > full) {
            return self.give_up((!guesses).then_some(bytes));
        }
        // Only memory that the full tables could take over anyway goes to remembering renames.
        let spare = self.full.price().map_or(0, |_| (room - bytes) / 2);
        self.pair.run(self.frame, price, spare, |context| {
            let attempt = Attempt {
                band_budget: budget,
                room: room - spare,
                context,
                meter,
            };
            with_lane!(self.full.largest, T => self.align::<T>(attempt, known, reading))
        })
    }

    /// Leaves the question to the full tables. If those do not fit and a sure corridor of `bytes` is less, that is the refusal.
    fn give_up(&self, bytes: Option<usize>) -> Result<bool> {
        let is_least = |bytes: &usize| (self.pair.room()..self.full.bytes()).contains(bytes);
        match bytes.filter(|bytes| self.full.price().is_none() && is_least(bytes)) {
            Some(bytes) => Err(self.pair.refuse(bytes)),
            None => Ok(false),
        }
    }

    /// Aligns the strings, and then tries ever wider corridors inside the band.
    fn align<T: Lane>(
        &mut self,
        attempt: Attempt<'_>,
        known: &mut Known,
        reading: &mut Reading<'_, '_>,
    ) -> Result<bool> {
        let Attempt {
            band_budget,
            context,
            ..
        } = attempt;
        let (paths, total) = (
            self.pair.paths(self.frame)?.map(|(paths, _)| *paths),
            self.pair.tariff.total,
        );
        let rows = context
            .arena
            .filled(paths[0].len(), CorridorRow::default())?;
        let mut alignment = Alignment::<T>::new(self.band(band_budget).0, paths, context)?;
        known.spend(self.alignment_needs(band_budget).0);
        known.lower = known
            .lower
            .max((total - alignment.gain).min(band_budget + 1));
        if known.lower <= band_budget {
            self.aligned = Some(total - alignment.gain);
            known.looks_near |= known.lower <= total / 8;
        }
        while let Some(most) = known.budget().filter(|_| known.lower <= band_budget) {
            // The distance is seldom far above the strings', so the first corridor is a thin one.
            self.gap = (2 * self.gap + self.unit()).min(total);
            let guess = most.min(band_budget).min(known.lower + self.gap);
            let [guessing, sure] = [
                self.corridor_estimate(guess, known)?.0,
                self.corridor_estimate(most, known)?.0,
            ];
            self.may_guess &= guessing <= known.allowance();
            let budget = match most <= band_budget {
                true if !self.may_guess || guessing > prices::HOPEFUL_SHARE * sure => most,
                false if !self.may_guess => break,
                _ => guess,
            };
            if budget == most && self.full.price().is_some_and(|full| sure > full) {
                return Ok(false);
            }
            let corridor = alignment.narrow(total - budget, rows)?;
            if !self.fill::<T>(&corridor, budget, attempt, known, reading)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Fills the tables inside a corridor, if it turns out to pay. Says whether to go on.
    fn fill<T: Lane>(
        &mut self,
        corridor: &Corridor<'_>,
        budget: u64,
        attempt: Attempt<'_>,
        known: &mut Known,
        reading: &mut Reading<'_, '_>,
    ) -> Result<bool> {
        let (pair, frame, largest) = (self.pair, self.frame, self.full.largest);
        let (paths, is_sure, arena) = (
            pair.paths(frame)?,
            known.budget() == Some(budget),
            attempt.context.arena.scope(),
        );
        let (context, depth) = (
            attempt.context.within(&arena),
            corridor.mean_spare / self.unit() as f32,
        );
        let nesting = paths.map(|paths| paths.1);
        let price = |widest| band::price::<T>(nesting, corridor.mean_width, depth, widest);
        if !is_sure && !known.affords(price(pair.backend.widest())) {
            self.may_guess = false;
            return Ok(true);
        }
        let read = match reading {
            Some((reader, _)) => {
                corridor.cells * size_of::<T>()
                    + reader.bytes(pair, frame, largest, corridor.widest)?
            }
            None => 0,
        };
        let bytes = |widest| {
            let own = band::bytes::<T>(
                corridor,
                nesting[0],
                paths[1].0.len(),
                &context.gains,
                widest,
            );
            own.max(read) + self.alignment_needs(attempt.band_budget).1
        };
        let widest = pair.backend.widest().fitting(attempt.room, bytes);
        let (price, bytes) = (price(widest), bytes(widest));
        if bytes > attempt.room || self.full.price().is_some_and(|full| price > full) {
            return self.give_up(is_sure.then_some(bytes));
        }
        let children = arena.filled(corridor.cells, T::NONE)?;
        let cost = pair.tariff.total - band::fill(corridor, paths, children, widest, context)?;
        known.has_mapping(cost);
        known.lower = known.lower.max(cost.min(budget + 1));
        attempt.meter.inspect(|meter| {
            meter.method.set(Method::Band {
                diagonals: corridor.widest,
            })
        });
        if cost <= budget {
            if let Some((reader, _)) = reading {
                let (cells, places) = (bytemuck::cast_slice(children), Places::Corridor(corridor));
                reader.read(
                    pair,
                    frame,
                    &Children {
                        cells,
                        largest,
                        places,
                    },
                    context,
                )?;
            }
            known.settle(cost);
        }
        Ok(true)
    }
}

/// One band, with what its corridors may take.
#[derive(Clone, Copy)]
struct Attempt<'a> {
    band_budget: u64,
    room: usize,
    context: Context<'a>,
    meter: Option<&'a Meter>,
}
