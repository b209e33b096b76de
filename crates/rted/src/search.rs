//! The subtrees of a document that are nearest to a pattern, as in TASM (Augsten et al. 2010).
//!
//! A subtree much larger than the pattern cannot be near it. So one pass cuts the document into the
//! largest subtrees that could be, and one run of the engine on a few of them at a time gives the
//! distance of all their subtrees. Memory depends on the pattern and the count alone.

use std::collections::BinaryHeap;
use std::ops::Range;

use crate::kernel::{Context, Matrix};
use crate::pair::{Dictionary, NO_PARTNER, Pair, Side, Span};
use crate::plan::Full;
use crate::simd::{Lane, with_lane};
use crate::{Result, TreeRef, reserve};

/// Enough nodes to spread the engine's set-up over, and few enough to stay in the cache.
const BATCH_NODES: usize = 512;

/// A subtree that a search found. The order is by distance, then by node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Match {
    pub distance: usize,
    /// Its root in the document.
    pub node: usize,
}

struct Best {
    matches: BinaryHeap<Match>,
    count: usize,
    pattern_size: usize,
}

impl Best {
    /// No subtree that is further than this is among the best.
    fn radius(&self) -> usize {
        // The first `count` nodes have subtrees of at most `count` nodes.
        let first_nodes = self.pattern_size + self.count;
        match self.matches.peek() {
            Some(worst) if self.matches.len() == self.count => worst.distance.min(first_nodes),
            _ => first_nodes,
        }
    }

    fn offer(&mut self, found: Match) {
        if self.matches.len() < self.count {
            self.matches.push(found);
        } else if let Some(mut worst) = self.matches.peek_mut().filter(|worst| found < **worst) {
            *worst = found;
        }
    }
}

pub(crate) fn search(
    pattern: TreeRef<'_>,
    document: TreeRef<'_>,
    count: usize,
    context: Context<'_>,
) -> Result<Vec<Match>> {
    let count = count.min(document.size());
    let mut room = Vec::new();
    context.arena.require(count * size_of::<Match>())?;
    reserve(&mut room, count)?;
    let mut best = Best {
        matches: room.into(),
        count,
        pattern_size: pattern.size(),
    };
    let pattern_labels = context.arena.filled(pattern.size(), 0u32)?;
    let dictionary = Dictionary::new(Span::whole(pattern), pattern_labels, context.arena)?;
    let mut pacer = context.arena.pacer();

    // From the root down, since that finds the largest subtrees without parent pointers.
    let mut end = if count == 0 { 0 } else { document.size() };
    let mut batch: Vec<Range<usize>> = Vec::new();
    while end > 0 {
        let radius = best.radius();
        let mut nodes = 0;
        batch.clear();
        while end > 0 && nodes < BATCH_NODES {
            let size = document.subtree_size(end - 1);
            if size > pattern.size() + radius {
                end -= 1;
            } else {
                if size + radius >= pattern.size() {
                    batch.push(end - size..end);
                    nodes += size;
                }
                end -= size;
            }
            pacer.advance(1)?;
        }

        // The batch becomes one tree, under a root of its own.
        let arena = context.arena.scope();
        let (sizes, labels) = (
            arena.filled(nodes + 1, nodes as u32 + 1)?,
            arena.filled(nodes + 1, NO_PARTNER)?,
        );
        let mut at = 0;
        for subtree in &batch {
            document.copy_sizes(subtree.start, &mut sizes[at..at + subtree.len()]);
            let span = Span {
                tree: document,
                start: subtree.start,
                end: subtree.end,
            };
            dictionary.look_up(span, &mut labels[at..], &mut pacer)?;
            at += subtree.len();
        }
        let a = Side::of_span(Span::whole(pattern), pattern_labels, &arena)?;
        let pair = Pair {
            a,
            b: Side::new(sizes, labels, &arena)?,
            partners: pattern.size(),
        };
        let context = Context {
            arena: &arena,
            ..context
        };
        let gains = with_lane!(2 * pattern.size() as u64, T => {
            let (_, matrix) = Full::plan::<T>(&pair, true, context)?.fill::<T>(context, None)?;
            subtree_gains(&pair, &matrix, context)?
        });
        for (at, node) in batch.iter().cloned().flatten().enumerate() {
            best.offer(Match {
                distance: pattern.size() + sizes[at] as usize - gains[at] as usize,
                node,
            });
        }
    }
    Ok(best.matches.into_sorted_vec())
}

/// The gain of the first tree against each subtree of the second. A best mapping maps the subtree's
/// root, or else the first tree's root to something below it.
fn subtree_gains<'a, T: Lane>(
    pair: &Pair<'_>,
    matrix: &Matrix<'_, T>,
    context: Context<'a>,
) -> Result<&'a [u32]> {
    let (a, b) = (&pair.a.plain, &pair.b.plain);
    let gains = context.arena.filled(b.len(), 0u32)?;
    let mut pacer = context.arena.pacer();
    for v in 0..a.len() {
        let (label, children) = (a.label[v], matrix.row(a.slot[v]));
        for ((gain, &other), &slot) in gains.iter_mut().zip(b.label).zip(b.slot) {
            let below: u64 = children[slot as usize].into();
            *gain = (*gain).max(below as u32 + 1 + u32::from(other == label));
        }
        pacer.advance(1 + b.len() / 32)?;
    }
    // A mapping into a child's subtree is one into the parent's.
    for w in 0..b.len() {
        gains[w] = b
            .children(w)
            .map(|child| gains[child])
            .fold(gains[w], u32::max);
    }
    Ok(gains)
}
