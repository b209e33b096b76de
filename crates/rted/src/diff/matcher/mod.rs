//! The one matching of nodes from which changes, outlines with moves and patches are read.
//!
//! A cheapest mapping cannot move anything, and renames unrelated nodes because that is cheap. A report
//! should be short and true to what was done. So evidence is used from the strongest to the weakest:
//!
//! 1. What occurs once in each tree gives [`guesses`], for itself and for the nodes above it.
//! 2. From the roots down, [`siblings`] pair with those that are equal, guessed or much alike.
//! 3. Large subtrees that are left pair wherever they are, and step 2 goes on inside them.
//! 4. What is left between the pairs gets an [`exact`] mapping, and then pairs by its place alone.
//! 5. As many pairs as can stay in order, and the others are [`moves`]. Those that make the report
//!    longer than they are worth are dropped: see [`prune`].
//!
//! Steps 1 to 4 follow GumTree (Falleri and others 2014), and step 5 Chawathe and others (1996).
//! Any matching gives a complete report, so only [`moves`] and [`steps`] bear on its truth.
//! Nothing depends on the CPU, the memory limit or the seed of a hash.

mod exact;
mod forest;
mod guesses;
mod likeness;
mod moves;
mod prune;
mod sequences;
mod siblings;
mod steps;

use std::cell::RefCell;
use std::iter::successors;
use std::ops::{Index, IndexMut, Range};

pub use forest::{Forest, NewVertex, Role, Vertex};
use likeness::Samples;
use siblings::Evidence;

use crate::arena::Arena;
use crate::{Engine, Pacer, Result, TreeRef, push};

/// A node of either tree. The first tree's come first; each tree is in postorder, and then has its *top*:
/// a node above its root, so that a root can come and go as any node does.
pub type At = u32;

pub const NONE: u32 = u32::MAX;

/// What may be done to the nodes.
#[derive(Clone, Copy)]
pub struct MatchRules {
    /// Then no node is wrapped or unwrapped, and a value that is replaced takes all below it along.
    pub is_json: bool,
    /// A subtree of this many nodes is *large*: it is not found in another place by chance.
    pub large: u32,
}

pub struct Matching<'a> {
    nodes: &'a mut [Vertex],
    tops: [At; 2],
    /// For each class and feature, how many nodes of each tree have it.
    counts: &'a [[u32; 2]],
    rules: MatchRules,
    /// Nodes of the first tree whose children have yet to be paired.
    pending: Vec<At>,
    samples: RefCell<Samples<'a>>,
    pacer: RefCell<Pacer<'a>>,
    arena: &'a Arena<'a>,
}

