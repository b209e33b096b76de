//! Finds the candidates for one outer row, a few at a time, so that a semi join can stop early.

use std::ops::Range;

use super::index::Index;
use super::signature::Signature;
use super::sketch::Sketch;
use super::{Counts, resize};
use crate::{Host, Result};

/// The entries or postings that one round looks at.
const ROUND: usize = 512;

#[derive(Default)]
pub struct Probe {
    k: usize,
    size: usize,
    sketch: Sketch,
    prefix: Vec<u32>,
    /// The entries of about the right size.
    window: Range<usize>,
    /// What is left to look at: either postings with their checks, or else entries.
    lists: Vec<(Range<usize>, u32)>,
    unscanned: Range<usize>,
    /// A bit for each entry that an earlier posting has led to, and the words that have any.
    seen: Vec<u64>,
    marked: Vec<u32>,
    numbers: Vec<u32>,
    candidates: Vec<u32>,
}

impl Probe {
    pub fn start(
        &mut self,
        signature: Signature<'_>,
        k: usize,
        index: &Index,
        counts: &mut Counts,
    ) -> Result<()> {
        for word in self.marked.drain(..) {
            self.seen[word as usize] = 0;
        }
        resize(&mut self.seen, index.entries.len().div_ceil(64))?;
        self.candidates.clear();
        (self.k, self.size, self.sketch) = (k, signature.place().size(), signature.sketch());
        self.prefix.clear();
        self.prefix.extend_from_slice(signature.prefix());
        self.window = index.near_size(self.size, k);
        counts.after_size += self.window.len() as u64;

        self.lists.clear();
        self.lists.extend(
            index
                .batch
                .own(&self.prefix)
                .map(|token| index.lookup(token)),
        );
        let postings: usize = self.lists.iter().map(|(list, _)| list.len()).sum();
        // Where labels are common, it is quicker to try the sketch of every entry in turn.
        if postings > 2 * self.window.len() {
            self.lists.clear();
            self.unscanned = self.window.clone();
        } else {
            self.unscanned = 0..0;
            // Touching every list now lets their cache misses overlap.
            for (list, _) in &self.lists {
                std::hint::black_box(index.postings.get(list.start).copied());
            }
        }
        Ok(())
    }

    /// Whether other candidates are already known to follow.
    pub fn has_more(&self) -> bool {
        !self.candidates.is_empty()
    }

    /// The number of the next entry that passes the filters.
    #[inline]
    pub fn next_candidate(
        &mut self,
        index: &Index,
        counts: &mut Counts,
        host: &dyn Host,
    ) -> Result<Option<usize>> {
        loop {
            host.poll()?;
            if self.has_more() || (self.lists.is_empty() && self.unscanned.is_empty()) {
                return Ok(self.candidates.pop().map(|number| number as usize));
            }
            self.round(index, counts);
        }
    }

    fn round(&mut self, index: &Index, counts: &mut Counts) {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("popcnt") {
            #[target_feature(enable = "popcnt")]
            fn with_popcnt(probe: &mut Probe, index: &Index, counts: &mut Counts) {
                probe.filter(index, counts);
            }
            // SAFETY: the CPU has the instruction.
            return unsafe { with_popcnt(self, index, counts) };
        }
        self.filter(index, counts);
    }

    #[inline(always)]
    fn filter(&mut self, index: &Index, counts: &mut Counts) {
        self.follow_postings(index);
        let scanned = take_front(&mut self.unscanned, ROUND);
        counts.after_prefix += (self.numbers.len() + scanned.len()) as u64;
        // As above. An entry may lie across two cache lines.
        let entries = self
            .numbers
            .iter()
            .map(|&number| &index.entries[number as usize]);
        std::hint::black_box(entries.fold(0, |bits, entry| {
            bits | entry.sketch.labels[0] | entry.place.0
        }));
        for at in 0..self.numbers.len() {
            self.consider(self.numbers[at] as usize, index);
        }
        for number in scanned {
            self.consider(number, index);
        }
        counts.after_sketch += self.candidates.len() as u64;
        // They are taken from the end, and rows of one size are read fastest in their stored order.
        self.candidates.reverse();
    }

    #[inline(always)]
    fn consider(&mut self, number: usize, index: &Index) {
        let entry = &index.entries[number];
        let gap = self.size.abs_diff(entry.place.size());
        if self.sketch.lower_bound(&entry.sketch, gap) <= self.k
            && index.owns_pair(number, &self.prefix)
        {
            self.candidates.push(number as u32);
        }
    }

    /// Collects the entries in the window that the next postings lead to for the first time.
    fn follow_postings(&mut self, index: &Index) {
        self.numbers.clear();
        let (first, width) = (self.window.start as u32, self.window.len() as u32);
        let mut left = ROUND;
        while left > 0
            && let Some((list, check)) = self.lists.last_mut()
        {
            let part = take_front(list, left);
            left -= part.len();
            for &posting in &index.postings[part] {
                // One comparison tests both the check and the window.
                let offset = posting.wrapping_sub(*check | first);
                if offset < width {
                    let number = first + offset;
                    let (word, bit) = (&mut self.seen[number as usize / 64], 1 << (number % 64));
                    if *word == 0 {
                        self.marked.push(number / 64);
                    }
                    if *word & bit == 0 {
                        *word |= bit;
                        self.numbers.push(number);
                    }
                }
            }
            if list.start == list.end {
                self.lists.pop();
            }
        }
    }
}

#[inline]
fn take_front(range: &mut Range<usize>, most: usize) -> Range<usize> {
    let front = range.start..range.end.min(range.start + most);
    range.start = front.end;
    front
}
