//! The stage for trees that are alike: the best mapping within a budget, in a corridor made for it.
//!
//! An attempt either finds the distance or shows that it is above the budget, and the next one then has more.

use super::job::Job;
use super::needs::Needs;
use super::pair::Frame;
use super::statistics::{Method, record};
use super::tables::Tables;
use crate::kernel::corridor::{Alignment, Corridor, CorridorRow};
use crate::kernel::{ChildGains, Context, Places, band};
use crate::known::{Knowledge, Wanted};
use crate::simd::{Lane, Width, with_lane};
use crate::{Result, choice};

/// For each node: the memory in which a band may remember renames. It meets few of them twice, unless labels repeat.
const REMEMBERED_BYTES: usize = 512;

/// How far Touzet's algorithm has got with its budgets.
///
/// While the full tables do not fit, the budgets follow one another in the same way whatever the
/// memory limit, so a higher limit never fails where a lower one succeeds.
pub struct Touzet {
    frame: Frame,
    /// The price of the full tables, infinite if they do not fit, and their least memory.
    rival: Needs,
    /// False once no corridor can pay, or serve; and once a guess has turned out too dear.
    may_pay: bool,
    may_guess: bool,
    /// The latest band's budget, how far above the lower bound it reached, and how far the latest corridor did.
    band: u64,
    reach: u64,
    gap: u64,
    /// The cost of the best alignment of the strings, once it is known.
    aligned: Option<u64>,
    /// That of the best one inside the latest band.
    found: u64,
    /// The memory for remembering renames: only some that the full tables could take over anyway.
    spare: usize,
}

impl Touzet {
    #[inline]
    pub fn new(job: &Job<'_, '_>, tables: &Tables<'_>, wanted: Wanted) -> Self {
        let (mut own, rival) = (job.pair.smaller_as_rows(), tables.needs(job));
        own.direction = tables.cheapest.frame.direction;
        let frame = job.frame().unwrap_or(own);
        Self {
            frame,
            rival,
            may_pay: !frame.is_folded
                && choice::touzet_may_pay(wanted, job.pair.larger(), rival.price),
            may_guess: true,
            band: 0,
            reach: 0,
            gap: 0,
            aligned: None,
            found: u64::MAX,
            spare: 0,
        }
    }

    /// What the other shortcuts get their share of. Without a limit or a likeness, a corridor would be the whole grid.
    #[inline]
    pub fn sure_price(&self, job: &Job<'_, '_>, known: &Knowledge<'_>) -> Result<f32> {
        let rival = choice::touzet_rival(job.pair.larger(), self.rival.price);
        let most = known.budget().unwrap_or(u64::MAX);
        if !self.may_pay || most >= known.model.total / 4 {
            return Ok(rival);
        }
        let corridor = job.likely_corridor(self.frame, most, known.lower)?;
        Ok(rival.min(job.alignment(self.frame, most).and(corridor).price))
    }

    /// Moves on to the next band, and gives its price.
    #[inline]
    fn next_band(&mut self, job: &Job<'_, '_>, known: &Knowledge<'_>) -> Result<Option<f32>> {
        let Some(most) = known.budget().filter(|_| self.may_pay) else {
            return Ok(None);
        };
        let (frame, aligned) = (self.frame, self.aligned.unwrap_or(known.lower));
        let estimate = |band, corridor| {
            let corridor = job.likely_corridor(frame, corridor, aligned);
            corridor.map(|corridor| job.alignment(frame, band).and(corridor))
        };
        let found = self.aligned.map_or(self.found, |_| u64::MAX);
        (self.band, self.reach) = choice::band(
            [known.lower, most],
            self.reach,
            found,
            job.pair.column_cost(),
        );
        let mut needs = estimate(self.band, self.band.min(known.lower + self.gap))?;
        let is_sure = !self.may_guess || needs.price > choice::allowance(known);
        if is_sure {
            (self.band, needs) = (most, estimate(most, most)?);
        }
        let left = job.pair.room().saturating_sub(needs.bytes);
        self.spare = (left / 2).min(REMEMBERED_BYTES * job.pair.larger())
            * usize::from(self.rival.price.is_finite());
        Ok(self.goes_on(job, needs, is_sure)?.then_some(needs.price))
    }

