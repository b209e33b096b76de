//! The signatures of inner rows in memory, in the order of their sizes.

use std::ops::Range;

use super::batch::Batch;
use super::blocks::Blocks;
use super::postings::Postings;
use super::signature::Signature;
use super::sizes::class_of;
use super::survey::IndexSurvey;
use super::{accumulate, zeros};
use crate::filter::heights::Heights;
use crate::store::rows::RowPlace;
use crate::store::spool::RecordReader;
use crate::{Host, Pacer, Result, Threshold, reserve};

#[derive(Clone, Copy, Default)]
pub struct IndexEntry {
    pub place: RowPlace,
    pub heights: Heights,
}

/// The sketch of a tree's head, within one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Sketch(pub [u64; 4]);

#[derive(Default)]
pub struct Index {
    pub batch: Batch,
    pub entries: Vec<IndexEntry>,
    pub token_counts: Vec<u32>,
    /// Empty if all are 0.
    bounds: Vec<f64>,
    /// Where each size class begins in `entries`, and where the last one ends.
    class_starts: Vec<u32>,
    pub blocks: Blocks,
    /// Empty unless the join has prefixes.
    pub postings: Postings,
    pub sketches: Vec<Sketch>,
    /// For each entry, where `prefixes` holds the length of its prefix and then the prefix.
    prefix_starts: Vec<u32>,
    prefixes: Vec<u32>,
    payloads: Vec<u64>,
    payload_words: Option<usize>,
    pub memory: usize,
}

impl Index {
    /// `reader` stands where the survey began, and is left where it ended.
    pub fn build(
        survey: &IndexSurvey,
        reader: &mut RecordReader<'_>,
        batch: Batch,
        threshold: &Threshold,
        host: &dyn Host,
    ) -> Result<Self> {
        let mut index = Self::empty(survey, batch, host)?;
        let start = reader.cursor;
        index.for_each_signature(reader, host, |index, number, signature| {
            index.place_entry(number, signature, threshold)
        })?;
        index.postings.close_counts();
        index.blocks.make_slices(survey.slice_bytes(), host)?;
        index.memory = survey.bytes() - survey.slice_bytes() + index.blocks.memory();
        reader.cursor = start;
        index.for_each_signature(reader, host, Self::place_labels)?;
        Ok(index)
    }

    fn empty(survey: &IndexSurvey, batch: Batch, host: &dyn Host) -> Result<Self> {
        let mut class_starts = [&[0], &survey.class_sizes[..]].concat();
        accumulate(&mut class_starts);
        let entries_if = |is_needed: bool| usize::from(is_needed) * survey.entries;
        let mut prefixes = Vec::new();
        reserve(&mut prefixes, survey.prefix_words)?;
        Ok(Self {
            batch,
            entries: zeros(survey.entries, host)?,
            token_counts: zeros(survey.entries, host)?,
            bounds: zeros(entries_if(survey.has_bounds), host)?,
            class_starts,
            blocks: Blocks::new(survey.entries, host)?,
            postings: Postings::new(survey.entries, survey.postings, host)?,
            sketches: zeros(survey.entries, host)?,
            prefix_starts: zeros(entries_if(!batch.is_whole()), host)?,
            prefixes,
            payloads: zeros(survey.kept_words.unwrap_or(0) * survey.entries, host)?,
            payload_words: survey.kept_words,
            memory: 0,
        })
    }

    /// Calls `visit` with each signature and the number of its entry.
    fn for_each_signature(
        &mut self,
        reader: &mut RecordReader<'_>,
        host: &dyn Host,
        visit: impl Fn(&mut Self, usize, Signature<'_>),
    ) -> Result<()> {
        let mut next_in_class = self.class_starts.clone();
        let mut pacer = Pacer::new(host);
        for _ in 0..self.entries.len() {
            let signature = Signature(reader.next_record()?.expect("the survey read it"));
            let next = &mut next_in_class[class_of(signature.place().size())];
            visit(self, *next as usize, signature);
            *next += 1;
            pacer.advance(signature.0.len())?;
        }
        Ok(())
    }

    fn place_entry(&mut self, number: usize, signature: Signature<'_>, threshold: &Threshold) {
        let (place, heights, tokens) = (signature.place(), signature.heights(), signature.tokens());
        self.entries[number] = IndexEntry { place, heights };
        self.token_counts[number] = tokens.len() as u32;
        self.blocks
            .count(number, place.size(), tokens, signature.bound(), threshold);
        if let Some(bound) = self.bounds.get_mut(number) {
            *bound = signature.bound();
        }
        if let Some((words, payload)) = self.payload_words.zip(signature.payload()) {
            self.payloads[number * words..][..words].copy_from_slice(payload);
        }
        self.sketches[number] = Sketch(signature.sketch());
        for label in self.batch.own(signature.prefix()) {
            self.postings.count(label);
        }
        if !self.batch.is_whole() {
            self.prefix_starts[number] = self.prefixes.len() as u32;
            self.prefixes.push(signature.prefix().len() as u32);
            self.prefixes.extend_from_slice(signature.prefix());
        }
    }

    fn place_labels(&mut self, number: usize, signature: Signature<'_>) {
        self.blocks.insert(number, signature.tokens());
        for label in self.batch.own(signature.prefix()) {
            self.postings.insert(label, number);
        }
    }

    /// The bound that an entry's row brings.
    #[inline(always)]
    pub fn bound(&self, number: usize) -> f64 {
        self.bounds.get(number).copied().unwrap_or(0.0)
    }

    /// An entry's payload, if the index keeps them.
    #[inline]
    pub fn payload(&self, number: usize) -> Option<&[u64]> {
        let words = self.payload_words?;
        Some(&self.payloads[number * words..][..words])
    }

    /// A run of entries that has all those with `least` to `most` nodes.
    pub fn with_sizes(&self, [least, most]: [usize; 2]) -> Range<usize> {
        let start = |class: usize| {
            let start = self.class_starts.get(class);
            start.map_or(self.entries.len(), |&start| start as usize)
        };
        if least > most {
            return 0..0;
        }
        start(class_of(least))..start(class_of(most) + 1)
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
