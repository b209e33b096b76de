//! Hands the candidates for one outer row to its comparator, each distinct tree once.

use super::Counts;
use super::verdicts::Verdicts;
use crate::{Comparator, Engine, Prepared, Result, Threshold, TreeRef};

pub struct Verifier {
    threshold: Threshold,
    verdicts: Verdicts,
    /// Made for the first candidate that needs it, which most rows never have.
    comparator: Option<Comparator<'static>>,
}

impl Verifier {
    pub fn new(threshold: Threshold) -> Self {
        Self {
            threshold,
            verdicts: Verdicts::new(),
            comparator: None,
        }
    }

    /// Moves on to another outer row.
    #[inline]
    pub fn forget(&mut self) {
        self.verdicts.forget();
        self.comparator = None;
    }

    /// For a pair that has passed the filters. `has_more` says whether other candidates follow.
    #[inline]
    pub fn matches(
        &mut self,
        [a, b]: [TreeRef<'_>; 2],
        (bound, has_more): (f64, bool),
        counts: &mut Counts,
        engine: Engine<'_>,
    ) -> Result<bool> {
        counts.admitted += 1;
        let is_match = match self.verdicts.recall(b, bound) {
            Some(is_match) => is_match,
            // The filters let no pair through under a bound that a distance of 0 fails.
            None if a == b => true,
            None => {
                counts.compared += 1;
                let is_match = self.comparator(a, bound)?.matches(b, engine)?;
                if has_more {
                    self.verdicts.remember(b, bound, is_match);
                }
                is_match
            }
        };
        counts.within += u64::from(is_match);
        Ok(is_match)
    }

    #[inline]
    fn comparator(&mut self, outer: TreeRef<'_>, bound: f64) -> Result<&Comparator<'static>> {
        let comparator = match &mut self.comparator {
            Some(comparator) => comparator,
            unmade => {
                let outer = Prepared::copy_of(outer)?;
                unmade.insert(Comparator::new(outer, self.threshold.clone()))
            }
        };
        if self.threshold.row_side().is_some() {
            comparator.set_bound(bound);
        }
        Ok(comparator)
    }
}
