//! The nearest of the rows that a program supplies, within a limit on memory.
//!
//! The first query takes the rows in batches that fit, and needs no file. If one batch held them
//! all, it serves the next queries too. Otherwise the second query reads them once more and stores
//! them: the trees in one file, and the summaries in another if even those do not fit.

use std::sync::atomic::AtomicU64;

use super::search::{Fetch, NearestSearch};
use super::summaries::{Summaries, SummaryPage};
use super::{Effort, Ranking};
use crate::store::rows::{RowPlace, Rows};
use crate::store::spool::Spool;
use crate::store::{File, Row, Storage};
use crate::{Engine, Host, Pacer, Prepared, Result, TreeRef};

const ROWS: File = File::Rows(0);

/// The source of a scan's rows. They come back to it as their payloads.
pub trait Supplier {
    /// Fills in the next row, unless there is none.
    fn next_row(&mut self, row: &mut Row) -> Result<bool>;

    /// Goes back to the first row.
    fn rewind(&mut self);

    /// The query and its ranking. It is asked once for each search, and only if there are rows.
    fn query(&mut self, row: &mut Row) -> Result<Ranking>;

    /// Whether a row takes part in this search.
    fn admits(&mut self, payload: &[u64]) -> bool;

    /// Takes a result. The payload stays in place until the scan is used again.
    fn emit(&mut self, payload: &[u64], score: Option<f64>);

    /// Words that the scans of the other parts of the rows see too, all zero when the search starts.
    fn board(&self) -> &[AtomicU64] {
        &[]
    }
}

/// Where the batches come from.
enum Supply {
    /// From the supplier, which has given that many and may have more.
    Passing { given: usize, has_more: bool },
    /// The one in memory is all.
    Whole,
    /// From these pages of summaries, starting with the `next`.
    Stored {
        pages: Vec<SummaryPage>,
        next: usize,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ScanStage {
    Unstarted,
    Searching,
    Done,
}

/// Gives, in no order, the rows that a [`Ranking`] asks for and a few that it does not: each was
/// among the best when it was found. After an error it is good only for dropping.
pub struct Scan {
    memory: usize,
    rows: Rows,
    batch: Summaries,
    batches: Supply,
    search: Option<NearestSearch<'static>>,
    stage: ScanStage,
    row: Row,
    counts: Effort,
}

struct Fetcher<'a> {
    rows: &'a mut Rows,
    supplier: &'a mut dyn Supplier,
    storage: &'a dyn Storage,
}

impl Fetch for Fetcher<'_> {
    fn admits(&mut self, place: u64) -> Result<bool> {
        let row = self.rows.get(RowPlace(place), self.storage)?;
        Ok(self.supplier.admits(row.payload()))
    }

    fn tree(&mut self, place: u64) -> Result<TreeRef<'_>> {
        let row = self.rows.get(RowPlace(place), self.storage)?;
        Ok(row.tree().expect("its summary has a size"))
    }

    fn board(&self) -> &[AtomicU64] {
        self.supplier.board()
    }
}

impl Scan {
    /// A scan that holds that many bytes, apart from the query and the row at hand.
    pub fn new(memory: usize) -> Self {
        Self {
            memory,
            rows: Rows::new(Vec::new()),
            batch: Summaries::default(),
            batches: Supply::Passing {
                given: 0,
                has_more: true,
            },
            search: None,
            stage: ScanStage::Unstarted,
            row: Row::default(),
            counts: Effort::default(),
        }
    }

    /// The work so far.
    pub fn counts(&self) -> Effort {
        self.counts
    }

    /// Gets ready for another query among the same rows.
    pub fn restart(&mut self) {
        self.stage = ScanStage::Unstarted;
    }

    /// Gets ready for a query among other rows, which the supplier will give from the first.
    pub fn forget_rows(&mut self) {
        *self = Self {
            counts: self.counts,
            ..Self::new(self.memory)
        };
    }

