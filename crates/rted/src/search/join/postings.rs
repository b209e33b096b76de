//! For each label of a prefix, the entries that have it in theirs.

use std::ops::Range;

use fearless_simd::{Simd, SimdBase, SimdMask, u32x16};

use super::{scatter, zeros};
use crate::host::resize;
use crate::simd::prefetch;
use crate::{Host, Result};

/// Most buckets then fit one vector.
const PER_BUCKET: usize = 10;

/// Postings are tested this many at a time.
pub const VECTOR: usize = 16;

/// In a longer list it pays to search for the window's ends.
const SHORT_LIST: usize = 8 * VECTOR;

/// The postings among which a label's are, and their high bits.
pub struct PostingList {
    pub places: Range<usize>,
    check: u32,
}

#[derive(Default)]
pub struct Postings {
    /// An entry's number in the low bits, and in the others a check on the label. The numbers of a
    /// bucket ascend. A vector's worth of padding follows.
    all: Vec<u32>,
    number_bits: u32,
    /// Where each bucket begins in `all`, and where the last one ends. Until it is full, a bucket's
    /// count is two places on, and then its next free posting one.
    bucket_starts: Vec<u32>,
}

impl Postings {
    /// Makes room for these labels, each of which is then inserted, by ascending entries.
    pub fn new(entries: usize, labels: Vec<u32>, host: &dyn Host) -> Result<Self> {
        let mut postings = Self {
            all: Vec::new(),
            number_bits: usize::BITS - entries.leading_zeros(),
            bucket_starts: zeros(labels.len() / PER_BUCKET + 3, host)?,
        };
        for round in labels.chunks(1 << 16) {
            for &label in round {
                let (bucket, _) = postings.locate(label);
                postings.bucket_starts[bucket + 2] += 1;
            }
            host.poll()?;
        }
        let mut total = 0;
        for count in &mut postings.bucket_starts {
            total += *count;
            *count = total;
        }
        // The postings take the labels' place.
        postings.all = labels;
        resize(&mut postings.all, total as usize + VECTOR)?;
        Ok(postings)
    }

    pub fn len(&self) -> usize {
        self.all.len().saturating_sub(VECTOR)
    }

    pub fn memory(&self) -> usize {
        4 * (self.all.len() + self.bucket_starts.len())
    }

    #[inline]
    pub fn insert(&mut self, label: u32, number: usize) {
        let (bucket, check) = self.locate(label);
        let next = &mut self.bucket_starts[bucket + 1];
        self.all[*next as usize] = check | number as u32;
        *next += 1;
    }

    /// Readies a label's bucket for [`Self::insert`] or [`Self::lookup`].
    #[inline]
    pub fn prefetch(&self, label: u32) {
        prefetch(&self.bucket_starts[self.locate(label).0]);
    }

    /// A label's bucket, and the high bits of its postings.
    #[inline]
    fn locate(&self, label: u32) -> (usize, u32) {
        let (hash, buckets) = (scatter(label.into()), self.bucket_starts.len() as u64 - 2);
        let bucket = ((hash >> 32) * buckets) >> 32;
        (bucket as usize, ((hash >> 16) as u32) << self.number_bits)
    }

    /// A list that has all the postings of a label in `window`.
    #[inline]
    pub fn lookup(&self, label: u32, window: &Range<usize>) -> PostingList {
        let (bucket, check) = self.locate(label);
        let [start, end] = [bucket, bucket + 1].map(|at| self.bucket_starts[at] as usize);
        let mut places = start..end;
        if places.len() > SHORT_LIST {
            let number = |posting: u32| posting as usize % (1 << self.number_bits);
            let first_from =
                |entry| start + self.all[start..end].partition_point(|&at| number(at) < entry);
            places = first_from(window.start)..first_from(window.end);
        }
        prefetch(&self.all[places.start]);
        prefetch(&self.all[places.start + VECTOR - 1]);
        PostingList { places, check }
    }

    /// The entry of the posting at that place, if it has the list's high bits.
    #[inline(always)]
    pub fn entry_at(&self, place: usize, list: &PostingList) -> Option<usize> {
        let number = self.all[place] ^ list.check;
        (number >> self.number_bits == 0).then_some(number as usize)
    }

    /// Visits the entries in `window` of those postings that have the list's high bits. `places`
    /// are at most a vector's.
    #[inline(always)]
    pub fn each_among<S: Simd>(
        &self,
        simd: S,
        (list, places): (&PostingList, Range<usize>),
        window: &Range<usize>,
        mut visit: impl FnMut(u32),
    ) {
        let first = u32x16::splat(simd, list.check | window.start as u32);
        let width = u32x16::splat(simd, window.len() as u32);
        let postings = &self.all[places.start..][..VECTOR];
        // One comparison tests both the check and the window.
        let found = (u32x16::from_slice(simd, postings) - first).simd_lt(width);
        let mut found = found.to_bitmask() & ((1 << places.len()) - 1);
        while found != 0 {
            visit(postings[found.trailing_zeros() as usize % VECTOR] ^ list.check);
            found &= found - 1;
        }
    }
}
