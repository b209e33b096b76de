//! The lower bounds that pay only once one tree has met many, since they must first be made for it.
//!
//! How often a bound rules a candidate out depends on the data, so each keeps an account with the
//! prepared tree. A look costs credit, and a candidate ruled out earns what that saved. A bound
//! without credit is passed over, but gets a little for each candidate that the ladder then refuses.
//! So one that never pays adds only a small share to the price of those refusals.

use std::sync::atomic::Ordering::Relaxed;

use crate::arena::Arena;
use crate::choice::KeptBound;
use crate::filter::heights::Heights;
use crate::prepared::Credits;
use crate::tree::sketch_bound;
use crate::{Backend, Measure, Prepared, Result, TreeRef};

const LOOK: i32 = KeptBound::LOOK;
/// Credit stops here, so that it follows a change in the candidates.
const MOST_CREDIT: i32 = 256 * LOOK;
const BY_PRICE: [KeptBound; size_of::<Credits>() / size_of::<i32>()] =
    [KeptBound::Labels, KeptBound::Heights, KeptBound::Traversals];

/// A pair of which one tree is prepared. The bounds do not depend on which.
pub struct Screen<'a> {
    pub prepared: &'a Prepared<'a>,
    pub other: TreeRef<'a>,
    pub measure: &'a Measure,
    /// The most edits of a match.
    pub edits: usize,
    pub backend: Backend,
    pub arena: &'a Arena<'a>,
}

impl Screen<'_> {
    /// Gives what `ladder` does, unless a bound shows first that there is nothing to find.
    #[inline]
    pub fn before<T>(&self, ladder: impl FnOnce() -> Result<Option<T>>) -> Result<Option<T>> {
        let mut passed_over = BY_PRICE.map(|_| false);
        for bound in BY_PRICE {
            if self.prepared.credits()[bound as usize].load(Relaxed) < LOOK {
                passed_over[bound as usize] = true;
            } else if self.applies(bound) && self.rules_out(bound)? {
                return Ok(None);
            }
        }
        let found = ladder()?;
        for bound in BY_PRICE {
            if found.is_none() && passed_over[bound as usize] && self.applies(bound) {
                self.add_credit(bound, bound.earnings()[1]);
            }
        }
        Ok(found)
    }

    #[inline]
    fn applies(&self, bound: KeptBound) -> bool {
        let sizes = [self.prepared.tree().size(), self.other.size()];
        bound.applies(
            sizes,
            self.edits,
            self.measure.keeps_order(),
            self.arena.room(),
        )
    }

    fn rules_out(&self, bound: KeptBound) -> Result<bool> {
        let Self {
            prepared,
            other,
            edits,
            arena,
            ..
        } = *self;
        let least = match bound {
            KeptBound::Labels => {
                let bag = prepared.bag(arena.host())?;
                bag.lower_bound(other, edits, arena)?
            }
            KeptBound::Heights => {
                let own = prepared.heights(self.backend, arena.host())?;
                let resizes = own.least_resizes(Heights::of(other, self.backend, arena.host())?);
                let sketches = [prepared.tree(), other].map(|tree| tree.head().sketch());
                sketch_bound(sketches, resizes)
            }
            KeptBound::Traversals => {
                let traversals = prepared.traversals(arena.host())?;
                // The ladder would find this for about as much, so it neither costs nor earns.
                if traversals.by_postorder(other.tags(), edits, self.backend, arena)? > edits {
                    return Ok(true);
                }
                traversals.by_tour(other, edits, arena)?
            }
        };
        self.add_credit(bound, bound.earnings()[0] * i32::from(least > edits) - LOOK);
        Ok(least > edits)
    }

    /// Threads may lose each other's changes, which costs a look at most. A full account is not
    /// written, so that they do not fight for its cache line.
    #[inline]
    fn add_credit(&self, bound: KeptBound, more: i32) {
        let credit = &self.prepared.credits()[bound as usize];
        let before = credit.load(Relaxed);
        if before + more <= MOST_CREDIT {
            credit.store(before + more, Relaxed);
        }
    }
}
