//! Inner signatures in memory: in order of size, with a hash table from prefix tokens to them.

use std::ops::Range;

use super::batches::Batch;
use super::rows::Place;
use super::signature::Signature;
use super::sketch::Sketch;
use super::spool::Reader;
use super::{resize, scatter, slot_of, zeros};
use crate::{Host, Pacer, Result, reserve};

/// A bucket is about one cache line.
const POSTINGS_PER_BUCKET: usize = 16;

/// Keeps every position in an index within 32 bits.
const MOST_BYTES: usize = u32::MAX as usize;

/// Rises with the size: one class for each size up to 255, then 128 for each doubling.
#[inline]
fn size_class(size: usize) -> usize {
    let dropped = (size | 128).ilog2() as usize - 7;
    (size >> dropped) + 128 * dropped
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Entry {
    pub sketch: Sketch,
    pub place: Place,
}

/// What a run of signatures would need as an index.
#[derive(Default)]
pub struct Survey {
    pub entries: usize,
    pub postings: usize,
    /// Words for whole prefixes, which are needed only to tell batches apart.
    prefix_words: usize,
    class_sizes: Vec<u32>,
    /// The fewest and the most words of a payload.
    payload_words: Option<(usize, usize)>,
    /// The words of each payload that the index is to keep.
    kept_words: usize,
}

impl Survey {
    /// Reads on until the signatures end or their index would reach `room` bytes.
    pub fn take(
        reader: &mut Reader<'_>,
        batch: Batch,
        room: usize,
        host: &dyn Host,
    ) -> Result<Self> {
        let mut survey = Self::default();
        let mut pacer = Pacer::new(host);
        while let Some(signature) = reader.next_record()?.map(Signature) {
            let class = size_class(signature.place().size());
            if class >= survey.class_sizes.len() {
                resize(&mut survey.class_sizes, class + 1)?;
            }
            survey.class_sizes[class] = survey.class_sizes[class].saturating_add(1);
            survey.entries += 1;
            let words = signature.payload().len();
            let (fewest, most) = survey.payload_words.unwrap_or((words, words));
            survey.payload_words = Some((fewest.min(words), most.max(words)));
            survey.postings += batch.own(signature.prefix()).count();
            if !batch.is_whole() {
                survey.prefix_words += 2 + signature.prefix().len();
            }
            pacer.advance(signature.0.len())?;
            if survey.bytes() >= room {
                break;
            }
        }
        Ok(survey)
    }

    pub fn bytes(&self) -> usize {
        let words = self.postings + self.postings / POSTINGS_PER_BUCKET + self.prefix_words;
        self.entries * (size_of::<Entry>() + 8 * self.kept_words) + self.entries / 8 + 4 * words
    }

    /// Has the index keep the payloads too, if all are alike in size and `room` allows it.
    /// A pair that the cheap conditions reject then costs no read from a file.
    pub fn keep_payloads(&mut self, room: usize) {
        if let Some((fewest, most)) = self.payload_words
            && fewest == most
            && self.bytes() + 8 * most * self.entries <= Self::usable(room)
        {
            self.kept_words = most;
        }
    }

    /// The most that an index may take out of `room` bytes.
    pub fn usable(room: usize) -> usize {
        room.min(MOST_BYTES)
    }
}

#[derive(Default)]
pub struct Index {
    pub batch: Batch,
    pub entries: Vec<Entry>,
    /// Where each size class begins in `entries`, and where the last one ends.
    class_starts: Vec<u32>,
    /// An entry's number in the low bits, and in the others a check on the token.
    pub postings: Vec<u32>,
    number_bits: u32,
    /// Where each bucket begins in `postings`, and where the last one ends.
    bucket_starts: Vec<u32>,
    /// For each entry, where `prefixes` holds the length of its prefix and then the prefix.
    prefix_starts: Vec<u32>,
    prefixes: Vec<u32>,
    payloads: Vec<u64>,
    payload_words: usize,
    pub memory: usize,
}

impl Index {
    /// `reader` stands where the survey began, and is left where it ended.
    pub fn build(
        survey: &Survey,
        reader: &mut Reader<'_>,
        batch: Batch,
        host: &dyn Host,
    ) -> Result<Self> {
        let mut class_starts = [&[0], &survey.class_sizes[..]].concat();
        accumulate(&mut class_starts);
        let mut index = Self {
            batch,
            entries: zeros(survey.entries, host)?,
            class_starts,
            postings: zeros(survey.postings, host)?,
            number_bits: usize::BITS - survey.entries.leading_zeros(),
            bucket_starts: zeros(survey.postings / POSTINGS_PER_BUCKET + 2, host)?,
            prefix_starts: zeros(if batch.is_whole() { 0 } else { survey.entries }, host)?,
            prefixes: Vec::new(),
            payloads: zeros(survey.kept_words * survey.entries, host)?,
            payload_words: survey.kept_words,
            memory: survey.bytes(),
        };
        reserve(&mut index.prefixes, survey.prefix_words)?;
        let start = reader.cursor;
        index.for_each_signature(reader, host, Self::place_entry)?;
        // Each bucket now gets its end, which placing its postings moves back to its start.
        accumulate(&mut index.bucket_starts);
        reader.cursor = start;
        index.for_each_signature(reader, host, Self::place_postings)?;
        Ok(index)
    }

    /// Calls `visit` with each signature and the number of its entry.
    fn for_each_signature(
        &mut self,
        reader: &mut Reader<'_>,
        host: &dyn Host,
        visit: impl Fn(&mut Self, usize, Signature<'_>),
    ) -> Result<()> {
        let mut next_in_class = self.class_starts.clone();
        let mut pacer = Pacer::new(host);
        for _ in 0..self.entries.len() {
            let signature = Signature(reader.next_record()?.expect("the survey read it"));
            let next = &mut next_in_class[size_class(signature.place().size())];
            visit(self, *next as usize, signature);
            *next += 1;
            pacer.advance(signature.0.len())?;
        }
        Ok(())
    }

    fn place_entry(&mut self, number: usize, signature: Signature<'_>) {
        self.entries[number] = Entry {
            sketch: signature.sketch(),
            place: signature.place(),
        };
        let words = self.payload_words;
        self.payloads[number * words..][..words].copy_from_slice(&signature.payload()[..words]);
        for token in self.batch.own(signature.prefix()) {
            let (bucket, _) = self.locate(token);
            self.bucket_starts[bucket] += 1;
        }
        if !self.batch.is_whole() {
            self.prefix_starts[number] = self.prefixes.len() as u32;
            self.prefixes.push(signature.prefix().len() as u32);
            self.prefixes.extend_from_slice(signature.prefix());
        }
    }

    fn place_postings(&mut self, number: usize, signature: Signature<'_>) {
        for token in self.batch.own(signature.prefix()) {
            let (bucket, check) = self.locate(token);
            self.bucket_starts[bucket] -= 1;
            self.postings[self.bucket_starts[bucket] as usize] = check | number as u32;
        }
    }

    /// A token's bucket, and the high bits of its postings.
    #[inline]
    fn locate(&self, token: u32) -> (usize, u32) {
        let hash = scatter(token.into());
        let bucket = slot_of((hash >> 32) as u32, self.bucket_starts.len() - 1);
        (bucket, ((hash >> 16) as u32) << self.number_bits)
    }

    /// The postings among which a token's are, and their high bits.
    #[inline]
    pub fn lookup(&self, token: u32) -> (Range<usize>, u32) {
        let (bucket, check) = self.locate(token);
        (
            self.bucket_starts[bucket] as usize..self.bucket_starts[bucket + 1] as usize,
            check,
        )
    }

    /// An entry's payload, if the index keeps them.
    #[inline]
    pub fn payload(&self, number: usize) -> Option<&[u64]> {
        let words = self.payload_words;
        (words > 0).then(|| &self.payloads[number * words..][..words])
    }

    /// A run of entries that has all those within `k` of `size`.
    pub fn near_size(&self, size: usize, k: usize) -> Range<usize> {
        let start = |class: usize| {
            self.class_starts
                .get(class)
                .map_or(self.entries.len(), |&start| start as usize)
        };
        start(size_class(size.saturating_sub(k)))..start(size_class(size.saturating_add(k)) + 1)
    }

    /// Whether a pair falls to this batch, of those that both its rows are in.
    #[inline]
    pub fn owns_pair(&self, number: usize, outer_prefix: &[u32]) -> bool {
        self.batch.is_whole() || {
            let stored = &self.prefixes[self.prefix_starts[number] as usize..];
            self.batch
                .owns_pair(outer_prefix, &stored[1..=stored[0] as usize])
        }
    }
}

fn accumulate(counts: &mut [u32]) {
    let mut total = 0;
    for count in counts {
        total += *count;
        *count = total;
    }
}
