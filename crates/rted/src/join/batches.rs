//! The join of signatures that do not fit in memory together.
//!
//! Prefix tokens are dealt out to batches by hash, and a signature goes to the batch of each of its
//! tokens. A pair that can match has a token in common, and falls to the batch of the least such
//! token, so it is found once. A batch that is still too large is indexed a part at a time.

use super::index::{Index, Survey};
use super::rows::{Place, Rows, StoredRow};
use super::signature::{Signature, Signer};
use super::spool::{Cursor, Extent, Reader, Spool};
use super::{Counts, Driver, File, Row, Storage, slot_of, zeros};
use crate::{Host, Result, reserve};

/// The least bytes that are written for a batch at a time.
const SMALLEST_WRITE: usize = 512;

/// One of several batches. The default is the only one.
#[derive(Clone, Copy)]
pub struct Batch {
    number: usize,
    count: usize,
}

impl Default for Batch {
    fn default() -> Self {
        Self {
            number: 0,
            count: 1,
        }
    }
}

#[inline]
fn batch_of(token: u32, count: usize) -> usize {
    // Not the index's hash, or each batch would use only a few of its buckets.
    slot_of(token.wrapping_mul(0x85eb_ca6b), count)
}

impl Batch {
    #[inline]
    pub fn is_whole(self) -> bool {
        self.count == 1
    }

    /// The tokens that belong to this batch.
    #[inline]
    pub fn own(self, prefix: &[u32]) -> impl Iterator<Item = u32> {
        prefix
            .iter()
            .copied()
            .filter(move |&token| batch_of(token, self.count) == self.number)
    }

    pub fn owns_pair(self, outer_prefix: &[u32], inner_prefix: &[u32]) -> bool {
        let least_common = outer_prefix
            .iter()
            .find(|token| inner_prefix.binary_search(token).is_ok());
        least_common.is_some_and(|&token| batch_of(token, self.count) == self.number)
    }
}

/// The signatures of one side, batch by batch, in one spool.
struct Dealt {
    spool: Spool,
    extents: Vec<Vec<Extent>>,
    /// Signatures that wait for more of their batch.
    pending: Vec<Vec<u64>>,
    pending_words: usize,
    batches_of_signature: Vec<usize>,
}

impl Dealt {
    fn new(file: File, count: usize, memory: usize, host: &dyn Host) -> Result<Self> {
        Ok(Self {
            spool: Spool::new(file, 0, memory),
            extents: zeros(count, host)?,
            pending: zeros(count, host)?,
            pending_words: (memory / 2 / count).min(Spool::block_bytes(memory)) / 8,
            batches_of_signature: Vec::new(),
        })
    }

    fn deal(&mut self, signature: Signature<'_>, storage: &dyn Storage) -> Result<()> {
        let count = self.extents.len();
        let mut batches = std::mem::take(&mut self.batches_of_signature);
        batches.extend(
            signature
                .prefix()
                .iter()
                .map(|&token| batch_of(token, count)),
        );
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
            self.extents[batch].push(Extent {
                spool: 0,
                words: start..self.spool.end(),
            });
            self.pending[batch].clear();
        }
        Ok(())
    }

    fn finish(&mut self, storage: &dyn Storage) -> Result<()> {
        (0..self.pending.len()).try_for_each(|batch| self.write(batch, storage))?;
        self.pending = Vec::new();
        Ok(())
    }

    fn reader<'a>(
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

/// The inner signatures in batches.
pub struct Batches {
    inner: Dealt,
    memory: usize,
}

impl Batches {
    /// The part of the join's memory that the index of one batch may take.
    pub fn room(memory: usize) -> usize {
        Survey::usable(memory / 4 * 3)
    }

