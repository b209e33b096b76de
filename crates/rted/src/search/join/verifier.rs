//! Hands the candidates for one outer row to its comparator, and a run of copies only once.

use super::Counts;
use crate::{Comparator, Engine, Prepared, Result, Threshold, TreeRef, reserve};

pub struct Verifier {
    threshold: Threshold,
    /// Made for the second pair that is compared, which most rows never have.
    comparator: Option<Comparator<'static>>,
    has_compared: bool,
    /// An earlier candidate, the bits of its bound and whether it matched.
    earlier: (Vec<u8>, u64, bool),
}

impl Verifier {
    pub fn new(threshold: Threshold) -> Self {
        Self {
            threshold,
            comparator: None,
            has_compared: false,
            earlier: Default::default(),
        }
    }

    /// Moves on to another outer row.
    #[inline]
    pub fn forget(&mut self) {
        self.earlier.0.clear();
        (self.comparator, self.has_compared) = (None, false);
    }

    /// For a pair that has passed the filters. `may_repeat` says whether a copy of `b` may be next.
    #[inline]
    pub fn matches(
        &mut self,
        [a, b]: [TreeRef<'_>; 2],
        (bound, may_repeat): (f64, bool),
        counts: &mut Counts,
        engine: Engine<'_>,
    ) -> Result<bool> {
        counts.admitted += 1;
        if (&self.earlier.0[..], self.earlier.1) == (b.as_bytes(), bound.to_bits()) {
            return Ok(self.earlier.2);
        }
        // The filters let no pair through under a bound that a distance of 0 fails.
        if a == b {
            return Ok(true);
        }
        counts.compared += 1;
        let is_match = self.compare([a, b], bound, engine)?;
        if may_repeat {
            self.earlier.0.clear();
            reserve(&mut self.earlier.0, b.as_bytes().len())?;
            self.earlier.0.extend_from_slice(b.as_bytes());
            (self.earlier.1, self.earlier.2) = (bound.to_bits(), is_match);
        }
        Ok(is_match)
    }

    #[inline]
    fn compare(
        &mut self,
        [a, b]: [TreeRef<'_>; 2],
        bound: f64,
        engine: Engine<'_>,
    ) -> Result<bool> {
        let is_from_row = self.threshold.row_side().is_some();
        if is_from_row {
            self.threshold.set_bound(bound);
        }
        if !std::mem::replace(&mut self.has_compared, true) {
            return engine.matches(a, b, &self.threshold);
        }
        let comparator = match &mut self.comparator {
            Some(comparator) => comparator,
            unmade => unmade.insert(Comparator::new(
                Prepared::copy_of(a)?,
                self.threshold.clone(),
            )),
        };
        if is_from_row {
            comparator.set_bound(bound);
        }
        comparator.matches(b, engine)
    }
}
