//! The best scores so far, and so which others are still of interest.
//!
//! Searches of parts of the same rows can share their best ranks on a *board*: a word for each place,
//! all zero at first. A rank goes down it and leaves the better of the two at each place, so a place
//! never has a rank unless that many rows are as good. The words are the ranks' complements.

use std::collections::BinaryHeap;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::Ranking;
use crate::costs::{Extremes, SLACK};
use crate::{Error, Result, Threshold};

/// A score's place in a ranking: lower is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank(pub u64);

impl Rank {
    /// Better than any score's.
    pub const FIRST: Self = Self(0);
    const LAST: Self = Self(u64::MAX - 1);
    /// Floats that are not negative have the order of their bits, which are below this.
    const SIGN: u64 = 1 << 63;
}

pub struct BestRanks {
    count: usize,
    /// `None` if each edit costs 1.
    extremes: Option<Extremes>,
    keeps_ties: bool,
    /// The rank of a row without a score.
    pub null: Rank,
    ranks: BinaryHeap<Rank>,
    /// The best rank that is of no interest.
    closed: Rank,
    /// Met by the pairs whose score is of interest.
    pub threshold: Threshold,
}

impl BestRanks {
    pub fn new(ranking: Ranking) -> Self {
        let extremes = (ranking.measure.costs()).map(|_| ranking.measure.extremes());
        let threshold = match ranking.scale {
            Some(scale) => Threshold::similarity(ranking.measure, scale, f64::NEG_INFINITY),
            None => Threshold::distance(ranking.measure, f64::INFINITY),
        };
        Self {
            count: ranking.count,
            extremes,
            keeps_ties: ranking.keeps_ties,
            null: if ranking.nulls_first {
                Rank::FIRST
            } else {
                Rank::LAST
            },
            ranks: BinaryHeap::new(),
            closed: Rank(if ranking.count == 0 { 0 } else { u64::MAX }),
            threshold: threshold.strict(!ranking.keeps_ties),
        }
    }

    /// The rank of a score, which is never negative.
    #[inline]
    pub fn rank(&self, score: f64) -> Rank {
        Rank(match self.threshold.scale() {
            Some(_) => Rank::SIGN - score.abs().to_bits(),
            None => 1 + score.abs().to_bits(),
        })
    }

    /// The best rank that a row can have, at that many edits or more from the query.
    #[inline]
    pub fn bound(&self, sizes: [usize; 2], edits: usize) -> Rank {
        // Sizes and edits are small, and a signed number becomes a float faster.
        let float = |number: usize| number as i64 as f64;
        let ([n, m], edits) = (sizes.map(float), float(edits));
        let Some(costs) = &self.extremes else {
            return self.rank(self.threshold.score(edits, [n, m]));
        };
        let gap = (n - m).abs();
        let least = gap * costs.least_node[usize::from(n < m)] + (edits - gap) * costs.least_edit();
        let most = [n * costs.most_node[0], m * costs.most_node[1]];
        self.rank(self.threshold.score(least * (1.0 - SLACK), most))
    }

    /// The best rank of any row that is that many edits or more from a query of `size` nodes.
    #[inline]
    pub fn floor(&self, size: usize, edits: usize) -> Rank {
        // A larger row makes the same distance count for less.
        let Some(costs) = &self.extremes else {
            return self.bound([size, size + edits], edits);
        };
        let most = [
            size as f64 * costs.most_node[0],
            (size + edits) as f64 * costs.most_node[1],
        ];
        let least = edits as f64 * costs.least_edit();
        self.rank(self.threshold.score(least * (1.0 - SLACK), most))
    }

    fn score(&self, rank: Rank) -> f64 {
        f64::from_bits(match self.threshold.scale() {
            Some(_) => Rank::SIGN - rank.0,
            None => rank.0 - 1,
        })
    }

    /// Whether a row of that rank could be among the best.
    #[inline]
    pub fn is_open(&self, rank: Rank) -> bool {
        rank < self.closed
    }

    /// Takes in a row whose rank is open.
    pub fn add(&mut self, rank: Rank, board: &[AtomicU64]) -> Result<()> {
        // With every row wanted, there is nothing to remember.
        if self.count == usize::MAX {
            return Ok(());
        }
        let places = board.get(..self.count).unwrap_or(&[]).iter();
        places.fold(!rank.0, |own, place| own.min(place.fetch_max(own, Relaxed)));
        if self.ranks.len() == self.count {
            self.ranks.pop();
        }
        let bytes = 2 * size_of_val(self.ranks.as_slice());
        (self.ranks.try_reserve(1)).map_err(|_| Error::OutOfMemory(bytes))?;
        self.ranks.push(rank);
        Ok(())
    }

    /// Catches up with the last place, here or on the board. Gives the threshold's new bound, if it has one.
    #[inline]
    pub fn update(&mut self, board: &[AtomicU64]) -> Option<f64> {
        let own = self.ranks.peek().filter(|_| self.ranks.len() == self.count);
        let shared = board
            .get(self.count.wrapping_sub(1))
            .map(|place| !place.load(Relaxed));
        let last = Rank(
            own.map_or(u64::MAX, |own| own.0)
                .min(shared.unwrap_or(u64::MAX)),
        );
        let closed = Rank(last.0.saturating_add(self.keeps_ties.into()));
        if closed >= self.closed {
            return None;
        }
        self.closed = closed;
        let bound = (last != self.null).then(|| self.score(last))?;
        self.threshold.set_bound(bound);
        Some(bound)
    }
}
