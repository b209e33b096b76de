//! All that the filters know of a row, as one record.

use std::sync::Arc;

use super::leaders::Leaders;
use super::limits::{Limits, TokenKind};
use super::prefix::{Frequencies, RankedLabel};
use crate::choice::BlockScan;
use crate::filter::grams::GramTokens;
use crate::filter::heights::Heights;
use crate::filter::slices::Tokenizer;
use crate::host::resize;
use crate::store::rows::{RowPlace, StoredRow};
use crate::store::spool;
use crate::{Engine, Pacer, Result, Side, TreeRef};

/// The record's header, the place, the heights, the bound, the key with a length and two flags, and
/// the label sketch. Then come the probes, the tokens and the payload.
const FIXED_WORDS: usize = 9;
const HAS_PAYLOAD: u64 = 1;
const HAS_MATCHED: u64 = 2;

/// A larger payload stays with its row.
const MOST_PAYLOAD_WORDS: usize = 6;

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

    /// The row's key, and below it its size.
    #[inline]
    pub fn class(self) -> u64 {
        self.0[4] >> 32 << 32 | self.place().size() as u64
    }

    /// Whether the row had a match before it was stored.
    pub fn has_matched(self) -> bool {
        self.0[4] & HAS_MATCHED != 0
    }

    pub fn set_matched(record: &mut [u64]) {
        record[4] |= HAS_MATCHED;
    }

    /// The sketch of the tree's head.
    #[inline]
    pub fn sketch(self) -> [u64; 4] {
        [self.0[5], self.0[6], self.0[7], self.0[8]]
    }

    /// The labels of its prefix, rarest first, if the join has prefixes; or the chunks of its q-grams.
    #[inline]
    pub fn probes(self) -> &'a [u32] {
        &bytemuck::cast_slice(&self.0[FIXED_WORDS..])[..self.0[4] as u32 as usize >> 2]
    }

    #[inline]
    fn tokens_start(self) -> usize {
        FIXED_WORDS + (self.0[4] as u32 as usize >> 2).div_ceil(2)
    }

    #[inline]
    pub fn tokens(self) -> &'a [u16] {
        &bytemuck::cast_slice(&self.0[self.tokens_start()..])[..spool::note(self.0)]
    }

    /// The row's payload, if it is small.
    #[inline]
    pub fn payload(self) -> Option<&'a [u64]> {
        let start = self.tokens_start() + spool::note(self.0).div_ceil(4);
        (self.0[4] & HAS_PAYLOAD != 0).then(|| &self.0[start..])
    }
}

/// A row to be signed.
pub struct RowToSign<'a> {
    pub tree: TreeRef<'a>,
    pub bound: f64,
    pub key: u32,
    pub place: RowPlace,
    pub payload: &'a [u64],
}

impl<'a> RowToSign<'a> {
    /// For a row with a tree, which a member has stored at `offset`.
    #[inline]
    pub fn of(row: StoredRow<'a>, member: u8, offset: u64) -> Result<Self> {
        let tree = row.tree().expect("a row without a tree is not signed");
        Ok(Self {
            tree,
            bound: row.bound(),
            key: row.key(),
            place: RowPlace::new(tree.size(), member, offset)?,
            payload: row.payload(),
        })
    }
}

/// Whether a join gains by prefixes, if the outer rows are like the inner ones. Every member of a
/// team comes to the same answer.
pub fn prefixes_pay(limits: &mut Limits, is_for_groups: bool) -> bool {
    let (classes, mut saved): (Vec<_>, _) = (limits.sizes().classes().collect(), 0.0);
    for (sizes, class) in classes {
        let size = *sizes.start();
        let length = size.min(limits.inner_difference(size, class.loosest)) + 1;
        let (window, difference) = if limits.row_side() == Some(Side::Outer) {
            // No outer bound is known yet: take half of what the prefixes provide for.
            ([size - length / 4, size + length / 4], length / 2)
        } else {
            let scope = limits.scope(size, class.loosest);
            (scope.sizes, scope.difference)
        };
        let scan = BlockScan {
            // A self-join scans half of each window, and any other makes twice the prefixes.
            window: limits.sizes().rows_between(window) as usize / 2,
            tokens: size,
            difference,
        };
        saved += class.rows as f32 * scan.saved_by_prefix(length, is_for_groups);
    }
    saved > 0.0
        && matches!(
            limits.token_kind,
            TokenKind::EveryLabel | TokenKind::DearLabels
        )
}

