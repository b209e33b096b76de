//! Which prefix labels, and so which pairs, fall to one of a join's batches.

use super::slot_of;

/// One of several batches. The default is the only one.
#[derive(Clone, Copy)]
pub struct Batch {
    pub number: usize,
    pub count: usize,
}

impl Default for Batch {
    fn default() -> Self {
        Self {
            number: 0,
            count: 1,
        }
    }
}

#[inline]
pub fn batch_of(label: u32, count: usize) -> usize {
    // Not the postings' hash, or each batch would use only a few of its buckets.
    slot_of(label.wrapping_mul(0x85eb_ca6b), count)
}

impl Batch {
    #[inline]
    pub fn is_whole(self) -> bool {
        self.count == 1
    }

    /// The labels that belong to this batch.
    #[inline]
    pub fn own(self, prefix: &[u32]) -> impl Iterator<Item = u32> {
        let labels = prefix.iter().copied();
        labels.filter(move |&label| self.is_whole() || batch_of(label, self.count) == self.number)
    }

    /// A pair falls to the batch of the least label that its prefixes share, so it is found once.
    pub fn owns_pair(self, outer_prefix: &[u32], inner_prefix: &[u32]) -> bool {
        let least_common = outer_prefix
            .iter()
            .find(|label| inner_prefix.binary_search(label).is_ok());
        least_common.is_some_and(|&label| batch_of(label, self.count) == self.number)
    }
}
