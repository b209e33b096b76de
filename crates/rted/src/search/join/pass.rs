//! Takes the outer rows of a join in batches past each batch in turn.

use super::batch::Batch;
use super::batches::{Batches, Dealt};
use super::index::Index;
use super::signature::{RowToSign, Signer};
use super::survey::IndexSurvey;
use super::{Counts, Driver, File, Row, Storage, zeros};
use crate::store::rows::{Rows, StoredRow};
use crate::store::spool::{RecordCursor, Spool};
use crate::{Engine, Host, Result, Side, reserve};

/// One run of stored outer rows past all the batches.
pub struct OuterPass {
    outer: Dealt,
    pub rows: Rows,
    /// Rows that have a tree.
    pub trees: u64,
    /// A bit for each outer row that has found a match.
    matched: Vec<u64>,
    batch: usize,
    inner_cursor: RecordCursor,
    /// `None` until a part of the batch is indexed.
    outer_cursor: Option<RecordCursor>,
    /// The number and offset of the row at which the search for unmatched ones goes on.
    unswept: (usize, u64),
}

impl OuterPass {
    /// Reads and stores all the outer rows.
    pub fn new(
        batches: &Batches,
        signer: &mut Signer,
        driver: &mut dyn Driver,
        storage: &dyn Storage,
        engine: Engine<'_>,
    ) -> Result<Self> {
        let host = engine.host();
        let (count, memory) = (batches.inner.extents.len(), batches.memory);
        let mut outer = Dealt::new(File::OuterBatches, count, memory, host)?;
        let mut spool = Spool::new(File::OuterRows, 0, memory);
        let (mut row, mut rows, mut trees) = (Row::default(), 0, 0);
        while driver.next_outer(&mut row)? {
            let offset = spool.append(row.stored().words(), storage)?;
            if let Some(mut source) = RowToSign::of(row.stored(), Side::Outer, 0, offset)? {
                source.row_number = rows;
                outer.deal(signer.sign(&source, engine)?, storage)?;
                trees += 1;
            }
            rows += 1;
            host.poll()?;
        }
        outer.finish(storage)?;
        let mut stored = Rows::new(vec![spool]);
        stored.places_were_stored = true;
        Ok(Self {
            outer,
            rows: stored,
            trees,
            matched: zeros(rows.div_ceil(64), host)?,
            batch: 0,
            inner_cursor: RecordCursor::default(),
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
                    signature.clear();
                    reserve(signature, record.len())?;
                    signature.extend_from_slice(record);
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
            let room = Batches::room(batches.memory);
            let mut survey = IndexSurvey::take(&mut reader, batch, room, host)?;
            if survey.entries == 0 || self.outer.extents[self.batch].is_empty() {
                (self.batch, self.inner_cursor, self.outer_cursor) =
                    (self.batch + 1, RecordCursor::default(), None);
                continue;
            }
            reader.cursor = self.inner_cursor;
            survey.spend(room);
            *index = Index::build(&survey, &mut reader, batch, &batches.threshold, host)?;
            counts.batches += 1;
            (self.inner_cursor, self.outer_cursor) = (reader.cursor, Some(RecordCursor::default()));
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
            let stored = StoredRow::scan(&mut self.rows.spools[0], offset, storage)?;
            self.unswept = (number + 1, offset + stored.words().len() as u64);
            if !has_matched {
                row.copy_from(stored)?;
                return Ok(true);
            }
        }
        Ok(false)
    }
}
