//! The prefix filter: each tree's rarest labels.
//!
//! Say that a tree can have at most `k` nodes whose label has no partner in a tree that matches it.
//! In any one order of all labels, its prefix is its first `k + 1`. The first label that two matching
//! trees share is in both prefixes, unless each is its whole tree. Rarest first is the order in which
//! the fewest other trees share one too.

use fearless_simd::{Simd, SimdBase, u32x8};

use super::limits::{Limits, TokenKind};
use super::{scatter, zeros};
use crate::simd::{Kernel, Vector, Width, dispatch};
use crate::{Backend, Engine, Host, Result, TreeRef, reserve};

/// The rank of a label that does not count. No other has it, since counts stop short.
const UNCOUNTED: u32 = u32::MAX;
const MOST_COUNT: u16 = u16::MAX - 1;

/// Stands in for the common label that two trees need not have.
const WILDCARD: RankedLabel = RankedLabel((UNCOUNTED as u64) << 32);

/// Nodes are ranked this many at a time.
const ROUND: usize = 128;

/// A label's place in the order: its frequency, its tag and its number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct RankedLabel(u64);

impl RankedLabel {
    /// The stored tag alone would have too many collisions in a large table.
    #[inline(always)]
    fn of(tree: TreeRef<'_>, node: usize, rank: u32) -> Self {
        let label = tree.label_bytes(node);
        let byte = |at: usize| u64::from(label.get(at).copied().unwrap_or(0));
        let sample = byte(0) | byte(label.len() / 2) << 8 | byte(label.len().wrapping_sub(1)) << 16;
        let traits = u64::from(rank as u16) | sample << 16 | (label.len() as u64) << 40;
        Self(u64::from(rank) << 32 | scatter(traits) >> 32)
    }

    #[inline]
    pub fn tag(self) -> u16 {
        (self.0 >> 32) as u16
    }

    #[inline]
    pub fn number(self) -> u32 {
        self.0 as u32
    }
}

/// Roughly how often each label occurs. Labels that share a slot only make the order less good.
pub struct Frequencies {
    pub counts: Vec<u16>,
    /// A label with a lower count has so few postings that they never matter.
    common_from: usize,
}

