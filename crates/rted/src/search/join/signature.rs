//! All that the filters know of a row, as one record.

use std::sync::Arc;

use super::limits::Limits;
use super::prefix::Frequencies;
use crate::filter::heights::Heights;
use crate::filter::slices::Tokenizer;
use crate::host::resize;
use crate::store::rows::{RowPlace, StoredRow};
use crate::store::spool;
use crate::{Engine, Pacer, Result, Side, TreeRef};

/// The record's header, the place, the heights, the bound, the row's number, two lengths and the
/// label sketch. Then come the prefix, if the join has prefixes, the tokens and the payload.
const FIXED_WORDS: usize = 10;

/// A larger payload stays with its row.
const MOST_PAYLOAD_WORDS: usize = 4;

#[derive(Clone, Copy)]
pub struct Signature<'a>(pub &'a [u64]);

impl<'a> Signature<'a> {
    #[inline]
    pub fn place(self) -> RowPlace {
        RowPlace(self.0[1])
    }

    #[inline]
    pub fn heights(self) -> Heights {
        Heights(self.0[2])
    }

    #[inline]
    pub fn bound(self) -> f64 {
        f64::from_bits(self.0[3])
    }

    /// The row's position among those of its side.
    pub fn row_number(self) -> usize {
        self.0[4] as usize
    }

    #[inline]
    fn prefix_length(self) -> usize {
        (self.0[5] >> 1) as usize
    }

    /// The sketch of the tree's head.
    #[inline]
    pub fn sketch(self) -> [u64; 4] {
        [self.0[6], self.0[7], self.0[8], self.0[9]]
    }

    /// Ascending, and without repeats. Empty just if the join has no prefixes.
    #[inline]
    pub fn prefix(self) -> &'a [u32] {
        &bytemuck::cast_slice(&self.0[FIXED_WORDS..])[..self.prefix_length()]
    }

    #[inline]
    pub fn tokens(self) -> &'a [u16] {
        let start = tokens_start(self.prefix_length());
        &bytemuck::cast_slice(&self.0[start..])[..spool::note(self.0)]
    }

    /// The row's payload, if it is small.
    #[inline]
    pub fn payload(self) -> Option<&'a [u64]> {
        let start = tokens_start(self.prefix_length()) + spool::note(self.0).div_ceil(4);
        (self.0[5] & 1 == 1).then(|| &self.0[start..])
    }
}

#[inline]
fn tokens_start(prefix_length: usize) -> usize {
    FIXED_WORDS + prefix_length.div_ceil(2)
}

/// A row to be signed.
pub struct RowToSign<'a> {
    pub side: Side,
    pub tree: TreeRef<'a>,
    pub bound: f64,
    pub place: RowPlace,
    pub row_number: usize,
    pub payload: &'a [u64],
}

impl<'a> RowToSign<'a> {
    /// For the row that a member has stored at `offset`, if it has a tree.
    #[inline]
    pub fn of(row: StoredRow<'a>, side: Side, member: u8, offset: u64) -> Result<Option<Self>> {
        let Some(tree) = row.tree() else {
            return Ok(None);
        };
        Ok(Some(Self {
            side,
            tree,
            bound: row.bound(),
            place: RowPlace::new(tree.size(), member, offset)?,
            row_number: 0,
            payload: row.payload(),
        }))
    }
}

/// Makes signatures that can be compared with one another.
pub struct Signer {
    pub limits: Limits,
    /// The order of the labels, if the join has prefixes.
    pub frequencies: Option<Arc<Frequencies>>,
    tokenizer: Tokenizer,
    prefix: Vec<u64>,
    record: Vec<u64>,
}

impl Signer {
    pub fn new(limits: Limits, frequencies: Option<Arc<Frequencies>>) -> Self {
        Self {
            limits,
            frequencies,
            tokenizer: Tokenizer::new(),
            prefix: Vec::new(),
            record: Vec::new(),
        }
    }

    pub fn memory(&self) -> usize {
        self.frequencies.as_deref().map_or(0, Frequencies::memory)
    }

    pub fn sign(&mut self, row: &RowToSign<'_>, engine: Engine<'_>) -> Result<Signature<'_>> {
        let RowToSign { tree, payload, .. } = *row;
        self.find_prefix(row, engine)?;
        let start = tokens_start(self.prefix.len());
        let most_words = start + tree.size().div_ceil(4) + MOST_PAYLOAD_WORDS;
        if self.record.len() < most_words {
            resize(&mut self.record, most_words)?;
        }
        let tokens = self.write_tokens(tree, start, &mut Pacer::new(engine.host()))?;
        let mut words = start + tokens.div_ceil(4);
        let has_payload = payload.len() <= MOST_PAYLOAD_WORDS;
        if has_payload {
            self.record[words..][..payload.len()].copy_from_slice(payload);
            words += payload.len();
        }
        let [a, b, c, d] = tree.head().sketch();
        let (fixed, rest) = self.record.split_at_mut(FIXED_WORDS);
        fixed.copy_from_slice(&[
            spool::header(words, tokens),
            row.place.0,
            Heights::of(tree, engine.backend(), engine.host())?.0,
            row.bound.to_bits(),
            row.row_number as u64,
            (self.prefix.len() as u64) << 1 | u64::from(has_payload),
            a,
            b,
            c,
            d,
        ]);
        let prefix: &mut [u32] = bytemuck::cast_slice_mut(rest);
        for (slot, &label) in prefix.iter_mut().zip(&self.prefix) {
            *slot = label as u32;
        }
        Ok(Signature(&self.record[..words]))
    }

    fn find_prefix(&mut self, row: &RowToSign<'_>, engine: Engine<'_>) -> Result<()> {
        let Some(frequencies) = &self.frequencies else {
            return Ok(());
        };
        let difference = match row.side {
            Side::Outer => self.limits.scope(row.tree.size(), row.bound).difference,
            Side::Inner => self.limits.inner_difference(row.tree.size(), row.bound),
        };
        frequencies.prefix(row.tree, difference, &self.limits, &mut self.prefix, engine)
    }

    fn write_tokens(
        &mut self,
        tree: TreeRef<'_>,
        start: usize,
        pacer: &mut Pacer<'_>,
    ) -> Result<usize> {
        let (limits, tokens) = (
            &self.limits,
            bytemuck::cast_slice_mut(&mut self.record[start..]),
        );
        if limits.counts_every_label() {
            self.tokenizer.write(tree, |_| true, tokens, pacer)
        } else if limits.counts_any_label() {
            self.tokenizer
                .write(tree, |tag| limits.counts(tag), tokens, pacer)
        } else {
            Ok(0)
        }
    }
}
