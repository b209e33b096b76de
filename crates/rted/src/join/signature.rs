//! All that the filters know of a row, as one record.

use super::prefix::Frequencies;
use super::rows::Place;
use super::sketch::Sketch;
use super::{resize, spool};
use crate::{Host, Result, TreeRef};

/// The record's header, the sketch, the place and the row's number come before the prefix.
/// An inner row's payload comes last, if it is small.
const FIXED_WORDS: usize = 8;
const MOST_PAYLOAD_WORDS: usize = 4;

#[derive(Clone, Copy)]
pub struct Signature<'a>(pub &'a [u64]);

impl<'a> Signature<'a> {
    #[inline]
    pub fn sketch(self) -> Sketch {
        Sketch {
            labels: [self.0[1], self.0[2], self.0[3], self.0[4]],
            shape: self.0[5],
        }
    }

    #[inline]
    pub fn place(self) -> Place {
        Place(self.0[6])
    }

    /// The row's position among those of its side.
    pub fn row_number(self) -> usize {
        self.0[7] as usize
    }

    /// Empty if the record has none.
    #[inline]
    pub fn payload(self) -> &'a [u64] {
        &self.0[FIXED_WORDS + spool::note(self.0).div_ceil(2)..]
    }

    /// Ascending, and without repeats.
    #[inline]
    pub fn prefix(self) -> &'a [u32] {
        &bytemuck::cast_slice(&self.0[FIXED_WORDS..])[..spool::note(self.0)]
    }
}

/// Makes signatures that can be compared with one another.
pub struct Signer {
    frequencies: Frequencies,
    k: usize,
    scratch: Vec<u32>,
    tokens: Vec<u64>,
    record: Vec<u64>,
}

impl Signer {
    pub fn new(frequencies: Frequencies, k: usize) -> Self {
        Self {
            frequencies,
            k,
            scratch: Vec::new(),
            tokens: Vec::new(),
            record: Vec::new(),
        }
    }

    pub fn memory(&self) -> usize {
        self.frequencies.memory()
    }

    pub fn sign(
        &mut self,
        tree: TreeRef<'_>,
        place: Place,
        row_number: usize,
        payload: &[u64],
        host: &dyn Host,
    ) -> Result<Signature<'_>> {
        let sketch = Sketch::of(tree, &mut self.scratch, host)?;
        self.frequencies
            .prefix(tree, self.k, &mut self.tokens, host)?;
        let payload = if payload.len() <= MOST_PAYLOAD_WORDS {
            payload
        } else {
            &[]
        };
        let prefix_words = self.tokens.len().div_ceil(2);
        let words = FIXED_WORDS + prefix_words + payload.len();
        resize(&mut self.record, words)?;
        let (fixed, rest) = self.record.split_at_mut(FIXED_WORDS);
        let [a, b, c, d] = sketch.labels;
        let header = spool::header(words, self.tokens.len());
        fixed.copy_from_slice(&[header, a, b, c, d, sketch.shape, place.0, row_number as u64]);
        rest[prefix_words..].copy_from_slice(payload);
        let prefix: &mut [u32] = bytemuck::cast_slice_mut(rest);
        for (slot, &token) in prefix.iter_mut().zip(&self.tokens) {
            *slot = token as u32;
        }
        Ok(Signature(&self.record))
    }
}
