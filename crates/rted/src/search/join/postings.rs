//! For each label of a prefix, the entries that have it in theirs.

use std::ops::Range;

use fearless_simd::{Simd, SimdBase, SimdMask, u32x16};

use super::{accumulate, scatter, slot_of, zeros};
use crate::{Host, Result};

/// A bucket is about one cache line.
const PER_BUCKET: usize = 16;

/// Postings are tested this many at a time.
const LANES: usize = 16;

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
    /// An entry's number in the low bits, and in the others a check on the label. A vector's worth
    /// of padding follows.
    all: Vec<u32>,
    number_bits: u32,
    /// Where each bucket begins in `all`, and where the last one ends.
    bucket_starts: Vec<u32>,
}

impl Postings {
    /// Each posting is then counted, and after `close_counts` inserted.
    pub fn new(entries: usize, postings: usize, host: &dyn Host) -> Result<Self> {
        Ok(Self {
            all: zeros(postings + LANES, host)?,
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

    #[inline]
    pub fn first_of(&self, list: &Range<usize>) -> u32 {
        self.all[list.start]
    }

    /// Visits the entries in `window` that those of a list's postings lead to which have its high bits.
    #[inline(always)]
    pub fn each_among<S: Simd>(
        &self,
        simd: S,
        list: Range<usize>,
        check: u32,
        window: &Range<usize>,
        mut visit: impl FnMut(u32),
    ) {
        let first = u32x16::splat(simd, check | window.start as u32);
        let width = u32x16::splat(simd, window.len() as u32);
        for start in list.clone().step_by(LANES) {
            let postings = &self.all[start..][..LANES];
            // One comparison tests both the check and the window.
            let found = (u32x16::from_slice(simd, postings) - first)
                .simd_lt(width)
                .to_bitmask();
            let mut found = found & ((1 << LANES.min(list.end - start)) - 1);
            while found != 0 {
                visit(postings[found.trailing_zeros() as usize % LANES] ^ check);
                found &= found - 1;
            }
        }
    }
}
