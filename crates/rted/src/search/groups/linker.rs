//! Groups of rows within a limit on memory. It drives a join: it gives each distinct tree to both
//! sides, and unites the pairs found.

use super::intake::Intake;
use crate::search::join::{Driver, Join, Kind, Task};
use crate::store::rows::StoredRow;
use crate::store::spool::Spool;
use crate::store::{File, Row, Storage};
use crate::{Engine, Result, Threshold};

/// A join without a team has only the files of member 0.
const DISTINCT: File = File::Rows(1);

/// The rows to group.
pub trait Source {
    /// How many rows there are.
    fn count(&self) -> usize;

    /// Starts `row` with the tree of that row, or with none. The rows are asked for once, in order.
    fn read(&mut self, index: usize, row: &mut Row) -> Result<()>;
}

/// Each row's group. Groups are numbered from 1 in the order of their first rows, and a row without
/// a tree gets 0. It holds `memory` bytes, and nine more for each row.
pub fn groups(
    source: &mut dyn Source,
    threshold: &Threshold,
    memory: usize,
    storage: &dyn Storage,
    engine: Engine<'_>,
) -> Result<Vec<u32>> {
    let own_memory = memory / 8;
    let mut linker = Linker {
        intake: Intake::new(source.count(), threshold, own_memory / 2, engine)?,
        source,
        distinct: Spool::new(DISTINCT, own_memory / 2, 8 * own_memory),
        next_outer: 0,
        storage,
    };
    let task = Task {
        kind: Kind::Inner,
        threshold: threshold.clone(),
        memory: memory - own_memory,
    };
    let mut join = Join::on(task, &mut linker, None, storage, engine)?;
    while join.advance(&mut linker, storage, engine)? {}
    drop(join);
    // A join that can match nothing may not have read every row.
    let mut row = Row::default();
    while linker.next_inner(&mut row)? {}
    linker.intake.links.numbers(&mut linker.intake.pacer)
}

struct Linker<'a> {
    source: &'a mut dyn Source,
    intake: Intake<'a>,
    /// The rows that the inner side was given, kept for the outer side.
    distinct: Spool,
    /// A word of those.
    next_outer: u64,
    storage: &'a dyn Storage,
}

impl Driver for Linker<'_> {
    fn next_inner(&mut self, row: &mut Row) -> Result<bool> {
        for index in self.intake.links.rows()..self.source.count() {
            self.source.read(index, row)?;
            if self.intake.add(row.stored().tree())? {
                row.push_word(index as u64)?;
                self.distinct.append(row.stored().words(), self.storage)?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn next_outer(&mut self, row: &mut Row) -> Result<bool> {
        while self.next_outer < self.distinct.end() {
            let stored = StoredRow::scan(&mut self.distinct, self.next_outer, self.storage)?;
            self.next_outer += stored.words().len() as u64;
            self.intake.pacer.advance(1 + stored.words().len() / 128)?;
            if self.intake.links.must_probe(stored.payload()[0] as usize) {
                row.copy_from(stored)?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn admits(&mut self, outer: &[u64], inner: &[u64]) -> bool {
        (self.intake.links).must_compare(outer[0] as usize, inner[0] as usize)
    }

    fn confirms(&mut self, _outer: &[u64], _inner: &[u64]) -> bool {
        true
    }

    fn emit(&mut self, outer: &[u64], inner: Option<&[u64]>) {
        let inner = inner.expect("an inner join gives pairs");
        (self.intake.links.sets).unite(outer[0] as usize, inner[0] as usize);
    }
}
