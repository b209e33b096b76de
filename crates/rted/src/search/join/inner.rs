//! Reads the inner side, alone or as a team, and shares the join's memory out among its parts.

use std::sync::Arc;

use super::batch::Batch;
use super::batches::Batches;
use super::index::Index;
use super::limits::Limits;
use super::prefix::Frequencies;
use super::signature::{RowToSign, Signer};
use super::sizes::Sizes;
use super::survey::IndexSurvey;
use super::{Driver, File, Row, Storage, Team, prices, zeros};
use crate::store::rows::{Rows, StoredRow};
use crate::store::spool::{RecordCursor, RecordReader, RecordRun, Spool};
use crate::{Engine, Result, Side, Threshold};

pub struct InnerSide {
    pub rows: Rows,
    pub signer: Signer,
    /// Rows that have a tree; the others are not kept.
    pub trees: u64,
    /// All the signatures, or else those of the batch at hand.
    pub index: Index,
    pub batches: Option<Batches>,
}

/// Everything that reading the inner side needs.
pub struct Loader<'a> {
    pub threshold: &'a Threshold,
    pub memory: usize,
    pub team: Option<&'a dyn Team>,
    pub storage: &'a dyn Storage,
    pub engine: Engine<'a>,
}

impl Loader<'_> {
    /// Where not even equal trees match, no row is read.
    pub fn load(&self, driver: &mut dyn Driver) -> Result<InnerSide> {
        let Self {
            memory,
            team,
            storage,
            ..
        } = *self;
        let member = team.map_or(Some(0), |team| team.member());
        let own = member.unwrap_or(0);
        let in_memory = |bytes: usize| if team.is_some() { 0 } else { bytes };
        let mut rows = Spool::new(File::Rows(own), in_memory(memory / 4 * 3), memory);
        let mut signatures = Spool::new(File::Signatures(own), in_memory(memory / 5), memory);

        let mut frequencies = Frequencies::new(memory / 32, self.engine.host())?;
        let mut sizes = Sizes::default();
        if member.is_some() && self.threshold.reach(1).is_some() {
            self.store(driver, &mut rows, &mut frequencies, &mut sizes)?;
        }
        if let Some(team) = team {
            if member.is_some() {
                rows.flush(storage)?;
            }
            self.pool(team, &mut frequencies, &mut sizes)?;
        }

        let mut limits = Limits::new(self.threshold, sizes);
        let has_prefixes = prices::prefixes_pay(&mut limits, self.room(frequencies.memory()));
        let mut signer = Signer::new(limits, has_prefixes.then_some(frequencies).map(Arc::new));
        self.sign(&mut rows, own, &mut signer, &mut signatures)?;
        let Some(team) = team else {
            return self.arrange(vec![rows], vec![signatures], signer);
        };
        if member.is_some() {
            signatures.flush(storage)?;
        }
        let members = team.wait(1);
        let open = |file: fn(u8) -> File| -> Result<Vec<Spool>> {
            (0..members)
                .map(|member| Spool::open(file(member), memory, storage))
                .collect()
        };
        self.arrange(open(File::Rows)?, open(File::Signatures)?, signer)
    }

    fn store(
        &self,
        driver: &mut dyn Driver,
        rows: &mut Spool,
        frequencies: &mut Frequencies,
        sizes: &mut Sizes,
    ) -> Result<()> {
        let (mut row, host) = (Row::default(), self.engine.host());
        while driver.next_inner(&mut row)? {
            let stored = row.stored();
            if let Some(tree) = stored.tree() {
                frequencies.count(tree, host)?;
                sizes.count(tree.size(), stored.bound(), self.threshold)?;
                rows.append(stored.words(), self.storage)?;
            }
            host.poll()?;
        }
        Ok(())
    }

    /// Gives every process the counts of all members. A file has the frequencies, then the sizes.
    fn pool(
        &self,
        team: &dyn Team,
        frequencies: &mut Frequencies,
        sizes: &mut Sizes,
    ) -> Result<()> {
        let (storage, host, sizes_at) = (
            self.storage,
            self.engine.host(),
            frequencies.memory() as u64,
        );
        if let Some(own) = team.member() {
            frequencies.publish(own, storage)?;
            let words = sizes.to_words();
            storage.write(
                File::Frequencies(own),
                sizes_at,
                bytemuck::cast_slice(&words),
            )?;
        }
        for other in (0..team.wait(0)).filter(|&other| Some(other) != team.member()) {
            frequencies.merge(other, storage, host)?;
            let file = File::Frequencies(other);
            let bytes = (storage.length(file)? - sizes_at) as usize;
            let mut words: Vec<[u64; 2]> = zeros(bytes / size_of::<[u64; 2]>(), host)?;
            storage.read(file, sizes_at, bytemuck::cast_slice_mut(&mut words))?;
            sizes.merge(&words, self.threshold)?;
        }
        Ok(())
    }

    fn sign(
        &self,
        rows: &mut Spool,
        member: u8,
        signer: &mut Signer,
        signatures: &mut Spool,
    ) -> Result<()> {
        let (mut offset, end, host) = (0, rows.end(), self.engine.host());
        while offset < end {
            let row = StoredRow::scan(rows, offset, self.storage)?;
            let source = RowToSign::of(row, Side::Inner, member, offset)?;
            let source = source.expect("only rows with a tree are stored");
            signatures.append(signer.sign(&source, self.engine)?.0, self.storage)?;
            offset += row.words().len() as u64;
            host.poll()?;
        }
        Ok(())
    }

    /// What is left for the index and the rows, beside buffers, a least cache and `used` bytes.
    fn room(&self, used: usize) -> usize {
        let buffers = 4 * Spool::block_bytes(self.memory);
        self.memory
            .saturating_sub(used + buffers + self.memory / 32)
    }

    /// Indexes the signatures. The index has the first claim on memory, and rows get the rest.
    fn arrange(
        &self,
        mut rows: Vec<Spool>,
        mut signatures: Vec<Spool>,
        signer: Signer,
    ) -> Result<InnerSide> {
        let Self {
            memory, storage, ..
        } = *self;
        let (host, room) = (self.engine.host(), self.room(signer.memory()));
        let extents = RecordRun::of_all(&signatures);
        let mut reader = RecordReader::new(&mut signatures, &extents, storage);
        let mut survey = IndexSurvey::take(&mut reader, Batch::default(), usize::MAX, host)?;
        reader.cursor = RecordCursor::default();

        let held = |spools: &[Spool]| spools.iter().map(Spool::memory).sum::<usize>();
        let fits = survey.entries == 0 || survey.bytes() <= IndexSurvey::usable(room);
        if self.team.is_none()
            && (!fits || survey.bytes() + held(&rows) + held(reader.spools) > room)
        {
            rows[0].flush(storage)?;
            reader.spools[0].flush(storage)?;
        }

        let mut rows = Rows::new(rows);
        rows.places_were_stored = !fits || reader.spools.iter().any(Spool::uses_file);
        let (mut index, mut batches) = (Index::default(), None);
        if fits {
            survey.spend(room.saturating_sub(held(&rows.spools) + held(reader.spools)));
            index = Index::build(&survey, &mut reader, Batch::default(), self.threshold, host)?;
            rows.cache_limit = room.saturating_sub(index.memory + held(&rows.spools)) + memory / 32;
        } else {
            batches = Some(Batches::new(
                &survey,
                &mut reader,
                self.threshold,
                memory,
                host,
            )?);
            rows.cache_limit = room.saturating_sub(Batches::room(memory));
        }
        Ok(InnerSide {
            rows,
            signer,
            trees: survey.entries as u64,
            index,
            batches,
        })
    }
}
