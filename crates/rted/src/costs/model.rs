//! The costs of one pair of trees in whole units, and what a cost says of a mapping's edits.

use crate::Result;
use crate::levenshtein::TokenBag;

/// What each kind of edit costs, in units.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Rates {
    pub delete: u64,
    pub insert: u64,
    pub rename: u64,
}

impl Rates {
    pub const UNIT: Self = Self {
        delete: 1,
        insert: 1,
        rename: 1,
    };

    /// What a pair of equal labels gains.
    #[inline]
    pub fn equal(self) -> u64 {
        self.delete + self.insert
    }

    /// What a pair of different labels gains.
    #[inline]
    pub fn unequal(self) -> u64 {
        self.equal().saturating_sub(self.rename)
    }

    /// The cost of deleting `n` nodes and inserting `m`.
    #[inline]
    pub fn total(self, [n, m]: [usize; 2]) -> u64 {
        n as u64 * self.delete + m as u64 * self.insert
    }

    /// The most that a smaller tree of `nodes` gains, if `partners` of them can keep their label.
    #[inline]
    pub fn most_gain(self, nodes: usize, partners: usize) -> u64 {
        nodes as u64 * self.unequal() + partners as u64 * (self.equal() - self.unequal())
    }

    /// The cost of the deletes or inserts that the gap between two sizes forces.
    #[inline]
    pub fn of_gap(self, [n, m]: [usize; 2]) -> u64 {
        self.total([n.saturating_sub(m), m.saturating_sub(n)])
    }

    /// The least cost of two further edits: two renames, or a delete with an insert.
    #[inline]
    fn of_two_edits(self) -> u64 {
        self.equal().min(self.rename.saturating_mul(2))
    }
}

/// What a node costs where that depends on its label.
#[derive(Clone, Copy, Default)]
pub struct Weights {
    /// Of deleting it from the first tree, or inserting it into the second.
    pub own: u64,
    /// What it gains with an equal label.
    pub equal: u64,
    /// The largest `own` below it.
    pub heaviest_below: u64,
}

/// What bounds a label's Levenshtein renames from below. The default bounds nothing.
#[derive(Clone, Copy, Default)]
pub struct Spelling {
    pub bag: TokenBag,
    /// What an edit costs at least, unless the other label is longer.
    pub per_edit: u64,
}

/// Costs that depend on the labels of one tree.
#[derive(Clone, Copy, Default)]
pub struct ByNode<'a> {
    /// Empty if every node of both trees costs the usual.
    pub weights: &'a [Weights],
    /// A rename between two nodes that both have a class, from 1, has a price of its own.
    /// Nodes of one class have one label. Empty if no rename has such a price.
    pub class: &'a [u32],
    /// One more than the largest class.
    pub classes: usize,
    /// Empty unless renames cost by spelling.
    pub spellings: &'a [Spelling],
}

impl ByNode<'_> {
    /// No rename between node `v` and node `w` of the other tree costs less, either way round.
    #[inline(always)]
    pub fn least_rename(&self, v: usize, other: &Self, w: usize) -> u64 {
        match (self.spellings.get(v), other.spellings.get(w)) {
            (Some(v), Some(w)) => u64::from(v.bag.least_edits(&w.bag)) * v.per_edit.min(w.per_edit),
            _ => 0,
        }
    }
}

/// The price of renaming a node of the first tree to one of the second, where both have a class.
pub type ClassRename<'a> = &'a dyn Fn(usize, usize) -> Result<u64>;

/// All that the planner knows of costs.
#[derive(Clone, Copy)]
pub struct CostModel<'a> {
    pub sizes: [usize; 2],
    /// For labels that have no costs of their own.
    pub usual: Rates,
    /// No edit costs less.
    pub least: Rates,
    /// All edits together cost at most this much less than usual.
    pub discount: u64,
    /// The cost of deleting the first tree and inserting the second.
    pub total: u64,
    /// No pair of nodes gains more.
    pub most_gain: u64,
    pub by_node: [ByNode<'a>; 2],
    pub class_rename: Option<ClassRename<'a>>,
}

impl CostModel<'_> {
    #[inline]
    pub fn uniform(rates: Rates, sizes: [usize; 2]) -> Self {
        Self {
            sizes,
            usual: rates,
            least: rates,
            discount: 0,
            total: rates.total(sizes),
            most_gain: rates.equal(),
            by_node: Default::default(),
            class_rename: None,
        }
    }

    /// Whether no cost depends on a label.
    #[inline]
    pub fn is_uniform(&self) -> bool {
        self.by_node[0].weights.is_empty() && self.class_rename.is_none()
    }

    /// What mapping node `v` of the first tree to node `w` of the second gains.
    #[inline]
    pub fn gain(&self, v: usize, w: usize, labels_are_equal: bool) -> Result<u64> {
        let [a, b] = &self.by_node;
        let both = match (a.weights.get(v), b.weights.get(w)) {
            (Some(v), Some(w)) => v.own + w.own,
            _ => self.usual.equal(),
        };
        Ok(both.saturating_sub(match self.class_rename {
            _ if labels_are_equal => 0,
            Some(rename) if a.class[v] > 0 && b.class[w] > 0 => rename(v, w)?,
            _ => self.usual.rename,
        }))
    }

    /// The most that a mapping gains if that many of its pairs can have equal labels.
    #[inline]
    pub fn largest_gain(&self, partners: usize) -> u64 {
        let nodes = self.sizes[0].min(self.sizes[1]);
        match self.is_uniform() {
            true => self.usual.most_gain(nodes, partners),
            false => self.total.min(nodes as u64 * self.most_gain),
        }
    }

    /// The better of two bounds: by the least rates, and by the usual ones less the discount.
    #[inline]
    fn either(&self, bound: impl Fn(Rates, u64) -> u64, better: fn(u64, u64) -> u64) -> u64 {
        match bound(self.least, 0) {
            least if self.discount == 0 && self.least == self.usual => least,
            least => better(least, bound(self.usual, self.discount)),
        }
    }

    /// The least cost of a mapping with that many edits.
    #[inline]
    pub fn least_cost(&self, edits: usize) -> u64 {
        let further = edits.saturating_sub(self.sizes[0].abs_diff(self.sizes[1])) as u64;
        let cost = |rates: Rates, discount: u64| {
            let cost = rates.of_gap(self.sizes) + (further * rates.of_two_edits()).div_ceil(2);
            cost.saturating_sub(discount)
        };
        self.either(cost, u64::max)
    }

    /// The most edits in a mapping of that cost.
    #[inline]
    pub fn most_edits(&self, cost: u64) -> usize {
        let [n, m] = self.sizes;
        let further = |rates: Rates, discount: u64| {
            let spare = (cost + discount).saturating_sub(rates.of_gap(self.sizes));
            (2 * spare)
                .checked_div(rates.of_two_edits())
                .unwrap_or(u64::MAX)
        };
        n.abs_diff(m) + self.either(further, u64::min).min(2 * n.min(m) as u64) as usize
    }

    /// The most nodes of the smaller tree that a mapping of that cost leaves unmapped.
    pub fn slack(&self, cost: u64) -> usize {
        let [n, m] = self.sizes;
        let slack = |rates: Rates, discount: u64| {
            let spare = (cost + discount).saturating_sub(rates.of_gap(self.sizes));
            spare.checked_div(rates.equal()).unwrap_or(u64::MAX)
        };
        self.either(slack, u64::min).min(n.min(m) as u64) as usize
    }
}
