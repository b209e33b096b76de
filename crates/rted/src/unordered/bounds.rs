//! What is known of a pair of subtrees without descending into it.

use hashbrown::{DefaultHashBuilder, HashMap};

use super::subtrees::{DistinctSubtree, Id, NodeKind, Subtrees};
use crate::Result;
use crate::arena::Arena;
use crate::collections::List;

/// The least that a shortcut costs between two documents; see [`Bounds::least_shortcut`].
pub const LEAST_SHORTCUT: u32 = 6;

/// Two vectors of the baseline. Up to about ten differing labels, few cancel out.
const BUCKETS: usize = 32;

/// Fibonacci hashing, which spreads consecutive numbers evenly.
fn bucket_of(label: u32) -> usize {
    const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;
    ((SPREAD + u64::from(label)).wrapping_mul(SPREAD) >> 32) as usize % BUCKETS
}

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
pub struct KnownCosts {
    pub forest: Bound,
    pub tree: Bound,
}

impl KnownCosts {
    #[inline(always)]
    fn exactly(forest: u32, tree: u32) -> Self {
        let is_exact = true;
        let [forest, tree] = [forest, tree].map(|cost| Bound { cost, is_exact });
        Self { forest, tree }
    }
}

/// A summary of the labels in a subtree.
#[derive(Clone, Copy)]
pub struct Bag {
    /// The labels that are not strangers, counted by their hashes, modulo 256.
    counts: [u8; BUCKETS],
    pub size: u32,
    pub strangers: u32,
    /// A leaf names itself.
    pub largest_child: Id,
    /// Whether some node has two or more children whose order counts.
    pub has_ordered_fork: bool,
    /// Whether some node has two or more whose order does not.
    pub has_unordered_fork: bool,
}

impl Bag {
    fn of_root(id: Id, subtree: &DistinctSubtree) -> Self {
        let bucket = match subtree.is_stranger() {
            true => u8::MAX,
            false => bucket_of(subtree.label) as u8,
        };
        Self {
            // Setting one byte would stall the vector load that follows.
            counts: std::array::from_fn(|at| u8::from(at as u8 == bucket)),
            size: subtree.size,
            strangers: subtree.is_stranger().into(),
            largest_child: id,
            has_ordered_fork: subtree.degree > 1 && subtree.kind == NodeKind::Array,
            has_unordered_fork: subtree.degree > 1 && subtree.kind != NodeKind::Array,
        }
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
    pub budget: u32,
    pub forest: u32,
    pub tree: u32,
}

pub struct Bounds<'a> {
    pub subtrees: &'a Subtrees<'a>,
    bags: &'a [Bag],
    /// By [`key_of`] the pair.
    findings: HashMap<u64, Finding, DefaultHashBuilder, &'a Arena<'a>>,
    /// Their keys, oldest first.
    found: List<'a, u64>,
    least_shortcut: Option<u32>,
    arena: &'a Arena<'a>,
}

impl<'a> Bounds<'a> {
    pub fn new(subtrees: &'a Subtrees<'a>, arena: &'a Arena<'a>) -> Result<Self> {
        let bags = arena.collect(subtrees.all.len(), |id| {
            Bag::of_root(id as Id, &subtrees.all[id])
        })?;
        let mut pacer = arena.pacer();
        for (id, subtree) in subtrees.all.iter().enumerate() {
            let (earlier, own) = bags.split_at_mut(id);
            let mut largest = 0;
            for &child in subtrees.children(subtree) {
                let bag = &earlier[child as usize];
                own[0].add_child(bag);
                if bag.size > largest {
                    (own[0].largest_child, largest) = (child, bag.size);
                }
                pacer.advance(1)?;
            }
        }
        Ok(Self {
            subtrees,
            bags,
            findings: HashMap::new_in(arena),
            found: List::new(arena),
            least_shortcut: None,
            arena,
        })
    }

    #[inline(always)]
    pub fn bag(&self, id: Id) -> &'a Bag {
        &self.bags[id as usize]
    }

    /// The most that is known of a subtree of one tree and one of the other.
    #[inline(always)]
    pub fn known(&self, pair: [Id; 2]) -> KnownCosts {
        let [a, b] = pair.map(|id| self.subtrees.get(id));
        if pair[0] == pair[1] {
            return KnownCosts::exactly(0, 0);
        }
        if a.size.max(b.size) <= 2 {
            return self.of_twigs(a, b);
        }
        let tree = self.bag(pair[0]).distance(self.bag(pair[1]));
        let forest = tree.saturating_sub((a.label != b.label).into());
        let found = self.findings.get(&key_of(pair));
        let (is_found, finding) = (found.is_some(), found.copied().unwrap_or_default());
        let bound = |least: u32, found: u32| Bound {
            cost: least.max(found),
            is_exact: is_found && found <= finding.budget,
        };
        KnownCosts {
            forest: bound(forest.max(a.size.abs_diff(b.size)), finding.forest),
            tree: bound(tree.max(1), finding.tree),
        }
    }

    /// For subtrees of one or two nodes.
    #[inline(always)]
    fn of_twigs(&self, a: &DistinctSubtree, b: &DistinctSubtree) -> KnownCosts {
        let leaf = |twig: &DistinctSubtree| {
            Some(self.subtrees.get(*self.subtrees.children(twig).first()?))
        };
        let (forest, across) = match (leaf(a), leaf(b)) {
            (Some(s), Some(t)) => (s.root_gain(t), a.root_gain(t).max(s.root_gain(b))),
            (Some(s), None) => (0, s.root_gain(b)),
            (None, Some(t)) => (0, a.root_gain(t)),
            (None, None) => (0, 0),
        };
        let (nodes, tree) = (a.size + b.size, across.max(forest + a.root_gain(b)));
        KnownCosts::exactly(nodes - 2 - forest, nodes - tree)
    }

    pub fn record(&mut self, pair: [Id; 2], finding: Finding) -> Result<()> {
        /// Enough for a few changes.
        const FIRST_ROOM: usize = 14;
        let more = FIRST_ROOM.saturating_sub(self.findings.len()).max(1);
        (self.findings.try_reserve(more)).map_err(|error| self.arena.refuse_table(error))?;
        match self.findings.insert(key_of(pair), finding) {
            None => self.found.push(key_of(pair)),
            Some(_) => Ok(()),
        }
    }

    /// How many pairs have been recorded.
    pub fn findings(&self) -> usize {
        self.found.len()
    }

    /// Forgets all pairs but the first `findings`.
    pub fn forget_after(&mut self, findings: usize) {
        for key in self.found.drain(findings..) {
            self.findings.remove(&key);
        }
    }

    /// The least that a shortcut costs (see `shortcuts`). It pairs an array's items with an object's
    /// keys, and back. Each time the two parents cost at least 1, and in a document so does each of
    /// two pairs.
    pub fn least_shortcut(&mut self) -> u32 {
        let subtrees = self.subtrees;
        *self.least_shortcut.get_or_insert_with(|| {
            let is_document = subtrees.all.iter().all(|parent| {
                let fits = |&child: &Id| {
                    (subtrees.get(child).kind == NodeKind::Key) != (parent.kind == NodeKind::Array)
                };
                parent.degree < 2 || subtrees.children(parent).iter().all(fits)
            });
            if is_document { LEAST_SHORTCUT } else { 2 }
        })
    }
}

/// The same in either order, as a pair's costs are.
#[inline(always)]
fn key_of([a, b]: [Id; 2]) -> u64 {
    u64::from(a.min(b)) << 32 | u64::from(a.max(b))
}
