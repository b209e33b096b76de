//! One pair under a [`Measure`] or a [`Threshold`].

use super::screen::Screen;
use crate::arena::Arena;
use crate::costs::{CostModel, Rates, Weighted};
use crate::plan::{Question, Wanted, ladder};
use crate::unordered::{self, Typing};
use crate::{Costs, Engine, Measure, Operand, Result, Scale, Threshold, TreeRef};

const UNLIMITED: &str = "without a limit there is always a distance";

/// What is asked about a pair.
#[derive(Clone, Copy)]
struct Demand<'m> {
    measure: &'m Measure,
    /// A greater distance is no answer.
    limit: f64,
    /// No answer takes more edits.
    edits: usize,
    wanted: Wanted,
}

impl<'m> Demand<'m> {
    /// As in SQL, every number is less than NaN.
    #[inline]
    fn up_to(measure: &'m Measure, limit: f64, wanted: Wanted) -> Self {
        let limit = if limit.is_nan() { f64::INFINITY } else { limit };
        Self {
            measure,
            limit,
            edits: measure.costs().map_or(limit as usize, |_| usize::MAX),
            wanted,
        }
    }
}

impl Engine<'_> {
    /// The fewest node inserts, deletes and renames that turn `a` into `b`.
    pub fn distance<'t>(
        &self,
        a: impl Into<Operand<'t>>,
        b: impl Into<Operand<'t>>,
    ) -> Result<usize> {
        Ok(self.distance_under(a, b, &Measure::Ordered)? as usize)
    }

    /// Whether [`Self::distance`] is at most `k`.
    pub fn within<'t>(
        &self,
        a: impl Into<Operand<'t>>,
        b: impl Into<Operand<'t>>,
        k: usize,
    ) -> Result<bool> {
        self.within_under(a, b, &Measure::Ordered, k as f64)
    }

    /// The distance under `measure`.
    pub fn distance_under<'t>(
        &self,
        a: impl Into<Operand<'t>>,
        b: impl Into<Operand<'t>>,
        measure: &Measure,
    ) -> Result<f64> {
        Ok((self.distance_up_to(a, b, measure, f64::INFINITY)?).expect(UNLIMITED))
    }

    /// The distance under `measure`, if it is at most `limit`. The work is bounded by the limit.
    pub fn distance_up_to<'t>(
        &self,
        a: impl Into<Operand<'t>>,
        b: impl Into<Operand<'t>>,
        measure: &Measure,
        limit: f64,
    ) -> Result<Option<f64>> {
        let demand = Demand::up_to(measure, limit, Wanted::Distance);
        self.decide(&[a.into(), b.into()], demand)
    }

    /// Whether the distance under `measure` is at most `limit`, which may take less work than finding it.
    pub fn within_under<'t>(
        &self,
        a: impl Into<Operand<'t>>,
        b: impl Into<Operand<'t>>,
        measure: &Measure,
        limit: f64,
    ) -> Result<bool> {
        let demand = Demand::up_to(measure, limit, Wanted::Verdict);
        Ok(self.decide(&[a.into(), b.into()], demand)?.is_some())
    }

    /// The similarity, from 0 to 1.
    pub fn similarity<'t>(
        &self,
        a: impl Into<Operand<'t>>,
        b: impl Into<Operand<'t>>,
        measure: &Measure,
        scale: Scale,
    ) -> Result<f64> {
        let (a, b) = (a.into(), b.into());
        let totals = measure.totals(a.tree, b.tree, self.host())?;
        Ok(scale.similarity(self.distance_under(a, b, measure)?, totals))
    }

    /// The distance of a pair that meets the threshold. The work is bounded by the threshold.
    pub fn matching_distance<'t>(
        &self,
        a: impl Into<Operand<'t>>,
        b: impl Into<Operand<'t>>,
        threshold: &Threshold,
    ) -> Result<Option<f64>> {
        self.verify(&[a.into(), b.into()], threshold, Wanted::Distance)
    }

    /// Whether a pair meets the threshold, which may take less work than its distance.
    pub fn matches<'t>(
        &self,
        a: impl Into<Operand<'t>>,
        b: impl Into<Operand<'t>>,
        threshold: &Threshold,
    ) -> Result<bool> {
        let found = self.verify(&[a.into(), b.into()], threshold, Wanted::Verdict)?;
        Ok(found.is_some())
    }

    /// The distance under costs that are only borrowed.
    pub(crate) fn priced_distance(&self, trees: [TreeRef<'_>; 2], costs: &Costs) -> Result<f64> {
        self.run(|arena| {
            let weighted = Weighted::new(trees, costs, None, arena)?;
            let (trees, limit) = (&trees.map(Operand::from), f64::INFINITY);
            let found = self.climb_weighted(trees, &weighted, limit, Wanted::Distance, arena)?;
            Ok(found.expect(UNLIMITED))
        })
    }

    /// What [`Threshold::score`] needs beside the distance.
    #[inline]
    pub(super) fn totals(
        &self,
        [a, b]: [TreeRef<'_>; 2],
        threshold: &Threshold,
    ) -> Result<[f64; 2]> {
        match threshold.scale() {
            Some(_) => threshold.measure().totals(a, b, self.host()),
            // A bound on the distance does not look at them.
            None => Ok([0.0; 2]),
        }
    }

    /// Turns a threshold into a limit on this pair's distance.
    #[inline]
    fn verify(
        &self,
        trees: &[Operand<'_>; 2],
        threshold: &Threshold,
        wanted: Wanted,
    ) -> Result<Option<f64>> {
        let ([a, b], measure) = (trees, threshold.measure());
        let Some(edits) = threshold.open_edits(a.tree.head(), b.tree.head()) else {
            return Ok(None);
        };
        if measure.costs().is_none() {
            return self.decide(trees, Demand::up_to(measure, edits as f64, wanted));
        }
        // The limit is a little wide, so it takes the distance itself to tell.
        let totals = self.totals([a.tree, b.tree], threshold)?;
        let demand = Demand::up_to(measure, threshold.most_distance(totals), Wanted::Distance);
        let distance = self.decide(trees, Demand { edits, ..demand })?;
        Ok(distance.filter(|&distance| threshold.accepts(distance, totals)))
    }

    /// The distance if it is within the limit; for a verdict, any cost up to that.
    fn decide(&self, trees: &[Operand<'_>; 2], demand: Demand<'_>) -> Result<Option<f64>> {
        if demand.limit < 0.0 {
            return Ok(None);
        }
        let [a, b] = trees;
        let (prepared, other) = match a.prepared {
            Some(_) => (a.prepared, b),
            None => (b.prepared, a),
        };
        self.run(|arena| {
            let can_rule_out = demand.edits < a.tree.size().max(b.tree.size());
            let Some(prepared) = prepared.filter(|_| can_rule_out) else {
                return self.climb(trees, demand, arena);
            };
            if a.tree.head().lower_bound(b.tree.head()) > demand.edits {
                return Ok(None);
            }
            let screen = Screen {
                prepared,
                other: other.tree,
                measure: demand.measure,
                edits: demand.edits,
                backend: self.backend(),
                arena,
            };
            screen.before(|| self.climb(trees, demand, arena))
        })
    }

    /// Hands the pair to its measure's ladder.
    fn climb(
        &self,
        trees: &[Operand<'_>; 2],
        Demand {
            measure,
            limit,
            edits,
            wanted,
        }: Demand<'_>,
        arena: &Arena<'_>,
    ) -> Result<Option<f64>> {
        let views = || [trees[0].tree, trees[1].tree];
        let found = match measure {
            Measure::Ordered => {
                let model = &CostModel::uniform(Rates::UNIT, views().map(TreeRef::size));
                let question = Question {
                    limit: edits as u64,
                    ..self.question(*trees, model, wanted, arena)
                };
                ladder::climb(&question, None)?.map(|edits| edits as usize)
            }
            Measure::Jedi => unordered::distance(views(), Typing::Json, edits, arena)?,
            Measure::Unordered => unordered::distance(views(), Typing::None, edits, arena)?,
            Measure::Weighted(costs) => {
                let weighted = Weighted::new(views(), costs, None, arena)?;
                return self.climb_weighted(trees, &weighted, limit, wanted, arena);
            }
        };
        Ok(found.map(|edits| edits as f64))
    }

    pub(crate) fn climb_weighted(
        &self,
        trees: &[Operand<'_>; 2],
        weighted: &Weighted<'_, '_>,
        limit: f64,
        wanted: Wanted,
        arena: &Arena<'_>,
    ) -> Result<Option<f64>> {
        let units = weighted.with_model(|model| {
            let question = Question {
                limit: weighted.unit.units_within(limit),
                ..self.question(*trees, model, wanted, arena)
            };
            ladder::climb(&question, None)
        })?;
        Ok(units.map(|units| weighted.unit.cost(units)))
    }
}