    /// Hands the next result to the supplier, unless there is none.
    pub fn advance(
        &mut self,
        supplier: &mut dyn Supplier,
        storage: &dyn Storage,
        engine: Engine<'_>,
    ) -> Result<bool> {
        let host = engine.host();
        if self.stage == ScanStage::Unstarted {
            self.stage = self.start(supplier, storage, engine)?;
        }
        while self.stage == ScanStage::Searching {
            let search = self.search.as_mut().expect("the search has started");
            let rows = &mut self.rows;
            let source = &mut Fetcher {
                rows,
                supplier,
                storage,
            };
            if let Some(found) = search.next(&self.batch, source, &mut self.counts, engine)? {
                let row = self.rows.get(RowPlace(found.place), storage)?;
                supplier.emit(row.payload(), found.score);
                return Ok(true);
            }
            self.note_memory();
            if self.next_batch(supplier, storage, host)? {
                let search = self.search.as_mut().expect("the search has started");
                search.start(&self.batch, &mut self.counts, engine)?;
            } else {
                self.stage = ScanStage::Done;
            }
        }
        Ok(false)
    }

    fn start(
        &mut self,
        supplier: &mut dyn Supplier,
        storage: &dyn Storage,
        engine: Engine<'_>,
    ) -> Result<ScanStage> {
        let host = engine.host();
        match &mut self.batches {
            Supply::Passing { given: 1.., .. } => self.store(supplier, storage, host)?,
            Supply::Stored { next, .. } => *next = 0,
            _ => {}
        }
        self.next_batch(supplier, storage, host)?;
        if self.batch.len() == 0 {
            return Ok(ScanStage::Done);
        }
        let mut ranking = supplier.query(&mut self.row)?;
        // The best scores get a share of the memory. Beyond that, every row is a result.
        if ranking.count > self.memory / 16 / size_of::<f64>() {
            ranking.count = usize::MAX;
        }
        let query = self
            .row
            .stored()
            .tree()
            .map(Prepared::copy_of)
            .transpose()?;
        let search = NearestSearch::new(query, ranking, self.search.take(), host)?;
        (self.search.insert(search)).start(&self.batch, &mut self.counts, engine)?;
        Ok(ScanStage::Searching)
    }

    /// Puts another batch in memory, if there is one.
    fn next_batch(
        &mut self,
        supplier: &mut dyn Supplier,
        storage: &dyn Storage,
        host: &dyn Host,
    ) -> Result<bool> {
        match &mut self.batches {
            &mut Supply::Passing { given, has_more } if has_more => {
                self.rows = Rows::new(vec![Spool::new(ROWS, usize::MAX, self.memory)]);
                let has_more = self.fill(self.memory, supplier, storage, host)?;
                self.batches = match given + 1 {
                    1 if !has_more => Supply::Whole,
                    given => Supply::Passing { given, has_more },
                };
            }
            Supply::Stored { pages, next } if *next < pages.len() => {
                self.batch.read(pages[*next], storage)?;
                *next += 1;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Reads a batch of rows, until that many bytes are held. Says whether there may be more.
    fn fill(
        &mut self,
        memory: usize,
        supplier: &mut dyn Supplier,
        storage: &dyn Storage,
        host: &dyn Host,
    ) -> Result<bool> {
        let pacer = &mut Pacer::new(host);
        self.batch.clear();
        while supplier.next_row(&mut self.row)? {
            self.counts.read += 1;
            let row = self.row.stored();
            let place = RowPlace::new(0, 0, self.rows.spools[0].append(row.words(), storage)?)?;
            self.batch.push(row.tree(), place.0, pacer)?;
            if self.held() >= memory {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Reads all the rows again, to keep them.
    fn store(
        &mut self,
        supplier: &mut dyn Supplier,
        storage: &dyn Storage,
        host: &dyn Host,
    ) -> Result<()> {
        supplier.rewind();
        self.rows = Rows::new(vec![Spool::new(ROWS, 0, self.memory)]);
        self.rows.places_were_stored = true;
        // Every query reads all the summaries and few of the trees, so the summaries come first.
        let share = self.memory - self.memory / 8;
        let mut pages = Vec::new();
        let mut has_more = self.fill(share, supplier, storage, host)?;
        self.rows.cache_limit = self.memory.saturating_sub(self.held());
        while self.batch.len() > 0 && (has_more || !pages.is_empty()) {
            pages.push(
                self.batch
                    .write(pages.last().copied().unwrap_or_default(), storage)?,
            );
            has_more = has_more && self.fill(share, supplier, storage, host)?;
        }
        self.batches = if pages.is_empty() {
            Supply::Whole
        } else {
            Supply::Stored { pages, next: 0 }
        };
        Ok(())
    }

    fn held(&self) -> usize {
        self.rows.memory() + self.batch.memory()
    }

    fn note_memory(&mut self) {
        self.counts.peak_memory = self.counts.peak_memory.max(self.held() as u64);
    }
}
