//! What a run of signatures would need as an index.

use super::batch::Batch;
use super::signature::Signature;
use super::sizes::class_of;
use super::{blocks, postings};
use crate::host::resize;
use crate::store::spool::RecordReader;
use crate::{Host, Pacer, Result};

/// Keeps every position in an index within 32 bits.
const MOST_BYTES: usize = u32::MAX as usize;

/// An entry's place, heights, label sketch and count of tokens.
pub const ENTRY_BYTES: usize = 52;

#[derive(Default)]
pub struct IndexSurvey {
    pub entries: usize,
    pub postings: usize,
    /// Words for whole prefixes, which are needed only to tell batches apart.
    pub prefix_words: usize,
    pub class_sizes: Vec<u32>,
    /// Whether any row has a bound other than 0, which the index then keeps for each.
    pub has_bounds: bool,
    /// The words of each payload, if the index is to keep them.
    pub kept_words: Option<usize>,
    /// The bytes for slices, beyond the least that they need.
    spare: usize,
    tokens: usize,
    /// The words of each payload, if all are small and alike.
    payload_words: Option<usize>,
}

impl IndexSurvey {
    /// Reads on until the signatures end or their index would reach `room` bytes.
    pub fn take(
        reader: &mut RecordReader<'_>,
        batch: Batch,
        room: usize,
        host: &dyn Host,
    ) -> Result<Self> {
        let mut survey = Self::default();
        let mut pacer = Pacer::new(host);
        while let Some(signature) = reader.next_record()?.map(Signature) {
            survey.count(signature, batch)?;
            pacer.advance(signature.0.len())?;
            if survey.bytes() >= room {
                break;
            }
        }
        Ok(survey)
    }

    #[inline]
    fn count(&mut self, signature: Signature<'_>, batch: Batch) -> Result<()> {
        let class = class_of(signature.place().size());
        if class >= self.class_sizes.len() {
            resize(&mut self.class_sizes, class + 1)?;
        }
        self.class_sizes[class] = self.class_sizes[class].saturating_add(1);
        let words = signature.payload().map(<[u64]>::len);
        self.payload_words = words.filter(|_| self.entries == 0 || words == self.payload_words);
        self.entries += 1;
        self.tokens += signature.tokens().len();
        self.has_bounds |= signature.bound() != 0.0;
        self.postings += batch.own(signature.prefix()).count();
        if !batch.is_whole() {
            self.prefix_words += 2 + signature.prefix().len();
        }
        Ok(())
    }

    /// The bytes that the slices may take.
    pub fn slice_bytes(&self) -> usize {
        blocks::least_bytes(self.entries, self.tokens, self.postings > 0) + self.spare
    }

    /// The bytes of the whole index.
    #[inline]
    pub fn bytes(&self) -> usize {
        let words = self.kept_words.unwrap_or(0) + usize::from(self.has_bounds);
        self.entries * (ENTRY_BYTES + 8 * words)
            + self.slice_bytes()
            + postings::bytes(self.entries, self.postings)
            + 4 * self.prefix_words
    }

    /// Spends what is left of `room`. First come the payloads: a pair that the cheap conditions
    /// reject then costs no look at its row. Half of the rest may go to more slices.
    pub fn spend(&mut self, room: usize) {
        let room = Self::usable(room);
        let fits = |words: &usize| self.bytes() + 8 * words * self.entries <= room;
        self.kept_words = self.payload_words.filter(fits);
        self.spare = room.saturating_sub(self.bytes()) / 2;
    }

    /// The most that an index may take out of `room` bytes.
    pub fn usable(room: usize) -> usize {
        room.min(MOST_BYTES)
    }
}
