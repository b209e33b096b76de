//! Reads the inner side, alone or as a team, and shares the join's memory out among its parts.

use std::sync::Arc;

use super::batch::Batch;
use super::batches::Batches;
use super::digest::{Digester, Source};
use super::index::Index;
use super::limits::Limits;
use super::prefix::Frequencies;
use super::rows::{Rows, StoredRow};
use super::sizes::Sizes;
use super::spool::{Cursor, Extent, Reader, Spool};
use super::survey::Survey;
use super::{Driver, File, Row, Storage, Team, prices, zeros};
use crate::{Engine, Result, Side, Threshold};

pub struct Inner {
    pub rows: Rows,
    pub digester: Digester,
    /// Rows that have a tree; the others are not kept.
    pub trees: u64,
    /// All the digests, or else those of the batch at hand.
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
    pub fn load(&self, driver: &mut dyn Driver) -> Result<Inner> {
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
        let mut digests = Spool::new(File::Signatures(own), in_memory(memory / 5), memory);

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
        let mut digester = Digester::new(limits, has_prefixes.then_some(frequencies).map(Arc::new));
        self.digest(&mut rows, own, &mut digester, &mut digests)?;
        let Some(team) = team else {
            return self.arrange(vec![rows], vec![digests], digester);
        };
        if member.is_some() {
            digests.flush(storage)?;
        }
        let members = team.wait(1);
        let open = |file: fn(u8) -> File| -> Result<Vec<Spool>> {
            (0..members)
                .map(|member| Spool::open(file(member), memory, storage))
                .collect()
        };
        self.arrange(open(File::Rows)?, open(File::Signatures)?, digester)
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

    fn digest(
        &self,
        rows: &mut Spool,
        member: u8,
        digester: &mut Digester,
        digests: &mut Spool,
    ) -> Result<()> {
        let (mut offset, end, host) = (0, rows.end(), self.engine.host());
        while offset < end {
            let row = StoredRow::scan(rows, offset, self.storage)?;
            let source = Source::of(row, Side::Inner, member, offset)?;
            let source = source.expect("only rows with a tree are stored");
            digests.append(digester.digest(&source, self.engine)?.0, self.storage)?;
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

    /// Indexes the digests. The index has the first claim on memory, and rows get the rest.
    fn arrange(
        &self,
        mut rows: Vec<Spool>,
        mut digests: Vec<Spool>,
        digester: Digester,
    ) -> Result<Inner> {
        let Self {
            memory, storage, ..
        } = *self;
        let (host, room) = (self.engine.host(), self.room(digester.memory()));
        let extents = Extent::of_all(&digests);
        let mut reader = Reader::new(&mut digests, &extents, storage);
        let mut survey = Survey::take(&mut reader, Batch::default(), usize::MAX, host)?;
        reader.cursor = Cursor::default();

        let held = |spools: &[Spool]| spools.iter().map(Spool::memory).sum::<usize>();
        let fits = survey.entries == 0 || survey.bytes() <= Survey::usable(room);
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
        Ok(Inner {
            rows,
            digester,
            trees: survey.entries as u64,
            index,
            batches,
        })
    }
}
