//! The subtrees of a document that are nearest to a pattern, as in TASM (Augsten et al. 2010).
//!
//! A subtree much larger than the pattern cannot be near it. So one pass cuts the document into the
//! largest subtrees that could be, and one run of the engine on a few of them at a time gives the
//! distance of all their subtrees. Memory depends on the pattern and the count alone.

use std::collections::BinaryHeap;
use std::ops::Range;

use crate::arena::Arena;
use crate::costs::{CostModel, Rates};
use crate::kernel::{ChildGains, Context, MappedGains, padded};
use crate::layout::{Layout, NO_PARTNER, Numbers, Paths, Span};
use crate::plan::{Frame, Pair, Readout, ladder};
use crate::prepared::Prepared;
use crate::simd::{Lane, with_lane};
use crate::{Comparator, Engine, Pacer, Result, Subtree, Threshold, TreeRef, push, reserve};
use crate::{choice, prices};

/// Enough nodes to spread the engine's set-up over, and few enough to stay in the cache.
const BATCH_NODES: usize = 512;

/// A subtree that a search found. The order is by distance, then by node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Match {
    /// Its distance from the pattern.
    pub distance: usize,
    /// Its root in the document.
    pub node: usize,
}

struct BestMatches {
    matches: BinaryHeap<Match>,
    count: usize,
    /// The nodes that were compared on their own, and are not to be offered again.
    settled: Vec<usize>,
}

impl BestMatches {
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
        if self.would_take(found) && !self.settled.contains(&found.node) {
            if self.matches.len() == self.count {
                self.matches.pop();
            }
            self.matches.push(found);
        }
    }
}

impl Engine<'_> {
    /// The `count` subtrees of `document` nearest to `pattern`: nearest first, then by node.
    pub fn search(
        &self,
        pattern: TreeRef<'_>,
        document: TreeRef<'_>,
        count: usize,
    ) -> Result<Vec<Match>> {
        self.run(|arena| {
            let (count, mut room) = (count.min(document.size()), Vec::new());
            arena.require(count * size_of::<Match>() + Layout::most_bytes(pattern.size()))?;
            reserve(&mut room, count)?;
            // SAFETY: it stays in this call.
            let pattern = unsafe { Prepared::in_host(pattern, self.host()) };
            let best = BestMatches {
                matches: room.into(),
                count,
                settled: Vec::new(),
            };
            let mut search = SubtreeSearch {
                pattern: Comparator::new(pattern, Threshold::edits(0)),
                document,
                best,
                credit: 0.0,
                pacer: arena.pacer(),
                engine: *self,
                arena,
            };
            if count > 0 {
                // The first nodes go first: they are small, they fill the list, and they win every tie.
                search.scan(0..count)?;
                search.scan(count..document.size())?;
            }
            Ok(search.best.matches.into_sorted_vec())
        })
    }
}

struct SubtreeSearch<'a> {
    pattern: Comparator<'a>,
    document: TreeRef<'a>,
    best: BestMatches,
    /// What probes may still cost, beyond their share of the subtree at hand.
    credit: f32,
    pacer: Pacer<'a>,
    engine: Engine<'a>,
    arena: &'a Arena<'a>,
}

