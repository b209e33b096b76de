//! Reads the inner side, alone or as a team, and shares the join's memory out among its parts.

use std::sync::Arc;

use bytemuck::Pod;

use super::index::{Index, IndexPlan};
use super::leaders::Leaders;
use super::limits::Limits;
use super::prefix::Frequencies;
use super::runs::{SortedRun, SortedRuns, Sorter};
use super::signature::{RowToSign, Signature, Signer, prefixes_pay};
use super::sizes::Sizes;
use super::{Driver, File, Row, Sets, Storage, Task, Team, zeros};
use crate::store::rows::{Rows, StoredRow};
use crate::store::spool::Spool;
use crate::{Engine, Host, Result, Side};

/// Of the join's memory, one part in so many goes to each of these while it is needed: the
/// frequencies of labels, what groups keep, and the signatures of outer rows that wait.
pub const SHARE: usize = 8;

/// What is left of a join's memory beside its buffers and `used` bytes.
fn room(task: &Task, used: usize) -> usize {
    (task.memory).saturating_sub(used + 4 * Spool::block_bytes(task.memory))
}

pub struct InnerSide {
    pub rows: Rows,
    /// Rows that have a tree; the others are not kept.
    pub trees: u64,
    /// Each run is a batch.
    pub runs: SortedRuns,
    pub signer: Signer,
    /// In a team: this process's lane, and the number of lanes.
    pub team: Option<(u8, u8)>,
    /// The batch that is indexed.
    pub batch: Option<usize>,
    pub index: Index,
    has_prefixes: bool,
    /// The bytes that must be left to others.
    reserved: usize,
}

impl InnerSide {
    pub fn memory(&self) -> usize {
        self.rows.memory() + self.runs.memory() + self.signer.memory() + self.index.memory()
    }

    /// Indexes a batch. The index has the first claim on memory, and rows from a file get the rest.
    pub fn index_batch(
        &mut self,
        batch: usize,
        task: &Task,
        storage: &dyn Storage,
        host: &dyn Host,
    ) -> Result<()> {
        self.index = Index::default();
        let held = |spools: &[Spool]| spools.iter().map(Spool::memory).sum::<usize>();
        let room = room(
            task,
            self.reserved + held(&self.rows.spools) + self.runs.memory(),
        );
        let fetches = self.rows.spools.iter().any(Spool::uses_file);
        let plan = IndexPlan {
            rows: self.runs.all[batch].rows,
            has_prefixes: self.has_prefixes,
            threshold: &task.threshold,
            room: if fetches { room / 3 * 2 } else { room / 8 * 7 },
        };
        self.rows.limit_cache(0);
        let runs = &mut self.runs;
        self.index = Index::build(&plan, |visit| runs.each(batch, storage, host, visit), host)?;
        self.rows
            .limit_cache(room.saturating_sub(self.index.memory()));
        self.batch = Some(batch);
        if !task.is_self_join && self.runs.all.len() == 1 {
            self.runs.spools.clear();
        }
        Ok(())
    }
}

/// Everything that reading the inner side needs.
pub struct Loader<'a> {
    pub task: &'a Task,
    pub team: Option<&'a dyn Team>,
    pub storage: &'a dyn Storage,
    pub engine: Engine<'a>,
}

