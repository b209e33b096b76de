//! Candidates in the order of their bounds. Most are never asked for, so they are put in order late.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::best::{BestRanks, Rank};
use super::levels::{self, Levels};
use super::summaries::Summaries;
use crate::filter::histogram::Histogram;
use crate::tree::MAX_NODES;
use crate::{Backend, Error, Pacer, Result, push};

/// What is to be done next for a row. Among equal bounds, the row that is furthest along goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refinement {
    /// Its distance.
    Compare,
    /// The bound from its whole tree.
    Tree,
    /// The supplier's filter, which needs the row fetched.
    Filter,
    /// The bound from the tags in its summary.
    Tags,
}

/// A row that may be among the nearest.
#[derive(Clone, Copy)]
pub struct Candidate {
    /// The best rank that it can have.
    pub bound: Rank,
    pub step: Refinement,
    /// The fewest edits that it can be from the query.
    pub edits: usize,
    /// Its place among the summaries.
    pub row: usize,
}

/// A candidate's fields as one number, so that they compare in that order without a branch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PackedCandidate(u128);

impl PackedCandidate {
    const STEP_AT: u32 = 62;
    /// Room for the nodes of two trees above this, and for the rows of any batch below it.
    const EDITS_AT: u32 = 37;

    #[inline]
    fn new(candidate: Candidate) -> Self {
        const { assert!((2 * MAX_NODES) >> (Self::STEP_AT - Self::EDITS_AT) == 0) };
        let low = (candidate.step as u64) << Self::STEP_AT
            | (candidate.edits as u64) << Self::EDITS_AT
            | candidate.row as u64;
        Self(u128::from(candidate.bound.0) << 64 | u128::from(low))
    }

    #[inline]
    fn unpack(self) -> Candidate {
        const STEPS: [Refinement; 4] = [
            Refinement::Compare,
            Refinement::Tree,
            Refinement::Filter,
            Refinement::Tags,
        ];
        let low = self.0 as u64;
        Candidate {
            bound: Rank((self.0 >> 64) as u64),
            step: STEPS[(low >> Self::STEP_AT) as usize],
            edits: ((low % (1 << Self::STEP_AT)) >> Self::EDITS_AT) as usize,
            row: (low % (1 << Self::EDITS_AT)) as usize,
        }
    }
}

#[derive(Default)]
pub struct Queue {
    /// The rows that are no candidates yet.
    levels: Levels,
    /// The nodes of the query, if there is one.
    query_size: Option<usize>,
    /// Candidates from the latest levels, whose bounds are all about the same. The next is the last.
    fresh: Vec<PackedCandidate>,
    /// The others.
    ordered: BinaryHeap<Reverse<PackedCandidate>>,
}

impl Queue {
    pub const BYTES_PER_ROW: usize = size_of::<u32>() + size_of::<PackedCandidate>();

    /// Starts afresh with those rows.
    pub fn reset(
        &mut self,
        (batch, query): (&Summaries, Option<&Histogram>),
        best: &BestRanks,
        backend: Backend,
        pacer: &mut Pacer<'_>,
    ) -> Result<()> {
        self.fresh.clear();
        self.ordered.clear();
        self.query_size = query.map(Histogram::size);
        let unscored = if best.null == Rank::FIRST {
            0
        } else {
            levels::LAST
        };
        self.levels.reset((batch, query), unscored, backend, pacer)
    }

    /// Returns a candidate that was taken.
    #[inline]
    pub fn put_back(&mut self, candidate: Candidate) -> Result<()> {
        put(&mut self.ordered, candidate)
    }

    /// Takes the candidate with the best bound, unless none is of interest.
    #[inline]
    pub fn take(
        &mut self,
        batch: &Summaries,
        best: &BestRanks,
        backend: Backend,
        pacer: &mut Pacer<'_>,
    ) -> Result<Option<Candidate>> {
        loop {
            let first = self.ordered.peek().map(|candidate| candidate.0);
            let is_first = |fresh: &mut PackedCandidate| first.is_none_or(|first| *fresh < first);
            let first_bound = first
                .map(|first| first.unpack().bound)
                .filter(|&bound| best.is_open(bound));
            if let Some(fresh) = self.fresh.pop_if(is_first).map(PackedCandidate::unpack) {
                if best.is_open(fresh.bound) {
                    return Ok(Some(fresh));
                }
            } else if self.fresh.is_empty()
                && let Some(level) = self.levels.next()
                && let floor = self.floor(level, best)
                && first_bound.map_or(best.is_open(floor), |first| floor < first)
            {
                self.admit(level, batch, best, backend, pacer)?;
            } else if first_bound.is_some() {
                return Ok(self.ordered.pop().map(|candidate| candidate.0.unpack()));
            } else if first.is_some() {
                self.ordered.clear();
            } else {
                return Ok(None);
            }
        }
    }

    /// No row of that level or a later one has a better rank.
    #[inline]
    fn floor(&self, level: u32, best: &BestRanks) -> Rank {
        match (level, self.query_size) {
            (0, _) => Rank::FIRST,
            (levels::LAST, _) | (_, None) => best.null,
            (_, Some(size)) => best.floor(size, level as usize),
        }
    }

    /// Makes candidates of the rows at that level, and at the next few of a large tree's many.
    fn admit(
        &mut self,
        level: u32,
        batch: &Summaries,
        best: &BestRanks,
        backend: Backend,
        pacer: &mut Pacer<'_>,
    ) -> Result<()> {
        let most = level.saturating_add(level / 32).min(levels::LAST);
        let floor = self.floor(most, best);
        pacer.advance(1 + batch.len() / 4096)?;
        self.levels.take(most, backend, |row, edits| {
            let (bound, step, edits) = match (self.query_size, batch.size(row), edits as usize) {
                (Some(n), m @ 1.., edits) => (best.bound([n, m], edits), Refinement::Tags, edits),
                _ => (best.null, Refinement::Filter, 0),
            };
            let candidate = Candidate {
                bound,
                step,
                edits,
                row,
            };
            match (best.is_open(bound), bound <= floor) {
                (true, true) => push(&mut self.fresh, PackedCandidate::new(candidate))?,
                (true, false) => put(&mut self.ordered, candidate)?,
                (false, _) => {}
            }
            pacer.advance(1)
        })
    }
}

#[inline]
fn put(heap: &mut BinaryHeap<Reverse<PackedCandidate>>, candidate: Candidate) -> Result<()> {
    let bytes = 2 * size_of_val(heap.as_slice());
    (heap.try_reserve(1)).map_err(|_| Error::OutOfMemory(bytes))?;
    heap.push(Reverse(PackedCandidate::new(candidate)));
    Ok(())
}