impl<'a> Matching<'a> {
    /// Of two trees. It has no more rows than their cheapest mapping, if that is cheap to find.
    pub fn of_trees(
        trees: [TreeRef<'a>; 2],
        engine: Engine<'_>,
        arena: &'a Arena<'a>,
    ) -> Result<Self> {
        let mut forest = Forest::new(trees[0].size() + trees[1].size(), 2, arena)?;
        for tree in trees {
            for node in 0..tree.size() {
                let label = forest.text(tree.label(node))?;
                forest.push(NewVertex::of_tree(node, tree.subtree_size(node), label))?;
            }
            forest.end_tree()?;
        }
        let rules = MatchRules {
            is_json: false,
            large: 5,
        };
        let mut matching = forest.finish(rules)?;
        matching.pair_by_evidence()?;
        matching.map_gaps(engine)?;
        matching.prune()?;
        matching.pair_by_place()?;
        matching.prune()?;
        matching.or_whole_mapping(trees, engine)?;
        Ok(matching)
    }

    /// Of the values of two JSON documents.
    pub fn of_values(forest: Forest<'a>, finds_moves: bool) -> Result<Self> {
        let mut matching = forest.finish(MatchRules {
            is_json: true,
            large: if finds_moves { 3 } else { u32::MAX },
        })?;
        let [a, b] = matching.roots();
        if matching[a].label != matching[b].label {
            // No patch can move anything into a root that it replaces, or out of one.
            matching.link(a, b);
            matching.settle()?;
            return Ok(matching);
        }
        matching.pair_by_evidence()?;
        matching.pair_by_place()?;
        matching.prune()?;
        Ok(matching)
    }

    fn pair_by_evidence(&mut self) -> Result<()> {
        self.guess()?;
        let [a, b] = self.roots();
        let [a, b] = if self[a].label == self[b].label {
            [a, b]
        } else {
            self.tops
        };
        self.pair(a, b)?;
        self.descend(Evidence::Strong)?;
        self.pair_guessed(|matching, x, _| matching.is_large(x))?;
        self.pair_large_copies()?;
        self.pair_guessed(|matching, x, _| matching.is_large(x))
    }

    fn pair_by_place(&mut self) -> Result<()> {
        for x in self.side(0) {
            if self.is_paired(x) {
                push(&mut self.pending, x)?;
            }
        }
        self.descend(Evidence::Place)?;
        // A small subtree has moved only if it is the one of its kind, and has kept any name.
        self.pair_guessed(|matching, x, y| {
            let (x, y) = (&matching[x], &matching[y]);
            let keeps_name = x.name == y.name || x.name == NONE || y.name == NONE;
            x.class == y.class && matching.counts[x.class as usize] == [1, 1] && keeps_name
        })
    }

    fn descend(&mut self, evidence: Evidence) -> Result<()> {
        while let Some(x) = self.pending.pop() {
            self.pair_children([x, self[x].partner], evidence)?;
        }
        Ok(())
    }

    /// Pairs two nodes, and leaves their children to [`Self::descend`].
    fn pair(&mut self, x: At, y: At) -> Result<()> {
        self.link(x, y);
        self.pace(1)?;
        push(&mut self.pending, x)
    }

    fn link(&mut self, x: At, y: At) {
        (self[x].partner, self[y].partner) = (y, x);
    }

    fn unlink(&mut self, node: At) {
        if self.is_paired(node) {
            for at in [node, self[node].partner] {
                (self[at].partner, self[at].is_moved) = (NONE, false);
            }
        }
    }

    /// The nodes of one tree, without its top.
    pub fn side(&self, side: usize) -> Range<At> {
        [0, self.tops[0] + 1][side]..self.tops[side]
    }

    pub fn side_of(&self, node: At) -> usize {
        usize::from(node > self.tops[0])
    }

    /// All nodes, with the tops.
    pub fn all(&self) -> Range<At> {
        0..self.tops[1] + 1
    }

    pub fn is_top(&self, node: At) -> bool {
        self.tops.contains(&node)
    }

    fn roots(&self) -> [At; 2] {
        self.tops.map(|top| top - 1)
    }

    pub fn is_paired(&self, node: At) -> bool {
        self[node].partner != NONE
    }

    /// Whether it is paired with a node of another label.
    pub fn is_updated(&self, node: At) -> bool {
        self.is_paired(node) && self[node].label != self[self[node].partner].label
    }

    /// Whether it is a JSON value in whose place another comes whole.
    pub fn is_replaced(&self, node: At) -> bool {
        self.rules.is_json && self.is_updated(node)
    }

    fn is_large(&self, node: At) -> bool {
        self[node].size >= self.rules.large
    }

    /// The nodes at and below it.
    pub fn subtree(&self, node: At) -> Range<At> {
        node + 1 - self[node].size..node + 1
    }

    /// Last first.
    pub fn children(&self, node: At) -> impl Iterator<Item = At> {
        self.descendants(node, |_| false)
    }

    /// The descendants that only unpaired nodes part from it, last first.
    pub fn region(&self, node: At) -> impl Iterator<Item = At> {
        self.descendants(node, |at| !self.is_paired(at))
    }

    fn descendants(&self, node: At, enters: impl Fn(At) -> bool) -> impl Iterator<Item = At> {
        let first = self.subtree(node).start;
        let before = move |at: At| (at > first).then(|| at - 1);
        successors(before(node), move |&at| {
            before(if enters(at) {
                at
            } else {
                self.subtree(at).start
            })
        })
    }

    /// Nodes that come last first, in their order.
    fn listed(&self, reversed: impl Iterator<Item = At>) -> Result<Vec<At>> {
        let mut nodes = Vec::new();
        for node in reversed {
            push(&mut nodes, node)?;
            self.pace(1)?;
        }
        nodes.reverse();
        Ok(nodes)
    }

    /// All labels, names and classes are below this.
    pub fn numbers(&self) -> usize {
        self.counts.len()
    }

    /// A value for each node.
    pub fn table<'s, T: Copy>(&self, value: T, arena: &'s Arena<'_>) -> Result<PerVertex<'s, T>> {
        arena.filled(self.nodes.len(), value).map(PerVertex)
    }

    #[inline]
    pub fn pace(&self, steps: usize) -> Result<()> {
        self.pacer.borrow_mut().advance(steps)
    }
}

impl Index<At> for Matching<'_> {
    type Output = Vertex;

    fn index(&self, node: At) -> &Vertex {
        &self.nodes[node as usize]
    }
}

impl IndexMut<At> for Matching<'_> {
    fn index_mut(&mut self, node: At) -> &mut Vertex {
        &mut self.nodes[node as usize]
    }
}

/// See [`Matching::table`].
pub struct PerVertex<'a, T>(&'a mut [T]);

impl<T> Index<At> for PerVertex<'_, T> {
    type Output = T;

    fn index(&self, node: At) -> &T {
        &self.0[node as usize]
    }
}

impl<T> IndexMut<At> for PerVertex<'_, T> {
    fn index_mut(&mut self, node: At) -> &mut T {
        &mut self.0[node as usize]
    }
}
