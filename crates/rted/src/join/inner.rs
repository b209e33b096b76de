//! Reads the inner side, alone or as a team, and shares the join's memory out among its parts.

use super::batches::{Batch, Batches};
use super::index::{Index, Survey};
use super::prefix::Frequencies;
use super::rows::{Place, Rows, StoredRow};
use super::signature::Signer;
use super::spool::{Cursor, Extent, Reader, Spool};
use super::{Driver, File, Row, Storage, Team};
use crate::{Host, Result};

pub struct Inner {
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
    pub memory: usize,
    pub team: Option<&'a dyn Team>,
    pub storage: &'a dyn Storage,
    pub host: &'a dyn Host,
}

impl Loader<'_> {
    /// Without `k` nothing can match, and no row is read.
    pub fn load(&self, k: Option<usize>, driver: &mut dyn Driver) -> Result<Inner> {
        let Self {
            memory,
            team,
            storage,
            host,
        } = *self;
        let member = team.map_or(Some(0), |team| team.member());
        let own = member.unwrap_or(0);
        let in_memory = |bytes: usize| if team.is_some() { 0 } else { bytes };
        let mut rows = Spool::new(File::Rows(own), in_memory(memory / 4 * 3), memory);
        let mut signatures = Spool::new(File::Signatures(own), in_memory(memory / 8), memory);

        let mut frequencies = Frequencies::new(memory / 32, host)?;
        if member.is_some() && k.is_some() {
            self.store(driver, &mut rows, &mut frequencies)?;
        }
        if let Some(team) = team {
            if member.is_some() {
                frequencies.publish(own, storage)?;
                rows.flush(storage)?;
            }
            for other in (0..team.wait(0)).filter(|&other| Some(other) != member) {
                frequencies.merge(other, storage, host)?;
            }
        }

        let mut signer = Signer::new(frequencies, k.unwrap_or(0));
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
    ) -> Result<()> {
        let mut row = Row::default();
        while driver.next_inner(&mut row)? {
            if let Some(tree) = row.stored().tree() {
                frequencies.count(tree, self.host)?;
                rows.append(&row.0, self.storage)?;
            }
            self.host.poll()?;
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
        let (mut offset, end) = (0, rows.end());
        while offset < end {
            let row = StoredRow(rows.scan(offset, end, self.storage)?);
            let tree = row.tree().expect("only rows with a tree are stored");
            let place = Place::new(tree.size(), member, offset)?;
            signatures.append(
                signer.sign(tree, place, 0, row.payload(), self.host)?.0,
                self.storage,
            )?;
            offset += row.0.len() as u64;
            self.host.poll()?;
        }
        Ok(())
    }

    /// Indexes the signatures. The index has the first claim on memory, and rows get the rest.
    fn arrange(
        &self,
        mut rows: Vec<Spool>,
        mut signatures: Vec<Spool>,
        signer: Signer,
    ) -> Result<Inner> {
        let Self {
            memory,
            storage,
            host,
            ..
        } = *self;
        let whole = |(spool, signatures): (usize, &Spool)| Extent {
            spool,
            words: 0..signatures.end(),
        };
        let extents: Vec<Extent> = signatures.iter().enumerate().map(whole).collect();
        let mut reader = Reader {
            spools: &mut signatures,
            extents: &extents,
            cursor: Cursor::default(),
            storage,
        };
        let mut survey = Survey::take(&mut reader, Batch::default(), usize::MAX, host)?;
        reader.cursor = Cursor::default();

        let held = |spools: &[Spool]| spools.iter().map(Spool::memory).sum::<usize>();
        let buffers = 4 * Spool::block_bytes(memory);
        let room = memory.saturating_sub(signer.memory() + buffers + memory / 32);
        let fits = survey.entries == 0 || survey.bytes() <= Survey::usable(room);
        if self.team.is_none()
            && (!fits || survey.bytes() + held(&rows) + held(reader.spools) > room)
        {
            rows[0].flush(storage)?;
            reader.spools[0].flush(storage)?;
        }

        let mut rows = Rows::new(rows);
        let (index, batches) = if fits {
            if rows.spools.iter().any(Spool::uses_file) {
                survey.keep_payloads(room);
                rows.cache_limit = room.saturating_sub(survey.bytes()) + memory / 32;
            }
            (
                Index::build(&survey, &mut reader, Batch::default(), host)?,
                None,
            )
        } else {
            rows.cache_limit = room.saturating_sub(Batches::room(memory));
            (
                Index::default(),
                Some(Batches::new(&survey, &mut reader, memory, host)?),
            )
        };
        Ok(Inner {
            rows,
            signer,
            trees: survey.entries as u64,
            index,
            batches,
        })
    }
}
