//! The prefix filter: each tree's rarest labels.
//!
//! If two trees are within `k`, each has at most `k` nodes whose label has no partner in the other.
//! So, in any one order of all labels, the first `k + 1` of each tree have one in common, unless both
//! trees have at most `k` nodes. Rarest first is the order in which the fewest other trees do too.

use super::rarest::nth_smallest;
use super::{File, Storage, scatter, zeros};
use crate::{Host, Result, TreeRef, reserve};

/// Stands in for the common label that two trees need not have.
const WILDCARD: u32 = 0;

/// Beyond this a prefix costs more than it saves, and every tree gets the wildcard alone.
const LARGEST_K: usize = 255;

/// Nodes are ranked this many at a time.
const ROUND: usize = 128;

/// A label as a number. The stored tag alone would have too many collisions in a large table.
#[inline(always)]
fn token(tree: TreeRef<'_>, node: usize) -> u32 {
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

    /// Leaves the tree's prefix in `tokens`, ascending and without repeats.
    pub fn prefix(
        &self,
        tree: TreeRef<'_>,
        k: usize,
        tokens: &mut Vec<u64>,
        host: &dyn Host,
    ) -> Result<()> {
        tokens.clear();
        if k <= LARGEST_K {
            reserve(tokens, ROUND + k + 1)?;
            let (mut ranks, mut scratch) = ([0; ROUND], [0; ROUND]);
            for (round, tags) in tree.tag_bytes().as_chunks().0.chunks(ROUND).enumerate() {
                let ranks = &mut ranks[..tags.len()];
                tree.copy_label_lengths(round * ROUND, ranks);
                for (rank, &tag) in ranks.iter_mut().zip(tags) {
                    *rank = u32::from(self.0[self.slot(tag, *rank)]) << 16
                        | u32::from(u16::from_le_bytes(tag));
                }
                // Labels go by rank and then by token, which only the few that can be first need.
                let last = if ranks.len() > k {
                    nth_smallest(ranks, k, &mut scratch)
                } else {
                    u32::MAX
                };
                let mut count = 0;
                for (at, &rank) in ranks.iter().enumerate() {
                    scratch[count % ROUND] = at as u32;
                    count += usize::from(rank <= last);
                }
                let ranked = |&at: &u32| {
                    u64::from(ranks[at as usize]) << 32
                        | u64::from(token(tree, round * ROUND + at as usize))
                };
                tokens.extend(scratch[..count].iter().map(ranked));
                if tokens.len() > k + 1 {
                    tokens.select_nth_unstable(k);
                    tokens.truncate(k + 1);
                }
                if round > 0 {
                    host.poll()?;
                }
            }
        }
        if tokens.len() <= k {
            tokens.push(WILDCARD.into());
        }
        for ranked in tokens.iter_mut() {
            *ranked &= u64::from(u32::MAX);
        }
        tokens.sort_unstable();
        tokens.dedup();
        Ok(())
    }
}
