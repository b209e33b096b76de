//! Which pairs stay in place, and so which unpaired nodes are wrappers.
//!
//! A pair can stay only if the nearest paired ancestors of its two nodes are a pair, and those that stay
//! under one pair must be in the same order in both trees. That alone makes a report complete.

use super::{At, Matching, PerVertex};
use crate::Result;

impl Matching<'_> {
    /// The nearest paired ancestor, as of the last [`Self::find_summits`].
    pub(super) fn above(&self, node: At) -> At {
        self[self[node].summit].parent
    }

    pub fn stays(&self, node: At) -> bool {
        self.is_paired(node) && !self[node].is_moved
    }

    /// Moves as few pairs as it can. One that has been made to leave a wrapper does not go back.
    pub(super) fn settle(&mut self) -> Result<()> {
        // A root has nowhere to move from or to.
        for root in self.roots() {
            let mut node = self[root].partner;
            while self.is_paired(root) && !self.is_top(self[node].parent) {
                node = self[node].parent;
                self.unlink(node);
                self.pace(1)?;
            }
        }
        self.find_summits()?;
        for x in 0..=self.tops[0] {
            self.pace(1)?;
            if !self.is_paired(x) || self[x].size == 1 {
                continue;
            }
            let paired = self.listed(self.region(x).filter(|&at| self.is_paired(at)))?;
            let mut staying =
                self.listed(paired.iter().rev().copied().filter(|&at| self.may_stay(at)))?;
            if self.are_ordered([x, self[x].partner]) {
                staying = self.in_order(&staying)?;
            }
            paired.into_iter().for_each(|at| self.set_moved(at, true));
            staying.into_iter().for_each(|at| self.set_moved(at, false));
        }
        self.count_rows()
    }

    fn may_stay(&self, x: At) -> bool {
        let (y, above) = (self[x].partner, self.above(x));
        let is_direct = self[x].summit == x && self[y].summit == y;
        self[above].partner == self.above(y)
            && match self.rules.is_json {
                true => is_direct && self[x].name == self[y].name && !self.is_replaced(above),
                false => is_direct || !self[x].is_moved || self.has_root(x),
            }
    }

    /// Whether this node or its partner is a root.
    pub(super) fn has_root(&self, x: At) -> bool {
        x == self.roots()[0] || self[x].partner == self.roots()[1]
    }

    pub(super) fn set_moved(&mut self, node: At, is_moved: bool) {
        for at in [node, self[node].partner] {
            self[at].is_moved = is_moved;
        }
    }

    pub(super) fn find_summits(&mut self) -> Result<()> {
        for node in self.side(0).chain(self.side(1)).rev() {
            let parent = self[node].parent;
            self[node].summit = if self.is_paired(parent) {
                node
            } else {
                self[parent].summit
            };
            self.pace(1)?;
        }
        Ok(())
    }

    fn count_rows(&mut self) -> Result<()> {
        for node in self.all() {
            let (mut rows, mut is_wrapper) = (0, false);
            for child in self.children(node) {
                let is_lone = !self.is_paired(child);
                rows += if is_lone { self[child].rows } else { 0 };
                is_wrapper |= self.stays(child) || is_lone && self[child].is_wrapper;
            }
            self[node].rows = match self.is_paired(node) {
                true => rows,
                false => 1 + if is_wrapper { rows } else { 0 },
            };
            self[node].is_wrapper = is_wrapper;
            self.pace(1)?;
        }
        Ok(())
    }

    /// Whether it would have a row of its own if it were unpaired, rather than go or come with its parent.
    pub(super) fn is_exposed(&self, node: At) -> bool {
        let parent = self[node].parent;
        match self.is_paired(parent) {
            true => !self.is_replaced(parent),
            false => self[parent].is_wrapper,
        }
    }

    /// Unpairs the marked nodes of the first tree, each with all that stays in place below it.
    /// Returns whether there were any.
    pub fn drop_pairs(&mut self, mut is_dropped: PerVertex<'_, bool>) -> Result<bool> {
        let mut has_dropped = false;
        for x in self.side(0).rev() {
            if self.is_paired(x) && (is_dropped[x] || self.stays(x) && is_dropped[self.above(x)]) {
                (is_dropped[x], has_dropped) = (true, true);
                self.unlink(x);
            }
            self.pace(1)?;
        }
        if has_dropped {
            self.find_summits()?;
            self.count_rows()?;
        }
        Ok(has_dropped)
    }
}
