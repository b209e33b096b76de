//! Signatures in the order of their keys and sizes, in runs that each fit in memory.

use std::ops::Range;

use super::signature::Signature;
use super::{File, Storage, scatter};
use crate::format::scratch;
use crate::store::spool::{self, Spool};
use crate::{Host, Pacer, Result, push, reserve};

/// Keeps every position in a run and in its index within 32 bits.
pub const MOST_BYTES: usize = u32::MAX as usize;

/// So many signatures tell how large the others will be.
const SAMPLE: usize = 256;

/// Takes the signatures of a run, one by one.
pub type VisitSignature<'a> = dyn FnMut(Signature<'_>) -> Result<()> + 'a;

/// Signatures in memory.
#[derive(Default)]
pub struct Signed {
    words: Vec<u64>,
    /// For each: its class, what breaks a tie, and where it starts.
    order: Vec<u128>,
}

impl Signed {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + size_of_val(&self.order[..])
    }

    pub fn len(&self) -> usize {
        self.order.len()
    }

    /// Within a class, like trees come together, and copies one after another. But a join that stops
    /// at a first match has them shuffled: its other conditions may fail for all the early rows.
    #[inline]
    pub fn push(&mut self, signature: Signature<'_>, is_shuffled: bool) -> Result<()> {
        let mix = |hash, word| scatter(hash ^ word).rotate_left(32);
        let tie = if is_shuffled {
            mix(mix(0, signature.place().0), 0) as u32
        } else {
            let commonest = signature.probes().last().copied().unwrap_or(0);
            let all = signature
                .sketch()
                .into_iter()
                .fold(signature.heights().0, mix);
            commonest << 16 | u32::from(all as u16)
        };
        let rest = u64::from(tie) << 32 | self.words.len() as u64;
        push(
            &mut self.order,
            u128::from(signature.class()) << 64 | u128::from(rest),
        )?;
        reserve(&mut self.words, signature.0.len())?;
        self.words.extend_from_slice(signature.0);
        Ok(())
    }

    pub fn append(&mut self, other: Self) -> Result<()> {
        if self.len() == 0 {
            *self = other;
            return Ok(());
        }
        reserve(&mut self.order, other.len())?;
        reserve(&mut self.words, other.words.len())?;
        let start = self.words.len() as u128;
        self.order
            .extend(other.order.iter().map(|item| item + start));
        self.words.extend(other.words);
        Ok(())
    }

    pub fn sort(&mut self, host: &dyn Host) -> Result<()> {
        scratch::sort(&mut self.order, &mut Pacer::new(host), |a, b| (a.cmp(b), 1))
    }

    #[inline]
    pub fn get(&self, number: usize) -> Signature<'_> {
        let words = &self.words[self.order[number] as u32 as usize..];
        Signature(spool::first_record(words).expect("the record is whole"))
    }

    pub fn each(&self, host: &dyn Host, visit: &mut VisitSignature<'_>) -> Result<()> {
        let mut pacer = Pacer::new(host);
        (0..self.len())
            .map(|number| self.get(number))
            .try_for_each(|signature| {
                pacer.advance(signature.0.len())?;
                visit(signature)
            })
    }
}

/// Sorted signatures in one of several spools.
#[derive(Clone)]
pub struct SortedRun {
    pub spool: usize,
    pub words: Range<u64>,
    pub rows: usize,
}

/// The signatures of one side.
#[derive(Default)]
pub struct SortedRuns {
    pub spools: Vec<Spool>,
    pub all: Vec<SortedRun>,
}

impl SortedRuns {
    pub fn memory(&self) -> usize {
        self.spools.iter().map(Spool::memory).sum()
    }

    /// The signature that is `offset` words into a run.
    #[inline]
    pub fn read(
        &mut self,
        run: usize,
        offset: u64,
        storage: &dyn Storage,
    ) -> Result<Signature<'_>> {
        let SortedRun { spool, words, .. } = &self.all[run];
        (self.spools[*spool].scan(words.start + offset, words.end, storage)).map(Signature)
    }

    pub fn each(
        &mut self,
        run: usize,
        storage: &dyn Storage,
        host: &dyn Host,
        visit: &mut VisitSignature<'_>,
    ) -> Result<()> {
        let (mut offset, mut pacer) = (0, Pacer::new(host));
        for _ in 0..self.all[run].rows {
            let signature = self.read(run, offset, storage)?;
            offset += signature.0.len() as u64;
            pacer.advance(signature.0.len())?;
            visit(signature)?;
        }
        Ok(())
    }
}

/// Makes runs in one file, which it needs only if a single run and its copy do not fit.
pub struct Sorter {
    pub signed: Signed,
    /// The bytes that it may hold.
    pub room: usize,
    /// The most signatures that will come.
    expected: usize,
    is_shuffled: bool,
    spool: Spool,
    runs: Vec<SortedRun>,
}

impl Sorter {
    /// For a join that may use `memory`.
    pub fn new(file: File, [room, expected]: [usize; 2], memory: usize, is_shuffled: bool) -> Self {
        Self {
            signed: Signed::default(),
            room,
            expected,
            is_shuffled,
            spool: Spool::new(file, usize::MAX, memory),
            runs: Vec::new(),
        }
    }

    /// A run that takes this many bytes in memory has an index that fits in `room`, beside some rows.
    pub fn run_bytes(room: usize) -> usize {
        (room / 8 * 7).min(MOST_BYTES)
    }

    #[inline]
    pub fn push(
        &mut self,
        signature: Signature<'_>,
        storage: &dyn Storage,
        host: &dyn Host,
    ) -> Result<()> {
        if self.signed.bytes() >= Self::run_bytes(self.room) {
            self.close_run(storage, host)?;
        }
        // Growing by doubling would leave as much again in holes of the heap.
        if self.signed.len() == SAMPLE {
            let words = &mut self.signed.words;
            let expected = (words.len() / SAMPLE * 9 / 8).saturating_mul(self.expected);
            let all = expected.min(Self::run_bytes(self.room) / 8);
            reserve(words, all.saturating_sub(words.len()))?;
        }
        self.signed.push(signature, self.is_shuffled)
    }

    fn close_run(&mut self, storage: &dyn Storage, host: &dyn Host) -> Result<()> {
        if self.signed.len() == 0 {
            return Ok(());
        }
        if 2 * self.signed.bytes() + self.spool.memory() > self.room {
            self.spool.flush(storage)?;
        }
        self.signed.sort(host)?;
        let (start, spool) = (self.spool.end(), &mut self.spool);
        (self.signed).each(host, &mut |signature| {
            spool.append(signature.0, storage).map(drop)
        })?;
        let run = SortedRun {
            spool: 0,
            words: start..self.spool.end(),
            rows: self.signed.len(),
        };
        self.signed.words.clear();
        self.signed.order.clear();
        push(&mut self.runs, run)
    }

    pub fn finish(mut self, storage: &dyn Storage, host: &dyn Host) -> Result<SortedRuns> {
        self.close_run(storage, host)?;
        Ok(SortedRuns {
            spools: vec![self.spool],
            all: self.runs,
        })
    }
}