    /// The budget of the band's next corridor. The distance is seldom far above the strings', so the first is a thin one.
    fn next_budget(&mut self, job: &Job<'_, '_>, known: &Knowledge<'_>) -> Result<Option<u64>> {
        let is_open = self.may_pay && known.lower <= self.band;
        let (Some(most), Some(aligned), true) = (known.budget(), self.aligned, is_open) else {
            return Ok(None);
        };
        self.gap = (2 * self.gap + job.pair.column_cost()).min(known.model.total);
        let guess = most.min(self.band).min(known.lower + self.gap);
        let guessing = job.likely_corridor(self.frame, guess, aligned)?.price;
        let sure = job.likely_corridor(self.frame, most, aligned)?.price;
        self.may_guess &= guessing <= choice::allowance(known);
        let guess = self.may_guess.then_some((guess, guessing));
        let Some(budget) = choice::corridor(self.band, guess, (most, sure)) else {
            return Ok(None);
        };
        self.may_pay = budget < most || sure <= self.rival.price;
        Ok(self.may_pay.then_some(budget))
    }

    /// The widest vectors to fill the corridor of that budget with, and its price, if it turns out to pay.
    fn vectors(
        &mut self,
        job: &Job<'_, '_>,
        known: &Knowledge<'_>,
        corridor: &Corridor<'_>,
        budget: u64,
    ) -> Result<Option<(Width, f32)>> {
        let (kept, widest) = (
            job.alignment(self.frame, self.band),
            job.pair.backend.widest(),
        );
        let needs = job.corridor(self.frame, corridor, kept.bytes)?;
        let (price, is_sure) = (needs(widest).price, known.budget() == Some(budget));
        if !is_sure && price > choice::allowance(known) {
            self.may_guess = false;
            return Ok(None);
        }
        let widest = widest.fitting(job.pair.room() - self.spare, |width| needs(width).bytes);
        let goes_on = self.goes_on(job, needs(widest), is_sure)?;
        Ok(goes_on.then_some((widest, price)))
    }

    /// Or else it leaves the question to the full tables. If those do not fit and a sure corridor is less, that is the refusal.
    fn goes_on(&mut self, job: &Job<'_, '_>, needs: Needs, is_sure: bool) -> Result<bool> {
        let fits = needs.bytes <= job.pair.room() - self.spare;
        if is_sure && !fits && self.rival.price.is_infinite() && needs.bytes < self.rival.bytes {
            return Err(job.pair.refuse(needs.bytes));
        }
        self.may_pay = fits && needs.price <= self.rival.price;
        Ok(self.may_pay)
    }
}

/// Tries ever wider bands, for as long as one could pay.
#[inline]
pub fn widen(known: &mut Knowledge<'_>, job: &mut Job<'_, '_>, mut touzet: Touzet) -> Result<()> {
    known.sure_price = choice::touzet_rival(job.pair.larger(), touzet.rival.price);
    while let Some(price) = touzet.next_band(job, known)? {
        job.pair.run(
            touzet.frame,
            price,
            touzet.spare,
            |context| with_lane!(job.largest, T => in_band::<T>(known, job, &mut touzet, context)),
        )?;
    }
    Ok(())
}

/// Aligns the strings, and then fills ever wider corridors inside the band.
fn in_band<T: Lane>(
    known: &mut Knowledge<'_>,
    job: &mut Job<'_, '_>,
    touzet: &mut Touzet,
    context: Context<'_>,
) -> Result<()> {
    let (frame, total) = (touzet.frame, job.pair.model.total);
    let nested = job.pair.paths(frame)?;
    let paths = nested.map(|(paths, _)| *paths);
    let rows = context
        .arena
        .filled(paths[0].len(), CorridorRow::default())?;
    let band = job.band(frame, touzet.band);
    let mut alignment = Alignment::<T>::new(band, paths, context)?;
    if let Some(renames) = context.gains.renames {
        let cells = paths[0].len() * band.width(paths[1].len());
        job.needed_share = renames.worked_out.get() as f32 / cells as f32;
    }
    known.spent += job.alignment(frame, touzet.band).price;
    touzet.found = total - alignment.gain;
    known.lower = known.lower.max(touzet.found.min(touzet.band + 1));
    if known.lower <= touzet.band {
        touzet.aligned = Some(touzet.found);
        known.looks_near |= known.lower <= total / 8;
    }
    while let Some(budget) = touzet.next_budget(job, known)? {
        let corridor = &alignment.narrow(total - budget, rows)?;
        let Some((widest, price)) = touzet.vectors(job, known, corridor, budget)? else {
            continue;
        };
        let arena = &context.arena.scope();
        let (context, children) = (
            context.within(arena),
            arena.filled(corridor.cells, T::NONE)?,
        );
        let cost = total - band::fill(corridor, nested, children, widest, context)?;
        known.spent += price;
        known.has_mapping(cost);
        known.lower = known.lower.max(cost.min(budget + 1));
        record(job.statistics, || {
            (
                Method::Band {
                    diagonals: corridor.widest,
                },
                Default::default(),
            )
        });
        if cost <= budget {
            job.read(
                &ChildGains::new(children, Places::Corridor(corridor)),
                context,
            )?;
            known.settle(cost);
        }
    }
    Ok(())
}
