//! The first bytes of a stored tree: enough to rule most pairs out without reading the rest.

use super::MAX_NODES;
use crate::{Error, Result};

const VERSION: u8 = 1;
const SKETCH_AT: usize = 8;
const BUCKETS: usize = 128;

/// The version byte, two column widths, a zero, the node count, and a 32-byte label sketch.
///
/// The sketch counts labels in 128 buckets, modulo 4, in Gray code. Adding or removing one label
/// then flips exactly one bit, so the bits in which two sketches differ are at most the labels
/// that find no partner.
#[derive(Clone, Copy)]
pub struct Head<'a>(&'a [u8; Head::BYTES]);

impl<'a> Head<'a> {
    /// The length of a head.
    pub const BYTES: usize = 40;

    /// Reads the head from a stored tree, or from its first [`Head::BYTES`] bytes.
    #[inline]
    pub fn read(bytes: &'a [u8]) -> Result<Self> {
        if let Some(&version) = bytes.first().filter(|&&version| version != VERSION) {
            return Err(Error::UnknownVersion(version));
        }
        match bytes.first_chunk().map(Self) {
            Some(head) if (1..=MAX_NODES).contains(&head.size()) => Ok(head),
            _ => Err(Error::Corrupt("it has no valid head")),
        }
    }

    #[inline]
    pub(super) fn of_whole(bytes: &'a [u8]) -> Self {
        Self(bytes.first_chunk().expect("a tree has a head"))
    }

    /// The head of a tree with those tags, whose sizes and label ends have those widths.
    pub(super) fn of_tags(
        tags: impl ExactSizeIterator<Item = u16>,
        (size_width, end_width): (u8, u8),
    ) -> [u8; Head::BYTES] {
        let (mut head, mut counts) = ([0; Head::BYTES], [0u8; BUCKETS]);
        head[..4].copy_from_slice(&[VERSION, size_width, end_width, 0]);
        head[4..SKETCH_AT].copy_from_slice(&(tags.len() as u32).to_le_bytes());
        for tag in tags {
            let count = &mut counts[usize::from(tag) % BUCKETS];
            *count = count.wrapping_add(1);
        }
        for (byte, &four) in head[SKETCH_AT..].iter_mut().zip(counts.as_chunks().0) {
            let counts = u32::from_le_bytes(four) & 0x0303_0303;
            let gray = (counts ^ (counts >> 1)) & 0x0303_0303;
            *byte = (gray | gray >> 6 | gray >> 12 | gray >> 18) as u8;
        }
        head
    }

    /// The number of nodes.
    #[inline]
    pub fn size(self) -> usize {
        u32::from_le_bytes([self.0[4], self.0[5], self.0[6], self.0[7]]) as usize
    }

    #[inline]
    pub(super) fn widths(self) -> (u8, u8) {
        (self.0[1], self.0[2])
    }

    /// The label sketch: one edit flips at most two of its bits.
    #[inline]
    pub fn sketch(self) -> [u64; 4] {
        let words = self.0[SKETCH_AT..].as_chunks().0;
        std::array::from_fn(|word| u64::from_le_bytes(words[word]))
    }

    /// A lower bound on the unit-cost distance of the two trees.
    #[inline]
    pub fn lower_bound(self, other: Head<'_>) -> usize {
        let gap = self.size().abs_diff(other.size());
        sketch_bound([self.sketch(), other.sketch()], gap)
    }
}

/// The least edits between two trees with those label sketches, of which `resizes` or more are
/// inserts and deletes. Each of those flips one bit, and a rename at most two.
#[inline(always)]
pub(crate) fn sketch_bound([ours, theirs]: [[u64; 4]; 2], resizes: usize) -> usize {
    let flips = |word: usize| (ours[word] ^ theirs[word]).count_ones() as usize;
    resizes.max((flips(0) + flips(1) + flips(2) + flips(3) + resizes).div_ceil(2))
}