    /// Deals out all the signatures that `survey` counted.
    pub fn new(
        survey: &Survey,
        reader: &mut Reader<'_>,
        memory: usize,
        host: &dyn Host,
    ) -> Result<Self> {
        let parts = survey.bytes().div_ceil(Self::room(memory).max(1));
        let copies = survey.postings.div_ceil(survey.entries.max(1));
        // Reading the outer signatures once for each part costs less than copying them that often.
        // A batch also keeps whole prefixes, and twice the batches leaves room for uneven ones.
        let count = if parts <= copies {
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
        Ok(Self { inner, memory })
    }
}

/// One run of stored outer rows past all the batches.
pub struct Pass {
    outer: Dealt,
    pub rows: Rows,
    /// Rows that have a tree.
    pub trees: u64,
    /// A bit for each outer row that has found a match.
    matched: Vec<u64>,
    batch: usize,
    inner_cursor: Cursor,
    /// `None` until a part of the batch is indexed.
    outer_cursor: Option<Cursor>,
    /// The number and offset of the row at which the search for unmatched ones goes on.
    unswept: (usize, u64),
}

impl Pass {
    /// Reads and stores all the outer rows.
    pub fn new(
        batches: &Batches,
        signer: &mut Signer,
        driver: &mut dyn Driver,
        storage: &dyn Storage,
        host: &dyn Host,
    ) -> Result<Self> {
        let (count, memory) = (batches.inner.extents.len(), batches.memory);
        let mut outer = Dealt::new(File::OuterBatches, count, memory, host)?;
        let mut spool = Spool::new(File::OuterRows, 0, memory);
        let (mut row, mut rows, mut trees) = (Row::default(), 0, 0);
        while driver.next_outer(&mut row)? {
            let offset = spool.append(&row.0, storage)?;
            if let Some(tree) = row.stored().tree() {
                let place = Place::new(tree.size(), 0, offset)?;
                outer.deal(signer.sign(tree, place, rows, &[], host)?, storage)?;
                trees += 1;
            }
            rows += 1;
            host.poll()?;
        }
        outer.finish(storage)?;
        Ok(Self {
            outer,
            rows: Rows::new(vec![spool]),
            trees,
            matched: zeros(rows.div_ceil(64), host)?,
            batch: 0,
            inner_cursor: Cursor::default(),
            outer_cursor: None,
            unswept: (0, 0),
        })
    }

    pub fn has_matched(&self, row_number: usize) -> bool {
        self.matched[row_number / 64] >> (row_number % 64) & 1 == 1
    }

    pub fn set_matched(&mut self, row_number: usize) {
        self.matched[row_number / 64] |= 1 << (row_number % 64);
    }

    /// Copies out the next outer signature, with `index` ready for it, unless all batches are done.
    pub fn next_signature(
        &mut self,
        batches: &mut Batches,
        (signature, index): (&mut Vec<u64>, &mut Index),
        counts: &mut Counts,
        storage: &dyn Storage,
        host: &dyn Host,
    ) -> Result<bool> {
        let count = self.outer.extents.len();
        while self.batch < count {
            host.poll()?;
            if let Some(cursor) = self.outer_cursor {
                let mut reader = self.outer.reader(self.batch, cursor, storage);
                if let Some(record) = reader.next_record()? {
                    record.clone_into(signature);
                    self.outer_cursor = Some(reader.cursor);
                    return Ok(true);
                }
            }
            *index = Index::default();
            let batch = Batch {
                number: self.batch,
                count,
            };
            let mut reader = batches.inner.reader(self.batch, self.inner_cursor, storage);
            let survey = Survey::take(&mut reader, batch, Batches::room(batches.memory), host)?;
            if survey.entries == 0 || self.outer.extents[self.batch].is_empty() {
                (self.batch, self.inner_cursor, self.outer_cursor) =
                    (self.batch + 1, Cursor::default(), None);
                continue;
            }
            reader.cursor = self.inner_cursor;
            *index = Index::build(&survey, &mut reader, batch, host)?;
            counts.batches += 1;
            (self.inner_cursor, self.outer_cursor) = (reader.cursor, Some(Cursor::default()));
        }
        Ok(false)
    }

    /// Copies out the next row that no batch had a match for, unless there is none.
    pub fn next_unmatched(
        &mut self,
        row: &mut Row,
        storage: &dyn Storage,
        host: &dyn Host,
    ) -> Result<bool> {
        let end = self.rows.spools[0].end();
        while self.unswept.1 < end {
            host.poll()?;
            let (number, offset) = self.unswept;
            let has_matched = self.has_matched(number);
            let record = self.rows.spools[0].scan(offset, end, storage)?;
            self.unswept = (number + 1, offset + record.len() as u64);
            if !has_matched {
                row.copy_from(StoredRow(record))?;
                return Ok(true);
            }
        }
        Ok(false)
    }
}
