//! One pair under a [`Measure`] or a [`Threshold`].

use crate::plan::Wanted;
use crate::{Engine, Measure, Operand, Result, Scale, Threshold};

impl Engine<'_> {
    /// The distance under `measure`, if it is at most `limit`. The work is bounded by the limit.
    pub fn distance_up_to<'t>(
        &self,
        a: impl Into<Operand<'t>>,
        b: impl Into<Operand<'t>>,
        measure: &Measure,
        limit: f64,
    ) -> Result<Option<f64>> {
        self.measured([a.into(), b.into()], measure, limit, Wanted::Distance)
    }

    /// Whether the distance under `measure` is at most `limit`, which may take less work than finding it.
    pub fn within_under<'t>(
        &self,
        a: impl Into<Operand<'t>>,
        b: impl Into<Operand<'t>>,
        measure: &Measure,
        limit: f64,
    ) -> Result<bool> {
        Ok(self
            .measured([a.into(), b.into()], measure, limit, Wanted::Verdict)?
            .is_some())
    }

    /// As in SQL, every number is less than NaN.
    #[inline]
    fn measured(
        &self,
        trees: [Operand<'_>; 2],
        measure: &Measure,
        limit: f64,
        wanted: Wanted,
    ) -> Result<Option<f64>> {
        if limit < 0.0 {
            return Ok(None);
        }
        let limit = if limit.is_nan() { f64::INFINITY } else { limit };
        let [a, b] = trees.map(Operand::tree);
        let edits = match measure {
            Measure::Ordered => self.unit_distance(trees, limit as usize, wanted)?,
            Measure::Jedi => self.bounded_jedi_distance(a, b, limit as usize)?,
            Measure::Unordered => self.bounded_unordered_distance(a, b, limit as usize)?,
            Measure::Weighted(costs) => {
                return self.priced_distance(trees, costs, None, limit, wanted);
            }
        };
        Ok(edits.map(|edits| edits as f64))
    }

    /// The distance under `measure`.
    pub fn distance_under<'t>(
        &self,
        a: impl Into<Operand<'t>>,
        b: impl Into<Operand<'t>>,
        measure: &Measure,
    ) -> Result<f64> {
        let distance = self.distance_up_to(a, b, measure, f64::INFINITY)?;
        Ok(distance.expect("without a limit there is always a distance"))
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
        let (a, b) = (a.into(), b.into());
        let Some(edits) = threshold.open_edits(a.tree.head(), b.tree.head()) else {
            return Ok(None);
        };
        let measure = threshold.measure();
        if measure.costs().is_none() {
            return self.distance_up_to(a, b, measure, edits as f64);
        }
        let totals = match threshold.scale() {
            Some(_) => measure.totals(a.tree, b.tree, self.host())?,
            // A bound on the distance does not look at them.
            None => [0.0; 2],
        };
        let distance = self.distance_up_to(a, b, measure, threshold.most_distance(totals))?;
        Ok(distance.filter(|&distance| threshold.accepts(distance, totals)))
    }

    /// Whether a pair meets the threshold, which may take less work than its distance.
    pub fn matches<'t>(
        &self,
        a: impl Into<Operand<'t>>,
        b: impl Into<Operand<'t>>,
        threshold: &Threshold,
    ) -> Result<bool> {
        let (a, b) = (a.into(), b.into());
        let Some(edits) = threshold.open_edits(a.tree.head(), b.tree.head()) else {
            return Ok(false);
        };
        match threshold.measure() {
            Measure::Ordered => Ok(self
                .unit_distance([a, b], edits, Wanted::Verdict)?
                .is_some()),
            _ => Ok(self.matching_distance(a, b, threshold)?.is_some()),
        }
    }
}