impl SubtreeSearch<'_> {
    /// Offers the subtrees with these roots. From the last down, since that finds the largest
    /// subtrees without parent pointers.
    fn scan(&mut self, roots: Range<usize>) -> Result<()> {
        let (document, pattern_size) = (self.document, self.pattern.size());
        let (mut batch, mut labels) = (Vec::new(), Vec::new());
        let mut end = roots.end;
        while end > roots.start {
            self.pacer.advance(1)?;
            let (node, size) = (end - 1, document.subtree_size(end - 1));
            let distance = size.saturating_sub(pattern_size);
            if !self.best.would_take(Match { distance, node }) || self.best.settled.contains(&node)
            {
                end = node;
            } else if !self.settle_likeliest(roots.start.max(end - size)..end)? {
                let subtree = end - size..end;
                end = subtree.start;
                if self.add_labels(&subtree, &mut labels)? {
                    push(&mut batch, subtree)?;
                }
                if labels.len() >= BATCH_NODES {
                    self.offer_batch(&mut batch, &mut labels, roots.start)?;
                }
            }
        }
        self.offer_batch(&mut batch, &mut labels, roots.start)
    }

    /// Compares the one of these nodes whose size is nearest the pattern's, as far as that is cheap
    /// beside the tables for them all. A near copy then rules most of them out. Says if it settled the node.
    fn settle_likeliest(&mut self, nodes: Range<usize>) -> Result<bool> {
        let (pattern_size, size) = (self.pattern.size(), nodes.len());
        let Some(reach) = choice::probe(pattern_size, size, self.credit) else {
            return Ok(false);
        };
        let most = self.best.worst().map_or(usize::MAX, |worst| worst.distance);
        let reach = most.min(reach);
        let gap = |node: usize| self.document.subtree_size(node).abs_diff(pattern_size);
        let open = nodes.filter(|&node| gap(node) <= reach && !self.best.settled.contains(&node));
        let mut is_settled = false;
        if let Some(node) = open.min_by_key(|&node| gap(node)) {
            let subtree = Subtree::new(self.document, node);
            self.pattern.set_bound(reach as f64);
            let found = (self.pattern.distance(&subtree, self.engine)?).map(|edits| edits as usize);
            self.credit -= prices::probe(size, found.unwrap_or(reach));
            found.inspect(|&distance| self.best.offer(Match { distance, node }));
            is_settled = found.is_some() || reach == most;
            if is_settled {
                push(&mut self.best.settled, node)?;
            }
        }
        if !is_settled {
            self.credit += choice::DOUBTFUL_SHARE * prices::subtree_tables(pattern_size, size);
        }
        Ok(is_settled)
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
        self.pattern.prepared().dictionary()?.0.look_up(
            span,
            &mut labels[start..],
            &mut self.pacer,
        )?;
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
        let arena = &self.arena.scope();
        let sizes = arena.filled(labels.len(), labels.len() as u32)?;
        let mut at = 0;
        for subtree in &*batch {
            self.document
                .copy_sizes(subtree.start, &mut sizes[at..at + subtree.len()]);
            at += subtree.len();
        }
        let pattern_size = self.pattern.size();
        let mut gains = SubtreeGains(arena.filled(sizes.len(), 0)?);
        let layouts = [
            self.pattern.prepared().layout()?,
            &Layout::new(sizes, arena)?,
        ];
        let numbers = Numbers {
            labels: [self.pattern.prepared().dictionary()?.1, labels],
            count: pattern_size,
        };
        let model = CostModel::uniform(Rates::UNIT, [pattern_size, sizes.len()]);
        ladder::read_subtrees(
            &Pair::of_parts(layouts, numbers, model, self.engine.backend(), arena),
            &mut gains,
        )?;
        for (at, node) in batch
            .drain(..)
            .flatten()
            .enumerate()
            .filter(|&(_, node)| node >= first_root)
        {
            let distance = pattern_size + sizes[at] as usize - gains.0[at] as usize;
            self.best.offer(Match { distance, node });
            self.pacer.advance(1)?;
        }
        labels.clear();
        Ok(())
    }
}

/// The gain of the first tree against each subtree of the second.
struct SubtreeGains<'a>(&'a mut [u32]);

impl Readout for SubtreeGains<'_> {
    fn accepts_trimming(&mut self, _: [Span<'_>; 2]) -> bool {
        false
    }

    fn frame(&self, _: &Pair<'_>) -> Result<Frame> {
        Ok(Frame::PLAIN)
    }

    fn bytes(&self, pair: &Pair<'_>, _: Frame, largest: u64, _: usize) -> Result<usize> {
        let columns = self.0.len();
        Ok(
            with_lane!(largest, T => MappedGains::<T>::bytes(&pair.gains(), columns) + 2 * padded::<T>(columns) * size_of::<T>()),
        )
    }

    /// A best mapping maps the subtree's root, or else lies inside the subtree of one of its children.
    fn read(
        &mut self,
        pair: &Pair<'_>,
        frame: Frame,
        children: &ChildGains<'_>,
        context: Context<'_>,
    ) -> Result<u64> {
        let paths = pair.paths(frame)?.map(|(paths, _)| *paths);
        with_lane!(children.largest, T => self.gather::<T>(paths, children, context))
    }
}

impl SubtreeGains<'_> {
    fn gather<T: Lane>(
        &mut self,
        paths: [Paths<'_>; 2],
        children: &ChildGains<'_>,
        context: Context<'_>,
    ) -> Result<u64> {
        let best =
            MappedGains::<T>::new(paths, false, children, context)?.best_of_columns(context)?;
        for (node, &own) in best.iter().enumerate() {
            let below = paths[1].children(node).map(|child| self.0[child]);
            self.0[node] = below.fold(own.into() as u32, u32::max);
        }
        Ok(self.0[paths[1].root()].into())
    }
}
