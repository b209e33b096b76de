//! What the children of one subtree, the rows, gain with those of another, the columns.
//!
//! Upper bounds come a row at a time, and cheaply. A pairing is solved on those, and asks for the
//! true gains of the few pairs that it would use.

use super::descent::{LOOK_PRICE, Request, RootDescent};
use super::overlaps::Overlaps;
use super::subtrees::Id;
use crate::Result;

/// Nanoseconds for each node that goes into the overlaps, and for each bound that is read from them.
const INDEX_PRICE: usize = 32;
const INDEXED_LOOK_PRICE: usize = 1;

pub struct ChildGrid<'g, 'a> {
    pub children: [&'g [Id]; 2],
    pub descent: &'g mut RootDescent<'a>,
    /// The nodes in all rows and columns.
    pub nodes: u32,
    parents: Request,
    /// For reading by rows, and by columns.
    overlaps: &'g mut [Overlaps<'a>; 2],
    /// For each, what single looks may still take until they have cost as much as making the overlaps, or
    /// `None` once those are made.
    rents: [Option<usize>; 2],
}

impl<'g, 'a> ChildGrid<'g, 'a> {
    /// For some children of each of the `parents`. Those left out are equal on both sides.
    pub fn new(
        parents: Request,
        children: [&'g [Id]; 2],
        overlaps: &'g mut [Overlaps<'a>; 2],
        descent: &'g mut RootDescent<'a>,
    ) -> Self {
        let size = |&id: &Id| descent.bounds.bag(id).size;
        let nodes: u32 = children.into_iter().flatten().map(size).sum();
        let rent = |side: usize| {
            let is_made = overlaps[side].are_of([children[side], children[1 - side]]);
            (!is_made).then_some(INDEX_PRICE * nodes as usize)
        };
        Self {
            children,
            nodes,
            parents,
            rents: [0, 1].map(rent),
            overlaps,
            descent,
        }
    }

    /// The gain that a pairing needs to be within the budget.
    pub fn needed(&self) -> u32 {
        self.nodes.saturating_sub(self.parents.budget)
    }

    /// Writes upper bounds on what a child of one side gains with those of the other from `first` on.
    pub fn bound(&mut self, side: usize, at: usize, first: usize, gains: &mut [u32]) -> Result<()> {
        let [own, others] = [self.children[side], self.children[1 - side]];
        let price = LOOK_PRICE * gains.len();
        if let Some(rent) = self.rents[side] {
            self.rents[side] = rent.checked_sub(price);
            if price <= rent {
                let (bounds, s) = (&self.descent.bounds, own[at]);
                for (gain, &t) in gains.iter_mut().zip(&others[first..]) {
                    *gain =
                        bounds.bag(s).size + bounds.bag(t).size - bounds.known([s, t]).tree.cost;
                }
                return self.descent.spend(price);
            }
            self.descent.spend(INDEX_PRICE * self.nodes as usize)?;
            self.overlaps[side].index([own, others], self.descent.bounds.subtrees)?;
        }
        let labels = self.overlaps[side].bound(at, first, gains);
        (self.descent).spend((INDEXED_LOOK_PRICE * gains.len() + LOOK_PRICE) * (1 + labels / 8))
    }

    /// What a pair gains. It may be an upper bound instead, if that is under `useful` or too
    /// little for any pairing within the budget.
    pub fn gain(&mut self, [row, column]: [usize; 2], useful: u32) -> Result<u32> {
        let pair = [self.children[0][row], self.children[1][column]];
        let nodes = self.descent.bounds.bag(pair[0]).size + self.descent.bounds.bag(pair[1]).size;
        let budget = (self.descent.budget_for_children(self.parents, pair)).unwrap_or(0);
        let budget = budget.min(nodes.saturating_sub(useful));
        let findings = self.descent.bounds.findings();
        let cost = self.descent.cost(Request { pair, budget })?;
        // Among this many pairs, what was found on the way would fill the memory.
        if self.rents[0].is_none() {
            self.descent.bounds.forget_after(findings);
        }
        Ok(nodes - cost)
    }
}
