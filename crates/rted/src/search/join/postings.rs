//! For each label of a prefix, the entries that have it in theirs.

use std::ops::Range;

use super::{accumulate, scatter, slot_of, zeros};
use crate::{Host, Result};

/// A bucket is about one cache line.
const PER_BUCKET: usize = 16;

/// The bytes of that many postings, with a mark for each entry.
#[inline]
pub fn bytes(entries: usize, postings: usize) -> usize {
    match postings {
        0 => 0,
        _ => 4 * (postings + postings / PER_BUCKET) + entries / 8,
    }
}

#[derive(Default)]
pub struct Postings {
    /// An entry's number in the low bits, and in the others a check on the label.
    pub all: Vec<u32>,
    number_bits: u32,
    /// Where each bucket begins in `all`, and where the last one ends.
    bucket_starts: Vec<u32>,
}

impl Postings {
    /// Each posting is then counted, and after `close_counts` inserted.
    pub fn new(entries: usize, postings: usize, host: &dyn Host) -> Result<Self> {
        Ok(Self {
            all: zeros(postings, host)?,
            number_bits: usize::BITS - entries.leading_zeros(),
            bucket_starts: zeros(postings / PER_BUCKET + 2, host)?,
        })
    }

    #[inline]
    pub fn count(&mut self, label: u32) {
        let (bucket, _) = self.locate(label);
        self.bucket_starts[bucket] += 1;
    }

    /// Gives each bucket its end, which inserting its postings moves back to its start.
    pub fn close_counts(&mut self) {
        accumulate(&mut self.bucket_starts);
    }

    #[inline]
    pub fn insert(&mut self, label: u32, number: usize) {
        let (bucket, check) = self.locate(label);
        self.bucket_starts[bucket] -= 1;
        self.all[self.bucket_starts[bucket] as usize] = check | number as u32;
    }

    /// A label's bucket, and the high bits of its postings.
    #[inline]
    fn locate(&self, label: u32) -> (usize, u32) {
        let hash = scatter(label.into());
        let bucket = slot_of((hash >> 32) as u32, self.bucket_starts.len() - 1);
        (bucket, ((hash >> 16) as u32) << self.number_bits)
    }

    /// The postings among which a label's are, and their high bits.
    #[inline]
    pub fn lookup(&self, label: u32) -> (Range<usize>, u32) {
        let (bucket, check) = self.locate(label);
        let [start, end] = [bucket, bucket + 1].map(|at| self.bucket_starts[at] as usize);
        (start..end, check)
    }
}
