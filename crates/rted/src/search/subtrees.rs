//! The subtrees of a document that are nearest to a pattern, as in TASM (Augsten et al. 2010).
//!
//! A subtree much larger than the pattern cannot be near it. So one pass cuts the document into the
//! largest subtrees that could be, and one run of the engine on a few of them at a time gives the
//! distance of all their subtrees. Memory depends on the pattern and the count alone.

use std::collections::BinaryHeap;
use std::ops::Range;

use crate::kernel::{Context, Matrix};
use crate::pair::{Dictionary, NO_PARTNER, Nodes, Pair, Side, Span};
use crate::plan::{Full, Unit, Wanted};
use crate::simd::{Lane, with_lane};
use crate::{Pacer, Result, TreeRef, reserve};

/// Enough nodes to spread the engine's set-up over, and few enough to stay in the cache.
const BATCH_NODES: usize = 512;
/// A large subtree is first tried as a near copy of the pattern, with at most this many edits.
const NEAR_EDITS: usize = 32;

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
}

impl Best {
    /// What a match must beat, once there are enough.
    fn worst(&self) -> Option<Match> {
        self.matches
            .peek()
            .copied()
            .filter(|_| self.matches.len() == self.count)
    }

    fn would_take(&self, found: Match) -> bool {
        self.worst().is_none_or(|worst| found < worst)
    }

    fn offer(&mut self, found: Match) {
        if self.would_take(found) {
            if self.matches.len() == self.count {
                self.matches.pop();
            }
            self.matches.push(found);
        }
    }
}

pub(crate) fn search(
    pattern: TreeRef<'_>,
    document: TreeRef<'_>,
    count: usize,
    context: Context<'_>,
) -> Result<Vec<Match>> {
    let (count, arena) = (count.min(document.size()), context.arena);
    let mut room = Vec::new();
    arena.require(count * size_of::<Match>())?;
    reserve(&mut room, count)?;
    let labels = arena.filled(pattern.size(), 0u32)?;
    let mut search = Search {
        pattern,
        document,
        dictionary: Dictionary::new(Span::whole(&pattern), labels, arena)?,
        pattern_nodes: Nodes::of_span(Span::whole(&pattern), labels, arena)?,
        best: Best {
            matches: room.into(),
            count,
        },
        pacer: arena.pacer(),
        context,
    };
    if count > 0 {
        // The first nodes go first: they are small, they fill the list, and they win every tie.
        search.scan(0..count)?;
        search.scan(count..document.size())?;
    }
    Ok(search.best.matches.into_sorted_vec())
}

struct Search<'a> {
    pattern: TreeRef<'a>,
    document: TreeRef<'a>,
    dictionary: Dictionary<'a>,
    pattern_nodes: Nodes<'a>,
    best: Best,
    pacer: Pacer<'a>,
    context: Context<'a>,
}

impl Search<'_> {
    /// Offers the subtrees with these roots. From the last down, since that finds the largest
    /// subtrees without parent pointers.
    fn scan(&mut self, roots: Range<usize>) -> Result<()> {
        let (document, pattern_size) = (self.document, self.pattern.size());
        let (mut batch, mut labels) = (Vec::new(), Vec::new());
        let mut end = roots.end;
        while end > roots.start {
            self.pacer.advance(1)?;
            let (root, size) = (end - 1, document.subtree_size(end - 1));
            let is_too_large = !self.best.would_take(Match {
                distance: size.saturating_sub(pattern_size),
                node: root,
            });
            if is_too_large || self.offer_if_near(root)? {
                end = root;
                continue;
            }
            let subtree = end - size..end;
            end = subtree.start;
            if self.add_labels(&subtree, &mut labels)? {
                batch.push(subtree);
            }
            if labels.len() >= BATCH_NODES {
                self.offer_batch(&mut batch, &mut labels, roots.start)?;
            }
        }
        self.offer_batch(&mut batch, &mut labels, roots.start)
    }

    /// Spares a large pattern the full tables against a copy of itself.
    fn offer_if_near(&mut self, node: usize) -> Result<bool> {
        let size = self.document.subtree_size(node);
        if size < BATCH_NODES || size.abs_diff(self.pattern.size()) > NEAR_EDITS {
            return Ok(false);
        }
        let subtree = self.document.subtree(node, self.context.arena.host())?;
        let arena = self.context.arena.scope();
        let unit = Unit {
            context: Context {
                arena: &arena,
                ..self.context
            },
            meter: None,
            wanted: Wanted::Distance,
        };
        let distance = unit.distance(self.pattern, subtree.view(), NEAR_EDITS)?;
        Ok(distance
            .map(|distance| self.best.offer(Match { distance, node }))
            .is_some())
    }

    /// Adds a subtree's label numbers, unless too few of them are the pattern's for any part of
    /// it to be among the best.
    fn add_labels(&mut self, subtree: &Range<usize>, labels: &mut Vec<u32>) -> Result<bool> {
        let could_win = |shared: usize| {
            self.best.would_take(Match {
                distance: self.pattern.size().saturating_sub(shared),
                node: subtree.start,
            })
        };
        if !could_win(subtree.len()) {
            return Ok(false);
        }
        let start = labels.len();
        reserve(labels, subtree.len() + 1)?;
        labels.resize(start + subtree.len(), NO_PARTNER);
        let span = Span {
            tree: &self.document,
            start: subtree.start,
            end: subtree.end,
        };
        self.dictionary
            .look_up(span, &mut labels[start..], &mut self.pacer)?;
        let is_kept = could_win(
            labels[start..]
                .iter()
                .filter(|&&label| label != NO_PARTNER)
                .count(),
        );
        if !is_kept {
            labels.truncate(start);
        }
        Ok(is_kept)
    }

    /// Compares the batch as one tree, under a root of its own, and empties it.
    fn offer_batch(
        &mut self,
        batch: &mut Vec<Range<usize>>,
        labels: &mut Vec<u32>,
        first_root: usize,
    ) -> Result<()> {
        if batch.is_empty() {
            return Ok(());
        }
        labels.push(NO_PARTNER);
        let arena = self.context.arena.scope();
        let sizes = arena.filled(labels.len(), labels.len() as u32)?;
        let mut at = 0;
        for subtree in &*batch {
            self.document
                .copy_sizes(subtree.start, &mut sizes[at..at + subtree.len()]);
            at += subtree.len();
        }
        let pattern_size = self.pattern.size();
        let pair = Pair {
            a: Side::new(self.pattern_nodes, &arena)?,
            b: Side::new(
                Nodes {
                    size: sizes,
                    label: labels,
                },
                &arena,
            )?,
            partners: pattern_size,
        };
        let context = Context {
            arena: &arena,
            ..self.context
        };
        let gains = with_lane!(2 * pattern_size as u64, T => {
            let (_, matrix) = Full::plan::<T>(&pair, true, context)?.fill::<T>(context, None)?;
            subtree_gains(&pair, &matrix, context)?
        });
        for (at, node) in batch
            .drain(..)
            .flatten()
            .enumerate()
            .filter(|&(_, node)| node >= first_root)
        {
            self.best.offer(Match {
                distance: pattern_size + sizes[at] as usize - gains[at] as usize,
                node,
            });
            self.pacer.advance(1)?;
        }
        labels.clear();
        Ok(())
    }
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
