//! The lower bounds that pay only once one tree has met many, since they must first be made for it.
//!
//! How often a bound rules a candidate out depends on the data, so each keeps an account with the
//! prepared tree. A look costs credit, and a candidate ruled out earns what that saved. A bound
//! without credit is passed over, but gets a little for each candidate that the ladder then refuses.
//! So one that never pays adds only a small share to the price of those refusals.

use std::sync::atomic::Ordering::Relaxed;

use crate::arena::Arena;
use crate::filter::bag::LabelBag;
use crate::filter::heights::Heights;
use crate::filter::traversal::Traversals;
use crate::plan::choice::{self, Strings};
use crate::prepared::Credits;
use crate::tree::sketch_bound;
use crate::{Backend, Measure, Prepared, Result, TreeRef};

/// The credit that one look takes.
const LOOK: i32 = 64;
/// Credit stops here, so that it follows a change in the candidates.
const MOST_CREDIT: i32 = 256 * LOOK;
/// What a bound keeps stays beside the tables of later pairs, so it gets one part in so many.
const MEMORY_SHARE: usize = 8;

#[derive(Clone, Copy)]
enum KeptBound {
    /// The difference of the two multisets of labels.
    Labels,
    /// The nodes of each height, which tell shapes apart where labels are few.
    Heights,
    /// The labels in postorder, and then the Euler tours.
    Traversals,
}

impl KeptBound {
    const BY_PRICE: [Self; size_of::<Credits>() / size_of::<i32>()] =
        [Self::Labels, Self::Heights, Self::Traversals];

    /// The credit for a candidate that the ladder refused while this bound was passed over.
    fn grant(self) -> i32 {
        match self {
            Self::Labels => LOOK / 3 + 1,
            Self::Heights => LOOK / 32,
            Self::Traversals => LOOK / 64,
        }
    }
}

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
        let mut passed_over = KeptBound::BY_PRICE.map(|_| false);
        for bound in KeptBound::BY_PRICE {
            if self.prepared.credits()[bound as usize].load(Relaxed) < LOOK {
                passed_over[bound as usize] = true;
            } else if self.applies(bound) && self.rules_out(bound)? {
                return Ok(None);
            }
        }
        let found = ladder()?;
        for bound in KeptBound::BY_PRICE {
            if found.is_none() && passed_over[bound as usize] && self.applies(bound) {
                self.add_credit(bound, bound.grant());
            }
        }
        Ok(found)
    }

    #[inline]
    fn applies(&self, bound: KeptBound) -> bool {
        let sizes = [self.prepared.tree().size(), self.other.size()];
        let room = self.arena.room() / MEMORY_SHARE;
        match bound {
            KeptBound::Labels => LabelBag::bytes(sizes[0]) <= room,
            KeptBound::Heights => true,
            // For a few edits, the ladder's own string distance is much the quicker.
            KeptBound::Traversals => {
                self.measure.keeps_order()
                    && choice::strings_for(sizes, self.edits) == Strings::Myers
                    && Traversals::bytes(sizes) <= room
            }
        }
    }

    fn rules_out(&self, bound: KeptBound) -> Result<bool> {
        let Self {
            prepared,
            other,
            edits,
            arena,
            ..
        } = *self;
        let (least, looks_saved) = match bound {
            KeptBound::Labels => {
                let bag = prepared.bag(arena.host())?;
                (bag.lower_bound(other, edits, arena)?, 4)
            }
            KeptBound::Heights => {
                let own = prepared.heights(self.backend, arena.host())?;
                let resizes = own.least_resizes(Heights::of(other, self.backend, arena.host())?);
                let sketches = [prepared.tree(), other].map(|tree| tree.head().sketch());
                (sketch_bound(sketches, resizes), 4)
            }
            KeptBound::Traversals => {
                let traversals = prepared.traversals(arena.host())?;
                // The ladder would find this for about as much, so it neither costs nor earns.
                if traversals.by_postorder(other.tags(), edits, self.backend, arena)? > edits {
                    return Ok(true);
                }
                (traversals.by_tour(other, edits, arena)?, 2)
            }
        };
        self.add_credit(bound, LOOK * (looks_saved * i32::from(least > edits) - 1));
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
