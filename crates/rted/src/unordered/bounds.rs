//! What is known of a pair of subtrees without descending into it.

use super::hashing::mix;
use super::subtrees::{Id, Kind, Subtree, Subtrees};
use super::table::Table;
use crate::Result;
use crate::arena::Arena;

/// Two vectors of the baseline. Up to about ten differing labels, few cancel out.
const BUCKETS: usize = 32;

/// A cost, or a lower bound on it.
#[derive(Clone, Copy)]
pub struct Bound {
    pub cost: u32,
    pub is_exact: bool,
}

impl Bound {
    /// Whether the cost may be within the budget, and is not known.
    #[inline(always)]
    pub fn is_open(self, budget: u32) -> bool {
        !self.is_exact && self.cost <= budget
    }
}

/// The cost of a pair of subtrees without their roots, and with them.
#[derive(Clone, Copy)]
pub struct Known {
    pub forest: Bound,
    pub tree: Bound,
}

impl Known {
    #[inline(always)]
    fn exactly(forest: u32, tree: u32) -> Self {
        let is_exact = true;
        let [forest, tree] = [forest, tree].map(|cost| Bound { cost, is_exact });
        Self { forest, tree }
    }
}

/// A summary of the labels in a subtree.
#[derive(Clone, Copy, Default)]
pub struct Bag {
    /// The labels that are not strangers, counted by their hashes, modulo 256.
    counts: [u8; BUCKETS],
    pub size: u32,
    pub strangers: u32,
    /// Whether some node has two or more children whose order counts.
    pub has_ordered_fork: bool,
    /// Whether some node has two or more whose order does not.
    pub has_unordered_fork: bool,
}

impl Bag {
    fn of_root(subtree: &Subtree) -> Self {
        let mut bag = Self {
            size: subtree.size,
            strangers: subtree.is_stranger().into(),
            has_ordered_fork: subtree.degree > 1 && subtree.kind == Kind::Array,
            has_unordered_fork: subtree.degree > 1 && subtree.kind != Kind::Array,
            ..Self::default()
        };
        bag.counts[mix(0, subtree.label) as usize % BUCKETS] = u8::from(!subtree.is_stranger());
        bag
    }

    fn add_child(&mut self, child: &Self) {
        for (count, &more) in self.counts.iter_mut().zip(&child.counts) {
            *count = count.wrapping_add(more);
        }
        self.strangers += child.strangers;
        self.has_ordered_fork |= child.has_ordered_fork;
        self.has_unordered_fork |= child.has_unordered_fork;
    }

    /// A lower bound on the distance to a subtree of the other tree. Unlike JEDI, it obeys the
    /// triangle inequality.
    #[inline(always)]
    pub fn distance(&self, other: &Self) -> u32 {
        let gaps: [u8; BUCKETS] = std::array::from_fn(|at| {
            let gap = self.counts[at].wrapping_sub(other.counts[at]);
            gap.min(gap.wrapping_neg())
        });
        let differing: u32 = gaps.iter().map(|&gap| u32::from(gap)).sum();
        let [ours, theirs] = [self, other].map(|bag| bag.size - bag.strangers);
        let unmatched = differing.max(ours.abs_diff(theirs)) + self.strangers + other.strangers;
        (unmatched + self.size.abs_diff(other.size)).div_ceil(2)
    }
}

/// A pair's costs as found within a budget. A cost over it is a lower bound.
#[derive(Clone, Copy, Default)]
pub struct Finding {
    pub pair: [Id; 2],
    pub budget: u32,
    pub forest: u32,
    pub tree: u32,
}

impl Finding {
    /// Equal subtrees are never looked for, so their pair marks an empty slot.
    fn is_empty(&self) -> bool {
        self.pair[0] == self.pair[1]
    }
}

pub struct Bounds<'a> {
    pub subtrees: &'a Subtrees<'a>,
    bags: &'a [Bag],
    /// An open hash table, at most half full.
    findings: &'a mut [Finding],
    found: usize,
    /// Once this is filled, every cost is exact.
    pub table: Option<Table<'a>>,
    arena: &'a Arena<'a>,
}

