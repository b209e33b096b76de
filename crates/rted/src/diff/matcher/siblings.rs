//! Pairing the children of a pair.

use super::sequences::{equal_items, heaviest_increasing};
use super::{At, Matching, NONE, Role};
use crate::format::scratch::{filled, sort};
use crate::{Result, push, reserve};

/// What two children must show to be paired.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Evidence {
    /// That they are much alike, and that neither is expected elsewhere.
    Strong,
    /// Only that each stands where the other does.
    Place,
}

/// Likeness is tried between each child and about this many others.
const BLOCK: usize = 16;

impl Matching<'_> {
    pub(super) fn pair_children(
        &mut self,
        pair @ [x, y]: [At; 2],
        evidence: Evidence,
    ) -> Result<()> {
        self.pace(1)?;
        let has_unpaired = |node| self.children(node).any(|child| !self.is_paired(child));
        if self.is_replaced(x) || !has_unpaired(x) || !has_unpaired(y) {
            return Ok(());
        }
        let roles = [self[x].role, self[y].role];
        if self[x].class == self[y].class && !roles.contains(&Role::Bag) {
            return self.pair_copied_children(pair);
        }
        let children = self.listed(self.children(y).chain(self.children(x)))?;
        let is_ordered = self.are_ordered(pair);
        let is_object = matches!(roles[0], Role::Object | Role::Keyed);
        if is_object {
            self.pair_members(&children, evidence)?;
        }
        self.pair_lone(&children, pair)?;
        // Where likeness cannot try every pair, even a weak guess is the best that there is.
        let left = children.iter().filter(|&&child| !self.is_paired(child));
        if roles.contains(&Role::Bag) || left.count() > 2 * BLOCK {
            self.pair_guessed_children(&children, pair, !is_object)?;
        }
        if is_ordered {
            for gap in self.open_gaps(&children, pair)? {
                let classes =
                    |side: usize| self.listed(gap[side].iter().rev().map(|&at| self[at].class));
                let equal = equal_items([&classes(0)?, &classes(1)?], self.pacer.get_mut())?;
                (equal.into_iter()).try_for_each(|[i, j]| self.pair(gap[0][i], gap[1][j]))?;
            }
        }
        // Small copies wait, since two that seem to change places are more often two updates.
        self.pair_equal(&children, |matching, node| {
            Some(matching[node].class)
                .filter(|_| matching.is_large(node) || !is_ordered && !is_object)
        })?;
        for gap in self.open_gaps(&children, pair)? {
            let blocks = gap[0].len().min(gap[1].len()).div_ceil(BLOCK);
            for block in 0..blocks {
                let part = |side: usize| {
                    let length = gap[side].len();
                    &gap[side][block * length / blocks..(block + 1) * length / blocks]
                };
                self.pair_alike(
                    [part(0), part(1)],
                    if is_object {
                        Evidence::Strong
                    } else {
                        evidence
                    },
                )?;
            }
        }
        self.pair_guessed_children(&children, pair, false)?;
        if evidence == Evidence::Place && is_ordered {
            self.pair_equal(&children, |matching, node| Some(matching[node].class))?;
        }
        Ok(())
    }

    fn pair_copied_children(&mut self, [x, y]: [At; 2]) -> Result<()> {
        let mut back = 1;
        while back < self[x].size {
            if !self.is_paired(x - back) && !self.is_paired(y - back) {
                self.pair(x - back, y - back)?;
            }
            back += self[x - back].size;
        }
        Ok(())
    }

    /// Members of one name pair, unless one of the values has gone elsewhere or come from there.
    fn pair_members(&mut self, members: &[At], evidence: Evidence) -> Result<()> {
        for [x, y] in self.lone_pairs(members, |member| self[member].name)? {
            let mut waits = false;
            for (node, other) in [(x, y), (y, x)] {
                if let Some(guess) = self.expected_elsewhere(node, other, evidence) {
                    waits |=
                        self.subtree(other).contains(&guess) || self.likeness([x, y])?.dice() < 50;
                }
            }
            // Small records of one form are often equal by chance.
            let form = |at: At| (self[at].label, self[at].size, self[at - 1].name);
            if !waits
                || self[x].size.min(self[y].size) > 1 && self[x].size <= 5 && form(x) == form(y)
            {
                self.pair(x, y)?;
            }
        }
        Ok(())
    }

    /// The node other than `other` that a large one will pair with if it is left alone.
    fn expected_elsewhere(&self, node: At, other: At, evidence: Evidence) -> Option<At> {
        let counts = evidence == Evidence::Strong && self.is_large(node);
        self.sure_guess(node)
            .filter(|&guess| counts && guess != other)
    }

    /// Pairs the children that are the only ones of their kind on both sides.
    fn pair_lone(&mut self, children: &[At], [x, y]: [At; 2]) -> Result<()> {
        let is_ordered = self.are_ordered([x, y]);
        // In a sequence, to be the last of several copies proves nothing. Nor is a flag a renamed key.
        let counts = |&at: &At| is_ordered || !self.is_paired(at) && self[at].role != Role::Flag;
        let counted = self.listed(children.iter().copied().filter(counts))?;
        let mut pairs = self.lone_pairs(&counted, |child| self[child].mark())?;
        // In two rows of as many numbers, a few meet by chance.
        let are_rows = [x, y].map(|at| self[at].size) == [self[x].degree + 1; 2];
        if is_ordered && are_rows && 3 * pairs.len() < self[x].degree as usize {
            pairs.clear();
        }
        pairs.into_iter().try_for_each(|[x, y]| self.pair(x, y))?;
        // A label that each tree has once, such as the name of a function.
        let is_name = |&at: &At| self[at].size > 1 && self.has_own_label(at) && !self.is_paired(at);
        let named = self.listed(children.iter().copied().filter(is_name))?;
        for [x, y] in self.lone_pairs(&named, |child| self[child].label)? {
            self.pair(x, y)?;
        }
        Ok(())
    }

    /// Whether it is a tree's node whose label each tree has just once.
    pub(super) fn has_own_label(&self, node: At) -> bool {
        !self.rules.is_json && self.counts[self[node].label as usize] == [1, 1]
    }

    /// Whether the order of their children counts.
    pub(super) fn are_ordered(&self, pair: [At; 2]) -> bool {
        pair.map(|at| self[at].role) == [Role::Sequence; 2]
    }

    fn pair_guessed_children(
        &mut self,
        children: &[At],
        [x, y]: [At; 2],
        takes_any: bool,
    ) -> Result<()> {
        for &child in &children[..self[x].degree as usize] {
            let guess = self[child].guess;
            let is_open = guess != NONE && !self.is_paired(child) && !self.is_paired(guess);
            // Equal children have had their turn, or will.
            let differs = is_open && self[guess].class != self[child].class;
            if differs && self[guess].parent == y && (takes_any || self[child].is_sure) {
                self.pair(child, guess)?;
            }
        }
        Ok(())
    }

    /// The unpaired nodes that share a key with one of the other tree, and with no more.
    fn lone_pairs(&self, nodes: &[At], key: impl Fn(At) -> u32) -> Result<Vec<[At; 2]>> {
        let mut pairs = Vec::new();
        for equal in self.sorted(nodes, key)?.chunk_by(|a, b| a.0 == b.0) {
            if let &[(_, x), (_, y)] = equal
                && self.side_of(x) < self.side_of(y)
                && !self.is_paired(x)
                && !self.is_paired(y)
            {
                push(&mut pairs, [x, y])?;
            }
        }
        Ok(pairs)
    }

    /// Pairs the unpaired nodes that have the same key, in their order.
    pub(super) fn pair_equal(
        &mut self,
        nodes: &[At],
        key: impl Fn(&Self, At) -> Option<u32>,
    ) -> Result<()> {
        let has_key = |&node: &At| !self.is_paired(node) && key(self, node).is_some();
        let nodes = self.listed(nodes.iter().copied().filter(has_key))?;
        let sorted = self.sorted(&nodes, |node| key(self, node))?;
        for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
            let (xs, ys) = equal.split_at(equal.partition_point(|&(_, at)| self.side_of(at) == 0));
            (xs.iter().zip(ys)).try_for_each(|(x, y)| self.pair(x.1, y.1))?;
        }
        Ok(())
    }

    /// By key, and then in their order.
    pub(super) fn sorted<K: Ord>(
        &self,
        nodes: &[At],
        key: impl Fn(At) -> K,
    ) -> Result<Vec<(K, At)>> {
        let mut keyed = Vec::new();
        reserve(&mut keyed, nodes.len())?;
        keyed.extend(nodes.iter().map(|&node| (key(node), node)));
        sort(&mut keyed, &mut self.pacer.borrow_mut(), |a, b| {
            (a.cmp(b), 1)
        })?;
        Ok(keyed)
    }

    /// The runs of children between those that are paired with each other and in order, where both
    /// sides have an unpaired one. `children` has those of `x`, and then those of `y`.
    pub(super) fn gaps<'c>(
        &self,
        children: &'c [At],
        [x, y]: [At; 2],
    ) -> Result<Vec<[&'c [At]; 2]>> {
        let (xs, ys) = children.split_at(self[x].degree as usize);
        let is_ordered = self.are_ordered([x, y]);
        let is_anchor =
            |&at: &At| is_ordered && self.is_paired(at) && self[self[at].partner].parent == y;
        let anchors = self.listed(xs.iter().copied().rev().filter(is_anchor))?;
        let (mut rest, mut gaps) = ([xs, ys], Vec::new());
        let ends = self
            .in_order(&anchors)?
            .into_iter()
            .map(|at| [at, self[at].partner]);
        for end in ends.chain([[NONE; 2]]) {
            let gap = [0, 1].map(|side| {
                let (gap, after) =
                    rest[side].split_at(rest[side].partition_point(|&at| at < end[side]));
                rest[side] = after.get(1..).unwrap_or_default();
                gap
            });
            if gap
                .iter()
                .all(|run| run.iter().any(|&at| !self.is_paired(at)))
            {
                push(&mut gaps, gap)?;
            }
            self.pace(1)?;
        }
        Ok(gaps)
    }

    /// The unpaired nodes of each gap.
    fn open_gaps(&self, children: &[At], pair: [At; 2]) -> Result<Vec<[Vec<At>; 2]>> {
        let open =
            |run: &[At]| self.listed(run.iter().copied().rev().filter(|&at| !self.is_paired(at)));
        let mut gaps = Vec::new();
        for [xs, ys] in self.gaps(children, pair)? {
            push(&mut gaps, [open(xs)?, open(ys)?])?;
        }
        Ok(gaps)
    }

    /// The most of these paired nodes whose partners are in the same order. Among as many, the largest.
    pub(super) fn in_order(&self, nodes: &[At]) -> Result<Vec<At>> {
        let weight = |at: usize| {
            let (x, y) = (nodes[at], self[nodes[at]].partner);
            // To keep one that is under a wrapper, or replaced, saves less than a whole row.
            let is_plain = self[self[x].parent].partner == self[y].parent && !self.is_replaced(x);
            (2 + u64::from(is_plain)) << 32 | u64::from(self[x].size)
        };
        let place = |at: usize| self[nodes[at]].partner;
        let chosen = heaviest_increasing(nodes.len(), place, weight, &mut self.pacer.borrow_mut())?;
        self.listed(chosen.into_iter().rev().map(|at| nodes[at]))
    }

    /// Aligns two runs for the greatest sum of scores, as Needleman and Wunsch do.
    fn pair_alike(&mut self, [xs, ys]: [&[At]; 2], evidence: Evidence) -> Result<()> {
        let width = ys.len() + 1;
        // The best sum for what is left from each pair of places on.
        let mut best = filled((xs.len() + 1) * width, 0u32)?;
        for (i, j) in (0..xs.len())
            .rev()
            .flat_map(|i| (0..ys.len()).rev().map(move |j| (i, j)))
        {
            let (cell, score) = (i * width + j, self.score([xs[i], ys[j]], evidence)?);
            best[cell] = (best[cell + width + 1] + score)
                .max(best[cell + 1])
                .max(best[cell + width]);
        }
        let (mut i, mut j) = (0, 0);
        while best[i * width + j] > 0 {
            let (cell, score) = (i * width + j, self.score([xs[i], ys[j]], evidence)?);
            if score > 0 && best[cell] == best[cell + width + 1] + score {
                self.pair(xs[i], ys[j])?;
                (i, j) = (i + 1, j + 1);
            } else if best[cell] == best[cell + 1] {
                j += 1;
            } else {
                i += 1;
            }
        }
        Ok(())
    }

    /// How well two children pair; 0 if they must not.
    fn score(&self, pair @ [x, y]: [At; 2], evidence: Evidence) -> Result<u32> {
        self.pace(1)?;
        let (old, new) = (&self[x], &self[y]);
        let is_ordered = self.are_ordered([old.parent, new.parent]);
        let (same_label, has_leaf) = (old.label == new.label, old.size.min(new.size) == 1);
        if evidence == Evidence::Place {
            let may_differ = is_ordered && old.role != Role::Keyed && new.role != Role::Keyed;
            return Ok(match same_label {
                true if old.size.max(new.size) == 1 => 4,
                true => 10 + self.likeness(pair)?.dice(),
                false if !may_differ => 0,
                false if self.rules.is_json => 1 + u32::from(old.role == new.role),
                false => 1 + u32::from(old.size == new.size) + self.likeness(pair)?.dice(),
            });
        }
        // Nodes of different labels that share their content are more often one wrapped in the other.
        if has_leaf || !same_label && (self.rules.is_json || !self.share_an_end(pair)) {
            return Ok(0);
        }
        let likeness = self.likeness(pair)?;
        for (node, other) in [(x, y), (y, x)] {
            let Some(guess) = self.expected_elsewhere(node, other, evidence) else {
                continue;
            };
            // In a tree, a guess often follows one large child that has moved.
            let is_better =
                self.rules.is_json && self.likeness([node, guess])?.dice() > likeness.dice();
            if is_better || self[guess].class == self[node].class {
                return Ok(0);
            }
        }
        let share = if is_ordered {
            likeness.overlap()
        } else {
            likeness.dice()
        };
        Ok(if share >= 50 {
            1 + 10 * u32::from(same_label) + likeness.dice()
        } else {
            0
        })
    }

    /// Whether the last children of two inner nodes are equal, or have one label and as many siblings.
    fn share_an_end(&self, [x, y]: [At; 2]) -> bool {
        let (old, new) = (&self[x - 1], &self[y - 1]);
        old.class == new.class || old.label == new.label && self[x].degree == self[y].degree
    }
}
