//! Tries ever wider bands while they are cheap, then the surest plan. For any costs.

use super::full::Full;
use super::{Evidence, Meter, Method, Uniform, planning};
use crate::Result;
use crate::kernel::band::Band;
use crate::kernel::forests::{Children, Forests};
use crate::kernel::{Context, Gains};
use crate::mapping::trace;
use crate::pair::Pair;
use crate::simd::{Lane, with_lane};

/// What to do with the gains of children. They live only for this call.
type Finish<'f, T> = &'f mut dyn FnMut(Children<'_, T>, Context<'_>) -> Result<()>;

/// A pair with costs in whole units.
pub struct Problem<'a, 'p> {
    pub pair: &'a Pair<'p>,
    pub context: Context<'a>,
    /// The cost of deleting the first tree and inserting the second.
    pub total: u64,
    /// No lane has to hold more.
    pub largest: u64,
    pub least_delete: u64,
    pub least_insert: u64,
    /// Kernel steps to work out the gains of all pairs of labels, which a band mostly skips.
    pub gains_time: f32,
    pub meter: Option<&'a Meter>,
}

impl<'a, 'p> Problem<'a, 'p> {
    pub fn uniform(
        pair: &'a Pair<'p>,
        costs: Uniform,
        context: Context<'a>,
        meter: Option<&'a Meter>,
    ) -> Self {
        let (n, m) = (pair.a.len(), pair.b.len());
        Self {
            pair,
            context: Context {
                gains: costs.gains(),
                ..context
            },
            total: costs.total(n, m),
            largest: costs.largest(n.min(m), pair.partners),
            least_delete: costs.delete,
            least_insert: costs.insert,
            gains_time: 0.0,
            meter,
        }
    }

    /// Calls `map` with each pair of a cheapest mapping.
    pub fn trace(&self, evidence: Evidence, map: &mut dyn FnMut(usize, usize)) -> Result<()> {
        let direction = self.pair.lighter_direction()?;
        let views = [self.pair.a.view(direction)?, self.pair.b.view(direction)?];
        let mut found = |v, w| {
            map(
                views[0].plain_node(v, direction),
                views[1].plain_node(w, direction),
            )
        };
        with_lane!(self.largest, T => {
            let finish: Finish<'_, T> = &mut |children, context| trace(views.map(|view| view.paths), children, context, &mut found);
            self.solve(evidence, u64::MAX, Some(finish))
        })?;
        Ok(())
    }

    /// The cost, if it is at most `limit`.
    pub fn cost(&self, evidence: Evidence, limit: u64) -> Result<Option<u64>> {
        with_lane!(self.largest, T => self.solve::<T>(evidence, limit, None))
    }

    /// The least cost of a mapping that leaves `slack` nodes of the smaller tree unmapped.
    fn floor(&self, slack: usize) -> u64 {
        let band = self.band(slack);
        band.deletes as u64 * self.least_delete + band.inserts as u64 * self.least_insert
    }

    fn band(&self, slack: usize) -> Band {
        Band::new(self.pair.a.len(), self.pair.b.len(), slack)
    }

    /// The slack of a band that holds every mapping of at most that cost.
    fn slack_for(&self, cost: u64) -> usize {
        let most = self.pair.a.len().min(self.pair.b.len());
        let slack = (cost - self.floor(0)).checked_div(self.least_delete + self.least_insert);
        slack.map_or(most, |slack| slack.min(most as u64) as usize)
    }