impl<'a> Bounds<'a> {
    pub fn new(subtrees: &'a Subtrees<'a>, arena: &'a Arena<'a>) -> Result<Self> {
        /// Enough for a few changes.
        const FIRST_SLOTS: usize = 32;
        let bags = arena.collect(subtrees.all.len(), |id| Bag::of_root(&subtrees.all[id]))?;
        let mut pacer = arena.pacer();
        for (id, subtree) in subtrees.all.iter().enumerate() {
            let (earlier, own) = bags.split_at_mut(id);
            for &child in subtrees.children(subtree) {
                own[0].add_child(&earlier[child as usize]);
                pacer.advance(1)?;
            }
        }
        Ok(Self {
            subtrees,
            bags,
            findings: arena.filled(FIRST_SLOTS, Finding::default())?,
            found: 0,
            table: None,
            arena,
        })
    }

    #[inline(always)]
    pub fn bag(&self, id: Id) -> &'a Bag {
        &self.bags[id as usize]
    }

    /// The most that is known of a subtree of the first tree and one of the second.
    #[inline(always)]
    pub fn known(&self, pair: [Id; 2]) -> Known {
        let [a, b] = pair.map(|id| self.subtrees.get(id));
        if pair[0] == pair[1] {
            return Known::exactly(0, 0);
        }
        if a.size.max(b.size) <= 2 {
            return self.of_twigs(a, b);
        }
        if let Some(table) = &self.table {
            let (gains, nodes) = (table.gains(pair), a.size + b.size);
            return Known::exactly(nodes - 2 - gains.forest, nodes - gains.tree);
        }
        let tree = self.bag(pair[0]).distance(self.bag(pair[1]));
        let forest = tree.saturating_sub((a.label != b.label).into());
        let finding = &self.findings[self.slot(pair)];
        let bound = |least: u32, found: u32| Bound {
            cost: least.max(found),
            is_exact: !finding.is_empty() && found <= finding.budget,
        };
        Known {
            forest: bound(forest.max(a.size.abs_diff(b.size)), finding.forest),
            tree: bound(tree.max(1), finding.tree),
        }
    }

    /// For subtrees of one or two nodes.
    #[inline(always)]
    fn of_twigs(&self, a: &Subtree, b: &Subtree) -> Known {
        let leaf = |twig: &Subtree| Some(self.subtrees.get(*self.subtrees.children(twig).first()?));
        let (forest, across) = match (leaf(a), leaf(b)) {
            (Some(s), Some(t)) => (s.root_gain(t), a.root_gain(t).max(s.root_gain(b))),
            (Some(s), None) => (0, s.root_gain(b)),
            (None, Some(t)) => (0, a.root_gain(t)),
            (None, None) => (0, 0),
        };
        let (nodes, tree) = (a.size + b.size, across.max(forest + a.root_gain(b)));
        Known::exactly(nodes - 2 - forest, nodes - tree)
    }

    pub fn record(&mut self, finding: Finding) -> Result<()> {
        if 2 * (self.found + 1) > self.findings.len() {
            let larger = (self.arena).filled(4 * self.findings.len(), Finding::default())?;
            let mut pacer = self.arena.pacer();
            let earlier = std::mem::replace(&mut self.findings, larger);
            for finding in earlier.iter().filter(|finding| !finding.is_empty()) {
                self.findings[self.slot(finding.pair)] = *finding;
                pacer.advance(1)?;
            }
        }
        let place = &mut self.findings[self.slot(finding.pair)];
        self.found += usize::from(place.is_empty());
        *place = finding;
        Ok(())
    }

    /// The slot that has the pair, or the empty one where it belongs.
    #[inline(always)]
    fn slot(&self, pair: [Id; 2]) -> usize {
        let mask = self.findings.len() - 1;
        let mut slot = mix(mix(0, pair[0]), pair[1]) as usize & mask;
        while !self.findings[slot].is_empty() && self.findings[slot].pair != pair {
            slot = (slot + 1) & mask;
        }
        slot
    }
}