impl Frequencies {
    /// For that many nodes: a table of at most `bytes`, and no larger than stays in a processor's cache.
    pub fn new(nodes: usize, bytes: usize, host: &dyn Host) -> Result<Self> {
        let slots: usize = 1 << nodes.min(bytes / 2).clamp(256, 1 << 20).ilog2();
        Ok(Self {
            counts: zeros(slots, host)?,
            common_from: (32 + 4 * nodes / slots).min(MOST_COUNT.into()),
        })
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.counts[..])
    }

    /// A label's slot needs its tag and length alone, which spares reading its text.
    #[inline(always)]
    fn slot(&self, tag: [u8; 2], length: u32) -> usize {
        ((length as usize) << 16 | usize::from(u16::from_le_bytes(tag))) & (self.counts.len() - 1)
    }

    pub fn count(&mut self, tree: TreeRef<'_>, host: &dyn Host) -> Result<()> {
        let mut lengths = [0; ROUND];
        for (round, tags) in tree.tags().chunks(ROUND).enumerate() {
            tree.copy_label_lengths(round * ROUND, &mut lengths[..tags.len()]);
            for (&tag, &length) in tags.iter().zip(&lengths) {
                let slot = self.slot(tag, length);
                self.counts[slot] = self.counts[slot].saturating_add(1);
            }
            host.poll()?;
        }
        Ok(())
    }

    /// Adds the counts of another member.
    pub fn merge(&mut self, counts: &[u16]) {
        for (ours, &theirs) in self.counts.iter_mut().zip(counts) {
            *ours = ours.saturating_add(theirs);
        }
    }

    #[inline]
    pub fn is_rare(&self, label: RankedLabel) -> bool {
        ((label.0 >> 48) as usize) < self.common_from
    }

    /// For a node whose label counts.
    pub fn ranked(&self, tree: TreeRef<'_>, node: usize) -> RankedLabel {
        let length = tree.label_bytes(node).len() as u32;
        RankedLabel::of(tree, node, self.rank(tree.tags()[node], length))
    }

    #[inline(always)]
    fn rank(&self, tag: [u8; 2], length: u32) -> u32 {
        let count = self.counts[self.slot(tag, length)].min(MOST_COUNT);
        u32::from(count) << 16 | u32::from(u16::from_le_bytes(tag))
    }

    /// Leaves the prefix for a difference of that size in `labels`, rarest first.
    pub fn prefix(
        &self,
        tree: TreeRef<'_>,
        difference: usize,
        limits: &Limits,
        labels: &mut Vec<RankedLabel>,
        engine: Engine<'_>,
    ) -> Result<()> {
        let length = difference.min(tree.size()) + 1;
        labels.clear();
        reserve(labels, ROUND + 2 * length)?;
        let (mut ranks, mut scratch) = ([0; ROUND], [0; ROUND]);
        // Labels go by rank and then by number, which only the few that can be first need.
        let mut last = UNCOUNTED - 1;
        for start in (0..tree.size()).step_by(ROUND) {
            let ranks = &mut ranks[..ROUND.min(tree.size() - start)];
            self.rank_from(tree, start, limits, ranks);
            if ranks.len() > length {
                last = last.min(nth_smallest(
                    ranks,
                    length - 1,
                    &mut scratch,
                    engine.backend(),
                ));
            }
            let mut count = 0;
            for (at, &rank) in ranks.iter().enumerate() {
                scratch[count % ROUND] = at as u32;
                count += usize::from(rank <= last);
            }
            let label = |&at: &u32| RankedLabel::of(tree, start + at as usize, ranks[at as usize]);
            labels.extend(scratch[..count].iter().map(label));
            if labels.len() >= 2 * length {
                last = (labels.select_nth_unstable(length - 1).1.0 >> 32) as u32;
                labels.truncate(length);
            }
            if start > 0 {
                engine.host().poll()?;
            }
        }
        labels.sort_unstable();
        labels.truncate(length);
        if labels.len() < length {
            labels.push(WILDCARD);
        }
        Ok(())
    }

    /// Ranks the labels from node `start` on, by frequency and then by tag.
    #[inline(always)]
    fn rank_from(&self, tree: TreeRef<'_>, start: usize, limits: &Limits, ranks: &mut [u32]) {
        tree.copy_label_lengths(start, ranks);
        for (rank, &tag) in ranks.iter_mut().zip(&tree.tags()[start..]) {
            *rank = self.rank(tag, *rank);
        }
        if limits.token_kind != TokenKind::EveryLabel {
            let uncounted = ranks
                .iter_mut()
                .filter(|rank| !limits.counts(**rank as u16));
            uncounted.for_each(|rank| *rank = UNCOUNTED);
        }
    }
}

/// The number at that index of `numbers` if they were sorted. `scratch` has room for them.
fn nth_smallest(numbers: &[u32], index: usize, scratch: &mut [u32], backend: Backend) -> u32 {
    if index < 8 {
        return dispatch(backend, Width::Bits128, EightSmallest(numbers))[index];
    }
    let copy = &mut scratch[..numbers.len()];
    copy.copy_from_slice(numbers);
    *copy.select_nth_unstable(index).1
}

struct EightSmallest<'a>(&'a [u32]);

impl Kernel<u32> for EightSmallest<'_> {
    type Output = [u32; 8];

    /// An insertion sort in one vector: each lane keeps its number, or takes the new or the one before.
    #[inline(always)]
    fn run<S: Simd, V: Vector<S, u32>>(self, simd: S) -> [u32; 8] {
        let mut sorted = u32x8::splat(simd, u32::MAX);
        for &number in self.0 {
            let before = sorted.shift_elements_right::<1>(0);
            sorted = sorted.min(before.max(u32x8::splat(simd, number)));
        }
        sorted.to_array()
    }
}
