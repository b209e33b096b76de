//! The join of signatures that do not fit in memory together.
//!
//! Prefix labels are dealt out to batches by hash, and a signature goes to the batch of each of its
//! labels. A batch that is still too large is indexed a part at a time, as is the one batch of a
//! join without prefixes.

use super::batch::batch_of;
use super::signature::Signature;
use super::survey::IndexSurvey;
use super::{File, Storage, zeros};
use crate::store::spool::{RecordCursor, RecordReader, RecordRun, Spool};
use crate::{Host, Result, Side, Threshold, reserve};

/// The least bytes that are written for a batch at a time.
const SMALLEST_WRITE: usize = 512;

/// The signatures of one side, batch by batch, in one spool.
pub struct Dealt {
    spool: Spool,
    pub extents: Vec<Vec<RecordRun>>,
    /// Signatures that wait for more of their batch.
    pending: Vec<Vec<u64>>,
    pending_words: usize,
    batches_of_signature: Vec<usize>,
}

impl Dealt {
    pub fn new(file: File, count: usize, memory: usize, host: &dyn Host) -> Result<Self> {
        Ok(Self {
            spool: Spool::new(file, 0, memory),
            extents: zeros(count, host)?,
            pending: zeros(count, host)?,
            pending_words: (memory / 2 / count).min(Spool::block_bytes(memory)) / 8,
            batches_of_signature: Vec::new(),
        })
    }

    pub fn deal(&mut self, signature: Signature<'_>, storage: &dyn Storage) -> Result<()> {
        let count = self.extents.len();
        let mut batches = std::mem::take(&mut self.batches_of_signature);
        let labels = signature.prefix().iter();
        reserve(&mut batches, labels.len())?;
        match count {
            1 => batches.push(0),
            _ => batches.extend(labels.map(|&label| batch_of(label, count))),
        }
        batches.sort_unstable();
        batches.dedup();
        for batch in batches.drain(..) {
            if self.pending[batch].len() + signature.0.len() > self.pending_words {
                self.write(batch, storage)?;
            }
            let pending = &mut self.pending[batch];
            reserve(
                pending,
                self.pending_words
                    .saturating_sub(pending.len())
                    .max(signature.0.len()),
            )?;
            pending.extend_from_slice(signature.0);
        }
        self.batches_of_signature = batches;
        Ok(())
    }

    fn write(&mut self, batch: usize, storage: &dyn Storage) -> Result<()> {
        if !self.pending[batch].is_empty() {
            let start = self.spool.append(&self.pending[batch], storage)?;
            reserve(&mut self.extents[batch], 1)?;
            self.extents[batch].push(RecordRun {
                spool: 0,
                words: start..self.spool.end(),
            });
            self.pending[batch].clear();
        }
        Ok(())
    }

    pub fn finish(&mut self, storage: &dyn Storage) -> Result<()> {
        (0..self.pending.len()).try_for_each(|batch| self.write(batch, storage))?;
        self.pending = Vec::new();
        Ok(())
    }

    pub fn reader<'a>(
        &'a mut self,
        batch: usize,
        cursor: RecordCursor,
        storage: &'a dyn Storage,
    ) -> RecordReader<'a> {
        let spools = std::slice::from_mut(&mut self.spool);
        RecordReader {
            spools,
            extents: &self.extents[batch],
            cursor,
            storage,
        }
    }
}

/// The inner signatures in batches.
pub struct Batches {
    pub inner: Dealt,
    pub threshold: Threshold,
    pub memory: usize,
}

impl Batches {
    /// The part of the join's memory that the index of one batch may take.
    pub fn room(memory: usize) -> usize {
        IndexSurvey::usable(memory / 4 * 3)
    }

    /// Deals out all the signatures that `survey` counted.
    pub fn new(
        survey: &IndexSurvey,
        reader: &mut RecordReader<'_>,
        threshold: &Threshold,
        memory: usize,
        host: &dyn Host,
    ) -> Result<Self> {
        let parts = survey.bytes().div_ceil(Self::room(memory).max(1));
        let copies = survey.postings.div_ceil(survey.entries.max(1));
        // Reading the outer signatures once for each part costs less than copying them that often.
        // A batch also keeps whole prefixes, and twice the batches leaves room for uneven ones.
        // Prefixes may be too short for the bound of an outer row, whose pairs no label then owns.
        let count = if parts <= copies || copies == 0 || threshold.row_side() == Some(Side::Outer) {
            1
        } else {
            2 * parts * copies
        };
        let count = count.min(memory / 2 / SMALLEST_WRITE).max(1);
        let mut inner = Dealt::new(File::InnerBatches, count, memory, host)?;
        let storage = reader.storage;
        while let Some(record) = reader.next_record()? {
            inner.deal(Signature(record), storage)?;
            host.poll()?;
        }
        inner.finish(storage)?;
        Ok(Self {
            inner,
            threshold: threshold.clone(),
            memory,
        })
    }
}
