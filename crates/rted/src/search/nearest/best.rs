//! The best scores so far, and so which others are still of interest.

use std::collections::BinaryHeap;

use super::Ranking;
use crate::costs::{Extremes, SLACK};
use crate::{Error, Result, Threshold};

/// A score's place in a ranking: lower is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank(pub u64);

impl Rank {
    const NULL_FIRST: Self = Self(0);
    const NULL_LAST: Self = Self(u64::MAX - 1);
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
                Rank::NULL_FIRST
            } else {
                Rank::NULL_LAST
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

    /// Whether enough rows are known to rule others out.
    pub fn is_full(&self) -> bool {
        self.ranks.len() == self.count
    }

    /// Takes in a row whose rank is open. Gives the threshold's new bound, if it has one.
    pub fn add(&mut self, rank: Rank) -> Result<Option<f64>> {
        // With every row wanted, there is nothing to remember.
        if self.count == usize::MAX {
            return Ok(None);
        }
        if self.is_full() {
            self.ranks.pop();
        }
        let bytes = 2 * size_of_val(self.ranks.as_slice());
        (self.ranks.try_reserve(1)).map_err(|_| Error::OutOfMemory(bytes))?;
        self.ranks.push(rank);
        if let Some(&last) = self.ranks.peek().filter(|_| self.is_full()) {
            self.closed = Rank(last.0 + u64::from(self.keeps_ties));
            if last != self.null {
                self.threshold.set_bound(self.score(last));
                return Ok(Some(self.score(last)));
            }
        }
        Ok(None)
    }
}
