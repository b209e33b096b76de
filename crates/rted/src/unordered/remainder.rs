//! JEDI of two objects, from the members in which they differ.
//!
//! A caller that holds documents in another form can often see that members are equal without
//! making trees of them. Pairing the rest gives the distance, unless it costs more than one of the
//! two things that need the equal members: mapping one object into a member of the other, and a
//! shortcut (see `pairing`).

use super::descent::RootDescent;
use super::pairing::LEAST_SHORTCUT;
use super::subtrees::{Subtrees, Typing};
use super::table::TableSize;
use crate::layout::Numbers;
use crate::{Engine, Result, TreeRef};

/// The members that two JSON objects have in common, and that were left out of their trees.
#[derive(Clone, Copy, Debug, Default)]
pub struct SharedMembers {
    /// How many each object has.
    pub count: usize,
    /// Whether there may be an object inside any of them.
    pub may_hold_objects: bool,
}

impl Engine<'_> {
    /// JEDI of two objects, given without their `shared` members, if it is at most `k`.
    /// The outer `None` means that it takes the whole objects to tell.
    #[doc(hidden)]
    pub fn bounded_jedi_distance_of_rest(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        shared: SharedMembers,
        k: usize,
    ) -> Result<Option<Option<usize>>> {
        let own = [a, b].map(|tree| tree.children_reversed(tree.root()).count());
        // Mapping into one member leaves out its object and the others, of two nodes or more each.
        let mut otherwise = (2 * (shared.count + own[0].min(own[1]))).saturating_sub(1);
        if shared.may_hold_objects {
            otherwise = otherwise.min(LEAST_SHORTCUT as usize);
        }
        let limit = k.min(otherwise).min(a.size() + b.size()) as u32;
        let paired = self.run(|arena| {
            let numbers = Numbers::of_trees([a, b], arena)?;
            let subtrees = Subtrees::new([a, b], numbers, Typing::Json, arena)?;
            let extent = TableSize::of(&subtrees);
            RootDescent::new(&subtrees, extent, extent.price(), arena)?
                .pairing_cost(subtrees.roots(), limit)
        })?;
        Ok((paired.is_some() || k < otherwise).then_some(paired.map(|cost| cost as usize)))
    }
}
