//! Candidates in the order of their bounds. Most are never asked for, so they are put in order late.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::best::{BestRanks, Rank};
use crate::tree::MAX_NODES;
use crate::{Error, Pacer, Result, reserve};

/// The candidates put in order at first: enough, most often, to find the few nearest.
const FIRST_SHARE: usize = 32;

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
    /// The word at which its summary starts.
    pub start: usize,
}

/// A candidate's fields as one number, so that they compare in that order without a branch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Packed(u128);

impl Packed {
    const STEP_AT: u32 = 62;
    /// Room for the nodes of two trees above this, and for a terabyte of summaries below it.
    const EDITS_AT: u32 = 37;

    #[inline]
    fn new(candidate: Candidate) -> Self {
        const { assert!((2 * MAX_NODES) >> (Self::STEP_AT - Self::EDITS_AT) == 0) };
        let low = (candidate.step as u64) << Self::STEP_AT
            | (candidate.edits as u64) << Self::EDITS_AT
            | candidate.start as u64;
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
            start: (low % (1 << Self::EDITS_AT)) as usize,
        }
    }
}

#[derive(Default)]
pub struct Queue {
    /// The candidates as they came. The last `sorted` are the best of them, and descend.
    fresh: Vec<Packed>,
    sorted: usize,
    /// How many were sorted last time.
    share: usize,
    /// The candidates that came back with a tighter bound.
    refined: BinaryHeap<Reverse<Packed>>,
}

impl Queue {
    /// Starts afresh, with room for that many calls of [`Self::add`].
    pub fn reset(&mut self, rows: usize) -> Result<()> {
        self.fresh.clear();
        self.refined.clear();
        (self.sorted, self.share) = (0, 0);
        reserve(&mut self.fresh, rows)
    }

    /// Adds a candidate, before any is taken.
    #[inline]
    pub fn add(&mut self, candidate: Candidate) {
        self.fresh.push(Packed::new(candidate));
    }

    /// Returns a candidate that was taken.
    #[inline]
    pub fn put_back(&mut self, candidate: Candidate) -> Result<()> {
        let bytes = 2 * size_of_val(self.refined.as_slice());
        (self.refined.try_reserve(1)).map_err(|_| Error::OutOfMemory(bytes))?;
        self.refined.push(Reverse(Packed::new(candidate)));
        Ok(())
    }

    /// Takes the candidate with the best bound, unless that is of no interest.
    #[inline]
    pub fn take(&mut self, best: &BestRanks, pacer: &mut Pacer<'_>) -> Result<Option<Candidate>> {
        if self.sorted == 0 && !self.fresh.is_empty() {
            self.sort_more(best);
            pacer.advance(self.fresh.len() / 64)?;
        }
        let refined = self.refined.peek().map(|candidate| candidate.0);
        let is_first = |fresh: &mut Packed| refined.is_none_or(|refined| *fresh < refined);
        let fresh = self.fresh.pop_if(is_first);
        self.sorted -= usize::from(fresh.is_some());
        let next = fresh.or_else(|| self.refined.pop().map(|candidate| candidate.0));
        Ok((next.map(Packed::unpack)).filter(|candidate| best.is_open(candidate.bound)))
    }

    /// Each share is four times the last, so that all the selecting takes a few passes.
    fn sort_more(&mut self, best: &BestRanks) {
        if best.is_full() {
            self.fresh
                .retain(|candidate| best.is_open(candidate.unpack().bound));
        }
        self.share = (4 * self.share).max(FIRST_SHARE);
        self.sorted = self.share.min(self.fresh.len());
        let rest = self.fresh.len() - self.sorted;
        if rest > 0 {
            self.fresh.select_nth_unstable_by(rest, |a, b| b.cmp(a));
        }
        self.fresh[rest..].sort_unstable_by(|a, b| b.cmp(a));
    }
}
