//! Partners that are found by content, wherever they are.

use std::cmp::Reverse;
use std::iter::successors;

use super::siblings::Evidence;
use super::{At, Matching, NONE, PerVertex};
use crate::Result;

impl Matching<'_> {
    /// Gives unpaired nodes their likeliest partners: the only other unpaired one with the same mark,
    /// or else the node to which most of their children went.
    pub(super) fn guess(&mut self) -> Result<()> {
        const SEVERAL: At = NONE - 1;
        let scope = &self.arena.scope();
        let bearers = scope.filled(self.counts.len(), [NONE; 2])?;
        for node in self.all() {
            (self[node].guess, self[node].is_sure) = (NONE, false);
            if !self.is_paired(node) {
                let bearer = &mut bearers[self[node].mark() as usize][self.side_of(node)];
                *bearer = if *bearer == NONE { node } else { SEVERAL };
            }
            self.pace(1)?;
        }
        // For each node of the second tree: the votes for it, and those with which it has been guessed.
        let (mut votes, mut claims) = (self.table(0, scope)?, self.table(0, scope)?);
        for x in self.side(0) {
            self.pace(1)?;
            let found = match bearers[self[x].mark() as usize] {
                _ if self.is_paired(x) => None,
                [only, y] if only == x && y < SEVERAL => Some((u64::MAX, y)),
                _ => self.elect(x, &mut votes, &claims)?,
            };
            let Some((strength, y)) = found else { continue };
            let (rival, is_sure) = (self[y].guess, self.is_convincing([x, y])?);
            if rival != NONE {
                (self[rival].guess, self[rival].is_sure) = (NONE, false);
            }
            (self[x].guess, self[x].is_sure) = (y, is_sure);
            (self[y].guess, self[y].is_sure) = (x, is_sure);
            claims[y] = strength;
        }
        Ok(())
    }

    /// A child that is parted from its parent is one row whatever its size, so size only breaks ties.
    fn elect(
        &self,
        x: At,
        votes: &mut PerVertex<'_, u64>,
        claims: &PerVertex<'_, u64>,
    ) -> Result<Option<(u64, At)>> {
        let ballots = || {
            self.children(x)
                .filter_map(|child| Some((child, self.vote(child)?)))
        };
        let mut best = None;
        for (child, y) in ballots() {
            votes[y] += 1 << 32 | u64::from(self[child].size);
            let strength = u64::from(self[x].label == self[y].label) << 62 | votes[y];
            best = best.max(Some((strength, y)).filter(|_| strength > claims[y]));
            self.pace(1)?;
        }
        ballots().for_each(|(_, y)| votes[y] = 0);
        Ok(best)
    }

    /// The partner that a child speaks for, for its parent.
    fn vote(&self, child: At) -> Option<At> {
        let target = self.destination(child)?;
        let (label, parent) = (self[self[child].parent].label, self[target].parent);
        let is_free = |&y: &At| !self.is_paired(y);
        if self.rules.is_json {
            return Some(parent).filter(|&y| is_free(&y) && self[y].label == label);
        }
        // The child may be a node that is unwrapped, or may have been wrapped in a few.
        let lowest = if self[child].label == self[target].label {
            parent
        } else {
            target
        };
        let mut above = successors(Some(lowest), |&y| Some(self[y].parent))
            .take(3)
            .take_while(is_free);
        above
            .find(|&y| self[y].label == label)
            .or(Some(parent).filter(is_free))
    }

    fn destination(&self, node: At) -> Option<At> {
        [self[node].partner, self[node].guess]
            .into_iter()
            .find(|&at| at != NONE)
    }

    fn is_convincing(&self, [x, y]: [At; 2]) -> Result<bool> {
        if self[x].class == self[y].class {
            return Ok(true);
        }
        let follows = |&child: &At| {
            let is_known = self.is_paired(child) || self[child].is_sure;
            is_known
                && self
                    .destination(child)
                    .is_some_and(|at| self[at].parent == y)
        };
        let followers = self.children(x).filter(follows).count() as u32;
        let are_most = followers > 1 && 2 * followers > self[x].degree.max(self[y].degree);
        Ok(are_most || self.likeness([x, y])?.dice() >= 50)
    }

    /// A sure guess that is still to be had.
    pub(super) fn sure_guess(&self, node: At) -> Option<At> {
        let guess = self[node].guess;
        (self[node].is_sure && !self.is_paired(node) && !self.is_paired(guess)).then_some(guess)
    }

    /// Guesses anew, and from the top down pairs the sure guesses that `accepts`.
    pub(super) fn pair_guessed(&mut self, accepts: impl Fn(&Self, At, At) -> bool) -> Result<()> {
        self.guess()?;
        for x in self.side(0).rev() {
            if let Some(y) = self.sure_guess(x).filter(|&y| accepts(self, x, y)) {
                self.pair(x, y)?;
                self.descend(Evidence::Strong)?;
            }
            self.pace(1)?;
        }
        Ok(())
    }

    /// Pairs the large subtrees of which several equal ones are left: the largest first, and of those
    /// the ones under the same pair.
    pub(super) fn pair_large_copies(&mut self) -> Result<()> {
        self.find_summits()?;
        let is_left = |&node: &At| !self.is_paired(node) && self.is_large(node);
        let left = self.listed(self.all().rev().filter(is_left))?;
        let sorted = self.sorted(&left, |node| (Reverse(self[node].size), self[node].class))?;
        for copies in sorted.chunk_by(|a, b| a.0 == b.0) {
            let copies = self.listed(copies.iter().rev().map(|&(_, node)| node))?;
            self.pair_equal(&copies, |matching, node| {
                let above = matching.above(node);
                Some(above.min(matching[above].partner))
            })?;
            self.pair_equal(&copies, |_, _| Some(0))?;
            self.descend(Evidence::Strong)?;
        }
        Ok(())
    }
}