/// Makes signatures that can be compared with one another.
pub struct Signer {
    pub limits: Limits,
    /// The order of the labels, if the join has prefixes.
    pub frequencies: Option<Arc<Frequencies>>,
    tokenizer: Tokenizer,
    grams: GramTokens,
    prefix: Vec<RankedLabel>,
}

impl Signer {
    pub fn new(limits: Limits, frequencies: Option<Arc<Frequencies>>) -> Self {
        Self {
            limits,
            frequencies,
            tokenizer: Tokenizer::new(),
            grams: GramTokens::default(),
            prefix: Vec::new(),
        }
    }

    pub fn memory(&self) -> usize {
        self.frequencies.as_deref().map_or(0, Frequencies::memory)
    }

    /// Writes the signature of a row that stands on those sides, unless `leaders` find it a copy.
    pub fn sign(
        &mut self,
        (row, sides): (&RowToSign<'_>, &[Side]),
        leaders: Option<&mut Leaders<'_>>,
        record: &mut Vec<u64>,
        engine: Engine<'_>,
    ) -> Result<bool> {
        let (tree, frequencies) = (row.tree, self.frequencies.as_deref());
        if let Some(frequencies) = frequencies {
            let difference = sides.iter().fold(0, |most, side| match side {
                Side::Outer => (self.limits.scope(tree.size(), row.bound).difference).max(most),
                Side::Inner => (self.limits.inner_difference(tree.size(), row.bound)).max(most),
            });
            frequencies.prefix(tree, difference, &self.limits, &mut self.prefix, engine)?;
        }
        if let Some(leaders) = leaders
            && leaders.link(row, &mut self.prefix, frequencies, engine)?
        {
            return Ok(false);
        }
        self.prefix.dedup();
        let (probes, tokens) = self.write_labels(row, record, &mut Pacer::new(engine.host()))?;
        record.truncate(FIXED_WORDS + probes.div_ceil(2) + tokens.div_ceil(4));
        let has_payload = row.payload.len() <= MOST_PAYLOAD_WORDS;
        if has_payload {
            record.extend_from_slice(row.payload);
        }
        let ([a, b, c, d], words) = (tree.head().sketch(), record.len());
        record[..FIXED_WORDS].copy_from_slice(&[
            spool::header(words, tokens),
            row.place.0,
            Heights::of(tree, engine.backend(), engine.host())?.0,
            row.bound.to_bits(),
            u64::from(row.key) << 32 | (probes as u64) << 2 | u64::from(has_payload),
            a,
            b,
            c,
            d,
        ]);
        Ok(true)
    }

    /// Writes the probes and the tokens, and says how many there are of each.
    fn write_labels(
        &mut self,
        row: &RowToSign<'_>,
        record: &mut Vec<u64>,
        pacer: &mut Pacer<'_>,
    ) -> Result<(usize, usize)> {
        let (tree, limits) = (row.tree, &self.limits);
        let (probes, most_tokens) = match (limits.token_kind, limits.costs()) {
            (TokenKind::Grams, Some(costs)) => {
                self.grams.read(tree, costs, pacer)?;
                (self.grams.chunks.len(), self.grams.all.len())
            }
            _ => (self.prefix.len(), tree.size()),
        };
        let words = probes.div_ceil(2) + most_tokens.div_ceil(4);
        resize(record, FIXED_WORDS + words + MOST_PAYLOAD_WORDS)?;
        let (slots, tokens) = record[FIXED_WORDS..].split_at_mut(probes.div_ceil(2));
        let slots: &mut [u32] = bytemuck::cast_slice_mut(slots);
        for (slot, label) in slots.iter_mut().zip(&self.prefix) {
            // Rows with other keys then have other postings.
            *slot = label.number() ^ row.key;
        }
        let (tokenizer, tokens) = (&mut self.tokenizer, bytemuck::cast_slice_mut(tokens));
        let written = match limits.token_kind {
            TokenKind::EveryLabel => tokenizer.write(tree, |_| true, tokens, pacer)?,
            TokenKind::DearLabels => {
                tokenizer.write(tree, |tag| limits.counts(tag), tokens, pacer)?
            }
            TokenKind::Grams => {
                slots[..probes].copy_from_slice(&self.grams.chunks);
                tokens[..most_tokens].copy_from_slice(&self.grams.all);
                most_tokens
            }
            TokenKind::Nothing => 0,
        };
        Ok((probes, written))
    }
}
