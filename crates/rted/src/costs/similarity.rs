//! A distance as a share of the two trees.

use std::str::FromStr;

use crate::{Error, Result};

/// How a distance `d` becomes a similarity from 0 to 1. `A` is the cost of deleting all of the
/// first tree and `B` that of inserting all of the second: with unit costs, their sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scale {
    /// `1 - 2d / (A + B + d)`. One minus this is a metric, if the distance is.
    Metric,
    /// `1 - d / max(A, B)`, not below 0.
    Max,
    /// `1 - d / (A + B)`.
    Sum,
}

impl Scale {
    /// Every scale.
    #[doc(hidden)]
    pub const ALL: [Self; 3] = [Self::Metric, Self::Max, Self::Sum];

    /// The name that `parse` reads.
    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        match self {
            Self::Metric => "metric",
            Self::Max => "max",
            Self::Sum => "sum",
        }
    }

    /// The similarity of two trees at that distance, whose `totals` are `A` and `B`.
    #[inline]
    #[doc(hidden)]
    pub fn similarity(self, distance: f64, totals: [f64; 2]) -> f64 {
        let [a, b] = totals;
        if distance == 0.0 {
            return 1.0;
        }
        let share = match self {
            Self::Metric => 2.0 * distance / (a + b + distance),
            Self::Max => distance / a.max(b),
            Self::Sum => distance / (a + b),
        };
        // Rounding can take any scale a hair below 0.
        (1.0 - share).max(0.0)
    }

    /// The distance at which the similarity falls to `similarity`, but for rounding.
    #[inline]
    pub(crate) fn distance_at(self, similarity: f64, totals: [f64; 2]) -> f64 {
        let ([a, b], share) = (totals, 1.0 - similarity);
        match self {
            Self::Metric => share * (a + b) / (1.0 + similarity),
            Self::Max => share * a.max(b),
            Self::Sum => share * (a + b),
        }
    }
}

impl FromStr for Scale {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let known = Self::ALL.into_iter().find(|scale| scale.name() == name);
        known.ok_or_else(|| {
            Error::InvalidArgument(format!(
                "unknown scale \"{name:.60}\": the scales are metric, max and sum"
            ))
        })
    }
}
