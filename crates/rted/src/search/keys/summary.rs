//! The cover of a set of trees, and how a search tree keeps such sets compact.

use super::cover::{Cover, LABEL_BYTES, LabelSet, ShapeRanges};

/// The union of some covers.
#[derive(Clone)]
pub struct Summary {
    extent: ShapeRanges,
    bits: [u8; LABEL_BYTES],
}

impl Summary {
    /// Covers all that the covers cover. There must be at least one.
    pub fn of<'a>(covers: impl IntoIterator<Item = Cover<'a>>) -> Self {
        let mut bits = [0; LABEL_BYTES];
        let extent = covers
            .into_iter()
            .inspect(|cover| cover.for_each_byte(|at, byte| bits[at] |= byte))
            .map(|cover| cover.extent)
            .reduce(ShapeRanges::union)
            .expect("a summary covers something");
        Self { extent, bits }
    }

    /// The stored bytes of this set's [`Cover`].
    pub fn to_cover(&self) -> Vec<u8> {
        Cover {
            extent: self.extent,
            labels: LabelSet::Bits(&self.bits),
        }
        .to_bytes()
    }

    /// How much looser `set` becomes if it must cover `new` too.
    pub fn growth(set: Cover<'_>, new: Cover<'_>) -> u64 {
        let converted;
        let bits = if let LabelSet::Bits(bits) = set.labels {
            bits
        } else {
            converted = Self::of([set]);
            &converted.bits
        };
        let mut growth = set.extent.union(new.extent).difference(set.extent);
        new.for_each_byte(|at, byte| growth += u64::from((byte & !bits[at]).count_ones()));
        growth
    }

    /// The positions of the covers, ordered so that each half holds those that are alike.
    pub fn split_order(covers: &[Cover<'_>]) -> Vec<usize> {
        let all: Vec<Self> = covers.iter().map(|&one| Self::of([one])).collect();
        let farthest = |from: &Self| all.iter().max_by_key(|other| from.difference(other));
        let mut order: Vec<usize> = (0..all.len()).collect();
        if let Some(left) = all.first().and_then(farthest)
            && let Some(right) = farthest(left)
        {
            order.sort_by_cached_key(|&at| all[at].difference(left) - all[at].difference(right));
        }
        order
    }

    fn difference(&self, other: &Self) -> i64 {
        let words = std::iter::zip(self.bits.as_chunks().0, other.bits.as_chunks().0);
        let bits: u32 = words
            .map(|(&a, &b)| (u64::from_le_bytes(a) ^ u64::from_le_bytes(b)).count_ones())
            .sum();
        i64::from(bits) + self.extent.difference(other.extent) as i64
    }
}