    /// `finish` is called if there is a result.
    fn solve<T: Lane>(
        &self,
        mut evidence: Evidence,
        mut limit: u64,
        mut finish: Option<Finish<'_, T>>,
    ) -> Result<Option<u64>> {
        let Self {
            pair,
            context,
            meter,
            ..
        } = *self;
        if self.floor(0) > limit {
            return Ok(None);
        }
        let (n, m) = (pair.a.len(), pair.b.len());
        let mut full = planning(meter, || Full::plan::<T>(pair, finish.is_some(), context))?;
        if finish.is_some() {
            full.bytes += Forests::<T>::bytes(n, m, m);
        }
        let direction = pair.lighter_direction()?;
        let views = [pair.a.view(direction)?, pair.b.view(direction)?];
        let census = pair.a.census(direction)?;
        let traces = finish.is_some();
        let band_bytes = |band: Band| {
            let trace = if traces {
                Forests::<T>::bytes(n, m, band.diagonals())
            } else {
                0
            };
            band.bytes::<T>(views, pair.a.inner, census.levels(), context.backend) + trace
        };
        let time_if_fits = |time: f32, bytes: usize| {
            if bytes <= context.arena.room() {
                time
            } else {
                f32::INFINITY
            }
        };
        let band_time =
            |band: Band| time_if_fits(band.time::<T>(census, context.backend), band_bytes(band));
        let full_time = time_if_fits(full.time + self.gains_time, full.bytes);

        // Before a slow plan, it pays to look harder for a likeness.
        if (full.searches || full_time.is_infinite())
            && matches!(context.gains, Gains::Uniform { .. })
        {
            let most_edits = limit
                .checked_div(self.least_delete.min(self.least_insert))
                .unwrap_or(limit);
            evidence.look_further(&views, most_edits, &mut context.arena.pacer())?;
        }
        // A guess may waste this share of the sure plan's time. Cheap renames hide a likeness.
        let share = match (evidence.looks_near || self.gains_time > 0.0, context.gains) {
            (true, _) => 0.3,
            (false, Gains::Uniform { .. }) => 0.0,
            (false, _) => 0.03,
        };
        let mut guess = if self.gains_time > 0.0 {
            1
        } else {
            evidence.least_edits.saturating_sub(n.abs_diff(m)) / 2
        };
        let mut spent = 0.0;
        loop {
            let sure = self.slack_for(limit);
            let sure_time = band_time(self.band(sure));
            let budget = match sure_time.min(full_time) {
                f32::INFINITY if evidence.looks_near => 10_000.0 * n.max(m) as f32,
                f32::INFINITY => 0.0,
                time => time * share,
            };
            spent += band_time(self.band(guess));
            let slack = if guess < sure && spent <= budget {
                guess
            } else if sure_time < full_time {
                sure
            } else if full_time.is_finite() {
                return self.run_full(&full, limit, finish);
            } else {
                return Err(context
                    .arena
                    .refuse(full.bytes.min(band_bytes(self.band(sure)))));
            };

            let arena = context.arena.scope();
            let context = Context {
                arena: &arena,
                ..context
            };
            let (gain, children) = self.band(slack).fill::<T>(views, pair.a.inner, context)?;
            let cost = self.total - gain;
            if slack == sure || self.slack_for(cost) <= slack {
                if let Some(meter) = meter {
                    meter.method.set(Method::Band {
                        diagonals: self.band(slack).diagonals(),
                    });
                }
                if let Some(finish) = finish.as_mut().filter(|_| cost <= limit) {
                    finish(Children::Band(children, views[0]), context)?;
                }
                return Ok((cost <= limit).then_some(cost));
            }
            limit = limit.min(cost);
            guess = 2 * guess + 2;
        }
    }

    fn run_full<T: Lane>(
        &self,
        full: &Full<'_, '_>,
        limit: u64,
        finish: Option<Finish<'_, T>>,
    ) -> Result<Option<u64>> {
        let gain = match finish {
            None => full.gain::<T>(self.context, self.meter)?,
            Some(finish) => {
                let (gain, matrix) = full.fill::<T>(self.context, self.meter)?;
                let direction = self.pair.lighter_direction()?;
                let slots = [
                    self.pair.a.view(direction)?.slot,
                    self.pair.b.view(direction)?.slot,
                ];
                finish(Children::Full(matrix, slots), self.context)?;
                gain
            }
        };
        Ok(Some(self.total - gain).filter(|&cost| cost <= limit))
    }
}
