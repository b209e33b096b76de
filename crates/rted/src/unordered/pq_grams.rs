//! The pq-gram distance (Augsten, Böhlen and Gamper 2005), an approximation in near-linear time.
//!
//! A gram is a *stem*, which is a node and its `p - 1` nearest ancestors, and a window of `q` of the
//! node's children. Dummies stand above the root, and where a window reaches past the children.
//! Hashes only find candidates, so equal grams are counted exactly.

use std::ops::Range;

use crate::arena::Arena;
use crate::collections::RunTable;
use crate::layout::Numbers;
use crate::{Engine, Error, Result, TreeRef};

/// The most that `p` and `q` may be. The time grows with both.
const LONGEST: usize = 32;

const NONE: u32 = u32::MAX;

impl Engine<'_> {
    /// From 0 for equal trees to 1 for those that share no gram. Siblings keep their order.
    pub fn pq_gram_distance(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        p: usize,
        q: usize,
    ) -> Result<f64> {
        if ![p, q].iter().all(|length| (1..=LONGEST).contains(length)) {
            let message = format!("p and q must be from 1 to {LONGEST}");
            return Err(Error::InvalidArgument(message));
        }
        self.run(|arena| {
            let trees = if a.size() > b.size() { [b, a] } else { [a, b] };
            let grams = Grams::new(trees, [p, q], arena)?;
            let [smaller, larger] = [0..grams.split, grams.split..grams.nodes.len()];
            let total = grams.count(smaller.clone()) + grams.count(larger.clone());
            let shared = grams.count_shared(smaller, larger, arena)?;
            Ok(1.0 - 2.0 * shared as f64 / total as f64)
        })
    }
}

#[derive(Clone, Copy, Default)]
struct GramNode {
    label: u32,
    parent: u32,
    /// The first node that has the same stem.
    stem: u32,
    first_child: u32,
    degree: u32,
}

/// A window under a node, named by the place of its last entry, and how many there are like it.
#[derive(Clone, Copy)]
struct GramCount {
    node: u32,
    last: u32,
    count: u32,
}

struct Grams<'a> {
    /// Those of the smaller tree, and from `split` on those of the other.
    nodes: &'a [GramNode],
    split: usize,
    /// The labels of each node's children. They are last first, which changes no count.
    children: &'a [u32],
    q: usize,
}

impl<'a> Grams<'a> {
    fn new(trees: [TreeRef<'_>; 2], [p, q]: [usize; 2], arena: &'a Arena<'a>) -> Result<Self> {
        let labels = Numbers::of_trees(trees, arena)?.labels;
        let (split, count) = (trees[0].size(), trees[0].size() + trees[1].size());
        let nodes = arena.filled(count, GramNode::default())?;
        let children = arena.filled(count, 0)?;
        let (mut edges, mut pacer) = (0, arena.pacer());
        for ((tree, labels), offset) in trees.into_iter().zip(labels).zip([0, split]) {
            for (node, &label) in labels.iter().enumerate() {
                let (first_child, mut after) = (edges, node);
                while after > node + 1 - tree.subtree_size(node) {
                    nodes[offset + after - 1].parent = (offset + node) as u32;
                    children[edges] = labels[after - 1];
                    (edges, after) = (edges + 1, after - tree.subtree_size(after - 1));
                }
                nodes[offset + node] = GramNode {
                    label,
                    parent: NONE,
                    stem: NONE,
                    first_child: first_child as u32,
                    degree: (edges - first_child) as u32,
                };
                pacer.advance(1)?;
            }
        }
        number_stems(nodes, p, &arena.scope())?;
        Ok(Self {
            nodes,
            split,
            children,
            q,
        })
    }

    fn windows(&self, node: usize) -> usize {
        match self.nodes[node].degree as usize {
            0 => 1,
            degree => degree + self.q - 1,
        }
    }

    fn count(&self, nodes: Range<usize>) -> usize {
        nodes.map(|node| self.windows(node)).sum()
    }

    /// A gram as its stem, the dummies that start its window, and the window's real labels.
    fn gram(&self, node: usize, last: usize) -> (u32, usize, &'a [u32]) {
        let node = self.nodes[node];
        let labels = &self.children[node.first_child as usize..][..node.degree as usize];
        let real = (last + 1).saturating_sub(self.q)..labels.len().min(last + 1);
        (node.stem, self.q.saturating_sub(last + 1), &labels[real])
    }

    /// The size of the intersection of two bags of grams.
    fn count_shared(
        &self,
        smaller: Range<usize>,
        larger: Range<usize>,
        arena: &Arena<'_>,
    ) -> Result<usize> {
        let mut tallies = RunTable::with_capacity(self.count(smaller.clone()), arena)?;
        let (mut shared, mut pacer) = (0, arena.pacer());
        for node in smaller.chain(larger) {
            for last in 0..self.windows(node) {
                let gram = self.gram(node, last);
                let key = [gram.0, gram.1 as u32]
                    .into_iter()
                    .chain(gram.2.iter().copied());
                let is_same =
                    |tally: &GramCount| self.gram(tally.node as usize, tally.last as usize) == gram;
                if node < self.split {
                    let (node, last, count) = (node as u32, last as u32, 0);
                    tallies
                        .find_or_insert(key, is_same, GramCount { node, last, count })
                        .count += 1;
                } else if let Some(tally) =
                    tallies.find(key, is_same).filter(|tally| tally.count > 0)
                {
                    tally.count -= 1;
                    shared += 1;
                }
                pacer.advance(1)?;
            }
        }
        Ok(shared)
    }
}

fn number_stems(nodes: &mut [GramNode], p: usize, arena: &Arena<'_>) -> Result<()> {
    let mut firsts = RunTable::with_capacity(nodes.len(), arena)?;
    let mut pacer = arena.pacer();
    for node in 0..nodes.len() {
        let labels = |node: u32| {
            let upwards = |node: &&GramNode| nodes.get(node.parent as usize);
            let path = std::iter::successors(nodes.get(node as usize), upwards);
            path.take(p).map(|node| node.label)
        };
        let is_same = |&first: &u32| labels(first).eq(labels(node as u32));
        nodes[node].stem = *firsts.find_or_insert(labels(node as u32), is_same, node as u32);
        pacer.advance(1)?;
    }
    Ok(())
}
