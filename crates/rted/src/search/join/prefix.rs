//! The prefix filter: each tree's rarest labels.
//!
//! Say that a tree can have at most `k` nodes whose label has no partner in a tree that matches it.
//! In any one order of all labels, its prefix is its first `k + 1`. The prefixes of two matching
//! trees have a label in common, unless each is its whole tree. Rarest first is the order in which
//! the fewest other trees do too.

use super::limits::Limits;
use super::rarest::nth_smallest;
use super::{File, Storage, scatter, zeros};
use crate::{Engine, Host, Result, TreeRef, reserve};

/// Stands in for the common label that two trees need not have.
const WILDCARD: u32 = 0;

/// The rank of a label that does not count. No other has it, since counts stop short.
const UNCOUNTED: u32 = u32::MAX;
const MOST_COUNT: u16 = u16::MAX - 1;

/// Nodes are ranked this many at a time.
const ROUND: usize = 128;

/// A label as a number. The stored tag alone would have too many collisions in a large table.
#[inline(always)]
fn number_of(tree: TreeRef<'_>, node: usize) -> u32 {
    let label = tree.label_bytes(node);
    let byte = |at: usize| u64::from(label.get(at).copied().unwrap_or(0));
    let sample = byte(0) | byte(label.len() / 2) << 8 | byte(label.len().wrapping_sub(1)) << 16;
    let traits = u64::from(tree.tag(node)) | sample << 16 | (label.len() as u64) << 40;
    (scatter(traits) >> 32) as u32
}

/// Roughly how often each label occurs. Labels that share a slot only make the order less good.
pub struct Frequencies(Vec<u16>);

impl Frequencies {
    /// A table of at most `bytes`, and no larger than stays in a processor's cache.
    pub fn new(bytes: usize, host: &dyn Host) -> Result<Self> {
        let slots = 1 << (bytes / 2).clamp(256, 1 << 20).ilog2();
        zeros(slots, host).map(Self)
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.0[..])
    }

    /// A label's slot needs its tag and length alone, which spares reading its text.
    #[inline(always)]
    fn slot(&self, tag: [u8; 2], length: u32) -> usize {
        ((length as usize) << 16 | usize::from(u16::from_le_bytes(tag))) & (self.0.len() - 1)
    }

    pub fn count(&mut self, tree: TreeRef<'_>, host: &dyn Host) -> Result<()> {
        let mut lengths = [0; ROUND];
        for (round, tags) in tree.tag_bytes().as_chunks().0.chunks(ROUND).enumerate() {
            tree.copy_label_lengths(round * ROUND, &mut lengths[..tags.len()]);
            for (&tag, &length) in tags.iter().zip(&lengths) {
                let slot = self.slot(tag, length);
                self.0[slot] = self.0[slot].saturating_add(1);
            }
            if round > 0 {
                host.poll()?;
            }
        }
        Ok(())
    }

    pub fn publish(&self, member: u8, storage: &dyn Storage) -> Result<()> {
        storage.write(File::Frequencies(member), 0, bytemuck::cast_slice(&self.0))
    }

    /// Adds what another member has published.
    pub fn merge(&mut self, member: u8, storage: &dyn Storage, host: &dyn Host) -> Result<()> {
        let mut theirs: Vec<u16> = zeros(self.0.len(), host)?;
        storage.read(
            File::Frequencies(member),
            0,
            bytemuck::cast_slice_mut(&mut theirs),
        )?;
        for (ours, theirs) in self.0.iter_mut().zip(theirs) {
            *ours = ours.saturating_add(theirs);
        }
        Ok(())
    }

    /// Leaves the prefix for a difference of that size in `labels`, ascending and without repeats.
    pub fn prefix(
        &self,
        tree: TreeRef<'_>,
        difference: usize,
        limits: &Limits,
        labels: &mut Vec<u64>,
        engine: Engine<'_>,
    ) -> Result<()> {
        let length = difference.min(tree.size()) + 1;
        let keep_first = |labels: &mut Vec<u64>| {
            if labels.len() > length {
                labels.select_nth_unstable(length - 1);
                labels.truncate(length);
            }
        };
        labels.clear();
        reserve(labels, ROUND + 2 * length)?;
        let (mut ranks, mut scratch) = ([0; ROUND], [0; ROUND]);
        for start in (0..tree.size()).step_by(ROUND) {
            let ranks = &mut ranks[..ROUND.min(tree.size() - start)];
            self.rank(tree, start, limits, ranks);
            // Labels go by rank and then by number, which only the few that can be first need.
            let mut last = UNCOUNTED - 1;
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
            labels.extend(scratch[..count].iter().map(|&at| {
                u64::from(ranks[at as usize]) << 32
                    | u64::from(number_of(tree, start + at as usize))
            }));
            if labels.len() >= 2 * length {
                keep_first(labels);
            }
            if start > 0 {
                engine.host().poll()?;
            }
        }
        keep_first(labels);
        if labels.len() < length {
            labels.push(WILDCARD.into());
        }
        for ranked in labels.iter_mut() {
            *ranked &= u64::from(u32::MAX);
        }
        labels.sort_unstable();
        labels.dedup();
        Ok(())
    }

    /// Ranks the labels from node `start` on, by frequency and then by tag.
    #[inline(always)]
    fn rank(&self, tree: TreeRef<'_>, start: usize, limits: &Limits, ranks: &mut [u32]) {
        tree.copy_label_lengths(start, ranks);
        let tags = &tree.tag_bytes().as_chunks().0[start..];
        for (rank, &tag) in ranks.iter_mut().zip(tags) {
            let count = self.0[self.slot(tag, *rank)].min(MOST_COUNT);
            *rank = u32::from(count) << 16 | u32::from(u16::from_le_bytes(tag));
        }
        if !limits.counts_every_label() {
            for rank in ranks
                .iter_mut()
                .filter(|rank| !limits.counts(**rank as u16))
            {
                *rank = UNCOUNTED;
            }
        }
    }
}
