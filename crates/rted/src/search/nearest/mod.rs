//! The rows nearest to a query, by bounds first and distances last (Seidl and Kriegel 1998).
//!
//! Each row has a small summary, which gives a first bound on its score. The row with the best
//! bound is taken next: its bound is made tighter by one step, or, after the last step, its
//! distance is computed, only as far as the `n`-th best so far. The search ends when the best bound
//! left cannot beat that. So a row pays for a step only if no cheaper one rules it out.
//!
//! [`Neighbours`] searches trees in memory. [`Scan`] searches rows that a program supplies, within
//! a limit on memory, and keeps them for the next query.

mod best;
mod levels;
mod queue;
mod scan;
mod search;
mod slice;
mod summaries;

pub use scan::{Scan, Supplier};
pub use slice::{Neighbour, Neighbours};

use crate::{Measure, Scale};

/// Which rows are the nearest to a query. The query is the measure's first tree.
#[derive(Clone, Debug, PartialEq)]
pub struct Ranking {
    /// The distance.
    pub measure: Measure,
    /// With a scale the score is the similarity, and the largest wins; without, the least distance.
    pub scale: Option<Scale>,
    /// How many rows are wanted.
    pub count: usize,
    /// Whether all rows that score the same as the last of those are wanted too.
    pub keeps_ties: bool,
    /// Whether rows without a score rank before the others, rather than after.
    pub nulls_first: bool,
}

impl Ranking {
    /// The `count` rows at the least distance. Among rows that tie for the last place, any will do.
    pub fn by_distance(measure: Measure, count: usize) -> Self {
        Self {
            measure,
            scale: None,
            count,
            keeps_ties: false,
            nulls_first: false,
        }
    }

    /// The `count` most similar rows.
    pub fn by_similarity(measure: Measure, scale: Scale, count: usize) -> Self {
        Self {
            scale: Some(scale),
            ..Self::by_distance(measure, count)
        }
    }
}

/// The work of all searches so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effort {
    /// Rows taken from the supplier.
    pub read: u64,
    /// Rows ranked by their summaries, once for each query.
    pub ranked: u64,
    /// Tighter bounds computed.
    pub bounds: u64,
    /// Rows that the supplier's filter turned down.
    pub refused: u64,
    /// Distances computed.
    pub compared: u64,
    /// The most bytes held for rows, summaries and candidates.
    pub peak_memory: u64,
}
