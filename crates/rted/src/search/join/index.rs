//! One run of signatures in memory. An entry's number is its position in the run.

use std::ops::Range;

use super::blocks::Blocks;
use super::postings::Postings;
use super::runs::VisitSignature;
use super::signature::Signature;
use crate::filter::heights::Heights;
use crate::store::rows::RowPlace;
use crate::{Host, Result, Threshold, push, reserve};

#[derive(Clone, Copy)]
pub struct IndexEntry {
    pub place: RowPlace,
    pub heights: Heights,
}

/// The sketch of a tree's head, within one cache line.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(align(32))]
pub struct Sketch(pub [u64; 4]);

#[derive(Default)]
pub struct Index {
    pub entries: Vec<IndexEntry>,
    pub sketches: Vec<Sketch>,
    pub token_counts: Vec<u32>,
    /// Empty unless these rows bring the bounds.
    bounds: Vec<f64>,
    /// Each [class](Signature::class), and its first entry.
    classes: Vec<(u64, usize)>,
    pub blocks: Blocks,
    /// Empty unless the join has prefixes.
    pub postings: Postings,
    payloads: Vec<u64>,
    /// The words of each payload, if all are small and alike.
    payload_words: Option<usize>,
}

/// What an index is made of, and for.
pub struct IndexPlan<'a> {
    pub rows: usize,
    pub has_prefixes: bool,
    pub threshold: &'a Threshold,
    /// It takes more slices while it has fewer bytes than this.
    pub room: usize,
}

impl Index {
    /// `each` goes through the sorted signatures, as often as it is called.
    pub fn build(
        plan: &IndexPlan<'_>,
        mut each: impl FnMut(&mut VisitSignature<'_>) -> Result<()>,
        host: &dyn Host,
    ) -> Result<Self> {
        let mut index = Self {
            blocks: Blocks::new(plan.rows, host)?,
            ..Self::default()
        };
        reserve(&mut index.entries, plan.rows)?;
        reserve(&mut index.sketches, plan.rows)?;
        reserve(&mut index.token_counts, plan.rows)?;
        let mut labels = Vec::new();
        each(&mut |signature| {
            if plan.has_prefixes {
                reserve(&mut labels, signature.probes().len())?;
                labels.extend_from_slice(signature.probes());
            }
            index.add_entry(signature, plan)
        })?;
        index.postings = Postings::new(plan.rows, labels, host)?;
        let spare = plan.room.saturating_sub(index.memory());
        index.blocks.make_slices(spare, host)?;
        let mut number = 0;
        each(&mut |signature| {
            let labels = if plan.has_prefixes {
                signature.probes()
            } else {
                &[]
            };
            labels
                .iter()
                .for_each(|&label| index.postings.prefetch(label));
            index.blocks.insert(number, signature.tokens());
            for &label in labels {
                index.postings.insert(label, number);
            }
            number += 1;
            Ok(())
        })?;
        Ok(index)
    }

    fn add_entry(&mut self, signature: Signature<'_>, plan: &IndexPlan<'_>) -> Result<()> {
        let (place, heights, tokens) = (signature.place(), signature.heights(), signature.tokens());
        let (number, class, bound) = (self.entries.len(), signature.class(), signature.bound());
        self.entries.push(IndexEntry { place, heights });
        self.sketches.push(Sketch(signature.sketch()));
        self.token_counts.push(tokens.len() as u32);
        (self.blocks).count(number, place.size(), tokens, bound, plan.threshold);
        if self.classes.last().is_none_or(|last| last.0 != class) {
            push(&mut self.classes, (class, number))?;
        }
        if plan.threshold.row_side().is_some() {
            push(&mut self.bounds, bound)?;
        }
        let words = signature.payload().map(<[u64]>::len);
        self.payload_words = words.filter(|_| number == 0 || words == self.payload_words);
        match signature.payload().filter(|_| self.payload_words.is_some()) {
            Some(payload) => {
                reserve(&mut self.payloads, (plan.rows - number) * payload.len())?;
                self.payloads.extend_from_slice(payload);
            }
            None => self.payloads = Vec::new(),
        }
        Ok(())
    }

    pub fn memory(&self) -> usize {
        let each = size_of::<IndexEntry>() + size_of::<Sketch>() + size_of::<u32>();
        self.entries.len() * each
            + 8 * (self.bounds.len() + self.payloads.len())
            + size_of_val(&self.classes[..])
            + self.blocks.memory()
            + self.postings.memory()
    }

    /// The bound that an entry's row brings.
    #[inline(always)]
    pub fn bound(&self, number: usize) -> f64 {
        self.bounds[number]
    }

    /// An entry's payload, if the index keeps them.
    #[inline(always)]
    pub fn payload(&self, number: usize) -> Option<&[u64]> {
        let words = self.payload_words?;
        Some(&self.payloads[number * words..][..words])
    }

    /// Whether two entries may be copies.
    #[inline]
    pub fn are_alike(&self, a: usize, b: usize) -> bool {
        self.sketches[a] == self.sketches[b]
            && self.entries[a].heights.0 == self.entries[b].heights.0
    }

    /// The entries that have the key of `class`, and `least` to `most` nodes.
    pub fn with_sizes(&self, class: u64, [least, most]: [usize; 2]) -> Range<usize> {
        let first_from = |size: usize| {
            let class = class >> 32 << 32 | size as u64;
            let found = self
                .classes
                .get(self.classes.partition_point(|other| other.0 < class));
            found.map_or(self.entries.len(), |found| found.1)
        };
        if least > most {
            return 0..0;
        }
        first_from(least)..first_from(most + 1)
    }
}
