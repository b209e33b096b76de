//! The join of digests that do not fit in memory together.
//!
//! Prefix labels are dealt out to batches by hash, and a digest goes to the batch of each of its
//! labels. A batch that is still too large is indexed a part at a time, as is the one batch of a
//! join without prefixes.

use super::batch::batch_of;
use super::digest::Digest;
use super::spool::{Cursor, Extent, Reader, Spool};
use super::survey::Survey;
use super::{File, Storage, zeros};
use crate::{Host, Result, Side, Threshold, reserve};

/// The least bytes that are written for a batch at a time.
const SMALLEST_WRITE: usize = 512;

/// The digests of one side, batch by batch, in one spool.
pub struct Dealt {
    spool: Spool,
    pub extents: Vec<Vec<Extent>>,
    /// Digests that wait for more of their batch.
    pending: Vec<Vec<u64>>,
    pending_words: usize,
    batches_of_digest: Vec<usize>,
}

impl Dealt {
    pub fn new(file: File, count: usize, memory: usize, host: &dyn Host) -> Result<Self> {
        Ok(Self {
            spool: Spool::new(file, 0, memory),
            extents: zeros(count, host)?,
            pending: zeros(count, host)?,
            pending_words: (memory / 2 / count).min(Spool::block_bytes(memory)) / 8,
            batches_of_digest: Vec::new(),
        })
    }

    pub fn deal(&mut self, digest: Digest<'_>, storage: &dyn Storage) -> Result<()> {
        let count = self.extents.len();
        let mut batches = std::mem::take(&mut self.batches_of_digest);
        let labels = digest.prefix().iter();
        reserve(&mut batches, labels.len())?;
        match count {
            1 => batches.push(0),
            _ => batches.extend(labels.map(|&label| batch_of(label, count))),
        }
        batches.sort_unstable();
        batches.dedup();
        for batch in batches.drain(..) {
            if self.pending[batch].len() + digest.0.len() > self.pending_words {
                self.write(batch, storage)?;
            }
            let pending = &mut self.pending[batch];
            reserve(
                pending,
                self.pending_words
                    .saturating_sub(pending.len())
                    .max(digest.0.len()),
            )?;
            pending.extend_from_slice(digest.0);
        }
        self.batches_of_digest = batches;
        Ok(())
    }

    fn write(&mut self, batch: usize, storage: &dyn Storage) -> Result<()> {
        if !self.pending[batch].is_empty() {
            let start = self.spool.append(&self.pending[batch], storage)?;
            reserve(&mut self.extents[batch], 1)?;
            self.extents[batch].push(Extent {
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
        cursor: Cursor,
        storage: &'a dyn Storage,
    ) -> Reader<'a> {
        let spools = std::slice::from_mut(&mut self.spool);
        Reader {
            spools,
            extents: &self.extents[batch],
            cursor,
            storage,
        }
    }
}

/// The inner digests in batches.
pub struct Batches {
    pub inner: Dealt,
    pub threshold: Threshold,
    pub memory: usize,
}

impl Batches {
    /// The part of the join's memory that the index of one batch may take.
    pub fn room(memory: usize) -> usize {
        Survey::usable(memory / 4 * 3)
    }

    /// Deals out all the digests that `survey` counted.
    pub fn new(
        survey: &Survey,
        reader: &mut Reader<'_>,
        threshold: &Threshold,
        memory: usize,
        host: &dyn Host,
    ) -> Result<Self> {
        let parts = survey.bytes().div_ceil(Self::room(memory).max(1));
        let copies = survey.postings.div_ceil(survey.entries.max(1));
        // Reading the outer digests once for each part costs less than copying them that often.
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
            inner.deal(Digest(record), storage)?;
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