impl Loader<'_> {
    /// This process's number, unless it brings no rows.
    fn member(&self) -> Option<u8> {
        self.team.map_or(Some(0), |team| team.member())
    }

    pub fn load(&self, driver: &mut dyn Driver) -> Result<InnerSide> {
        let (task, own) = (self.task, self.member().unwrap_or(0));
        let in_memory = self.team.map_or(task.memory / 4 * 3, |_| 0);
        let mut rows = Spool::new(File::Rows(own), in_memory, task.memory);
        let own_sizes = self.store(driver, &mut rows)?;
        let (own_trees, own_sizes) = (own_sizes.totals().0, own_sizes.to_words());
        let mut sizes = Sizes::default();
        self.pool(0, &own_sizes, |_, more| sizes.merge(more, &task.threshold))?;

        let ((trees, nodes), sets) = (sizes.totals(), driver.sets());
        let mut limits = Limits::new(&task.threshold, sizes);
        let has_prefixes = prefixes_pay(&mut limits, sets.is_some());
        let frequencies = has_prefixes
            .then(|| self.count_labels(&mut rows, nodes))
            .transpose()?;
        let mut signer = Signer::new(limits, frequencies.map(Arc::new));
        let runs = self.sign((&mut rows, own_trees as usize), &mut signer, sets)?;
        let (rows, mut runs) = self.share(rows, runs, 1 + u8::from(has_prefixes))?;

        let mut reserved = sets.map_or(0, |_| task.memory / SHARE);
        if task.is_self_join {
            signer.frequencies = None;
        } else if runs.all.len() > 1 {
            self.merge(&mut runs, room(task, signer.memory()))?;
            reserved = usize::from(runs.all.len() > 1) * (task.memory / SHARE);
        }
        let mut rows = Rows::new(rows);
        rows.places_were_stored = runs.spools.iter().any(Spool::uses_file);
        Ok(InnerSide {
            team: self.team.map(|_| (own, rows.spools.len() as u8)),
            rows,
            trees,
            runs,
            reserved: reserved + signer.memory(),
            signer,
            batch: None,
            index: Index::default(),
            has_prefixes,
        })
    }

    /// Where not even equal trees match, no row is read.
    fn store(&self, driver: &mut dyn Driver, rows: &mut Spool) -> Result<Sizes> {
        let (mut row, mut sizes, threshold) =
            (Row::default(), Sizes::default(), &self.task.threshold);
        let is_needed = self.member().is_some() && threshold.reach(1).is_some();
        while is_needed && driver.next_inner(&mut row)? {
            let stored = row.stored();
            if let Some(tree) = stored.tree() {
                sizes.count(tree.size(), stored.bound(), threshold)?;
                rows.append(stored.words(), self.storage)?;
            }
            self.engine.host().poll()?;
        }
        Ok(sizes)
    }

    /// Has every process take what each member brings, in the members' order.
    fn pool<T: Pod + Default>(
        &self,
        step: u8,
        own: &[T],
        mut take: impl FnMut(u8, &[T]) -> Result<()>,
    ) -> Result<()> {
        let Some(team) = self.team else {
            return take(0, own);
        };
        if let Some(member) = team.member() {
            (self.storage).write(File::Notes(member, step), 0, bytemuck::cast_slice(own))?;
        }
        (0..team.wait(step)).try_for_each(|member| {
            let file = File::Notes(member, step);
            let count = self.storage.length(file)? as usize / size_of::<T>();
            let mut items: Vec<T> = zeros(count, self.engine.host())?;
            (self.storage).read(file, 0, bytemuck::cast_slice_mut(&mut items))?;
            take(member, &items)
        })
    }

    fn count_labels(&self, rows: &mut Spool, nodes: usize) -> Result<Frequencies> {
        let (mut offset, host) = (0, self.engine.host());
        let new = || Frequencies::new(nodes, self.task.memory / SHARE, host);
        let mut own = new()?;
        while offset < rows.end() {
            let row = StoredRow::scan(rows, offset, self.storage)?;
            own.count(row.tree().expect("only rows with a tree are stored"), host)?;
            offset += row.words().len() as u64;
        }
        if self.team.is_none() {
            return Ok(own);
        }
        let mut all = new()?;
        self.pool(1, &own.counts, |_, counts| {
            all.merge(counts);
            Ok(())
        })?;
        Ok(all)
    }

    /// The rows stay in memory if they fit beside their signatures.
    fn sign(
        &self,
        (rows, count): (&mut Spool, usize),
        signer: &mut Signer,
        sets: Option<Sets<'_>>,
    ) -> Result<SortedRuns> {
        let Self {
            task,
            storage,
            engine,
            ..
        } = *self;
        let (own, for_groups) = (
            self.member().unwrap_or(0),
            sets.map_or(0, |_| task.memory / SHARE),
        );
        let mut leaders = sets.and_then(|sets| Leaders::new(sets, &task.threshold, for_groups));
        let room = room(task, signer.memory() + for_groups);
        let is_shuffled = task.kind.stops_at_first_match();
        let mut sorter = Sorter::new(
            File::Signatures(own),
            [room, count],
            task.memory,
            is_shuffled,
        );
        let sides = &[Side::Inner, Side::Outer][..1 + usize::from(task.is_self_join)];
        let (mut offset, mut record) = (0, Vec::new());
        while offset < rows.end() {
            if !rows.uses_file()
                && sorter.signed.bytes() >= Sorter::run_bytes(room.saturating_sub(rows.memory()))
            {
                rows.flush(storage)?;
            }
            let stored = StoredRow::scan(rows, offset, storage)?;
            let row = RowToSign::of(stored, own, offset)?;
            if signer.sign((&row, sides), leaders.as_mut(), &mut record, engine)? {
                sorter.push(Signature(&record), storage, engine.host())?;
            }
            offset += stored.words().len() as u64;
            engine.host().poll()?;
        }
        sorter.room = room.saturating_sub(rows.memory());
        sorter.finish(storage, engine.host())
    }

    /// Gives every process the rows and the runs of all members.
    fn share(
        &self,
        mut rows: Spool,
        mut own: SortedRuns,
        step: u8,
    ) -> Result<(Vec<Spool>, SortedRuns)> {
        if self.team.is_none() {
            return Ok((vec![rows], own));
        }
        if self.member().is_some() {
            rows.flush(self.storage)?;
            own.spools[0].flush(self.storage)?;
        }
        let words = |run: &SortedRun| [run.words.start, run.words.end, run.rows as u64];
        let own: Vec<_> = own.all.iter().map(words).collect();
        let (mut rows, mut runs) = (Vec::new(), SortedRuns::default());
        self.pool(step, &own, |member, theirs| {
            let open = |file| Spool::open(file, self.task.memory, self.storage);
            rows.push(open(File::Rows(member))?);
            runs.spools.push(open(File::Signatures(member))?);
            runs.all
                .extend(theirs.iter().map(|&[start, end, rows]| SortedRun {
                    spool: member.into(),
                    words: start..end,
                    rows: rows as usize,
                }));
            Ok(())
        })?;
        Ok((rows, runs))
    }

    /// Makes one run of all, if they fit. If not, a join that stops at a first match gets a sample of
    /// all as its first batch. Otherwise a row might try every copy in the early batches in vain.
    fn merge(&self, runs: &mut SortedRuns, room: usize) -> Result<()> {
        let Self {
            task,
            storage,
            engine,
            ..
        } = *self;
        let bytes =
            |run: &SortedRun| 8 * (run.words.end - run.words.start) as usize + 16 * run.rows;
        let step =
            (runs.all.iter().map(bytes).sum::<usize>()).div_ceil(Sorter::run_bytes(room).max(1));
        let is_shuffled = task.kind.stops_at_first_match();
        if step > 1 && !is_shuffled {
            return Ok(());
        }
        let count = runs.all.iter().map(|run| run.rows).sum();
        let (mut sorter, mut seen) = (
            Sorter::new(
                File::MergedSignatures,
                [room, count],
                task.memory,
                is_shuffled,
            ),
            0,
        );
        for run in 0..runs.all.len() {
            runs.each(run, storage, engine.host(), &mut |signature| {
                seen += 1;
                match (seen - 1) % step {
                    0 => sorter.push(signature, storage, engine.host()),
                    _ => Ok(()),
                }
            })?;
        }
        let mut merged = sorter.finish(storage, engine.host())?;
        if step > 1 {
            merged.spools[0].flush(storage)?;
            let shifted = |run: SortedRun| SortedRun {
                spool: run.spool + 1,
                ..run
            };
            merged.all.extend(runs.all.drain(..).map(shifted));
            merged.spools.append(&mut runs.spools);
        }
        *runs = merged;
        Ok(())
    }
}
