//! Compares the trees of the candidates for one outer row.

use super::limits::Limits;
use super::verdicts::Verdicts;
use super::{Counts, zeros};
use crate::filter::bag::LabelBag;
use crate::{Engine, Pacer, Result, TreeRef};

type Bag = LabelBag<Vec<i32>>;

/// A candidate that the bag rules out saves about this many looks at a bag.
const BAG_SAVES: i32 = 4;
/// The credit stops here, so that it follows a change in the rows.
const MOST_CREDIT: i32 = 256;

pub struct Judge {
    limits: Limits,
    verdicts: Verdicts,
    /// The outer tree's labels, once a candidate has failed: hashing may let many such through.
    bag: Option<Bag>,
    /// Rises with each candidate that a bag rules out, and falls with each that passes one.
    bag_credit: i32,
}

impl Judge {
    pub fn new(limits: Limits) -> Self {
        Self {
            limits,
            verdicts: Verdicts::new(),
            bag: None,
            bag_credit: BAG_SAVES,
        }
    }

    /// Moves on to another outer row.
    #[inline]
    pub fn forget(&mut self) {
        self.verdicts.forget();
        self.bag = None;
        // Each outer row earns one look, so a bag that has stopped paying is tried now and then.
        self.bag_credit = MOST_CREDIT.min(self.bag_credit + 1);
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
                self.compare([a, b], (bound, has_more), engine)?
            }
        };
        counts.within += u64::from(is_match);
        Ok(is_match)
    }

    fn compare(
        &mut self,
        [a, b]: [TreeRef<'_>; 2],
        (bound, has_more): (f64, bool),
        engine: Engine<'_>,
    ) -> Result<bool> {
        let (threshold, pacer) = (
            self.limits.threshold_at(bound),
            &mut Pacer::new(engine.host()),
        );
        if let Some(bag) = self.bag.as_mut().filter(|_| self.bag_credit > 0)
            && let Some(edits) = threshold.most_edits([a.size(), b.size()])
            && edits < a.size().max(b.size())
        {
            self.bag_credit -= 1;
            if bag.lower_bound(b, edits, pacer)? > edits {
                self.bag_credit = MOST_CREDIT.min(self.bag_credit + BAG_SAVES);
                return Ok(false);
            }
        }
        let is_match = engine.matches(a, b, threshold)?;
        if has_more {
            self.verdicts.remember(b, bound, is_match);
            if !is_match && self.bag.is_none() && self.bag_credit > BAG_SAVES {
                let counts = zeros(Bag::slots(a.size()), engine.host())?;
                self.bag = Some(Bag::new(a, counts, pacer)?);
            }
        }
        Ok(is_match)
    }
}
