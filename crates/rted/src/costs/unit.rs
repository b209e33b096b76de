//! Finds a unit in which all costs are whole numbers, or as near as makes no difference.

use crate::{Error, Result};

/// Sums stay below this, so that a few of them add up without overflow.
const MOST_UNITS: f64 = (1u64 << 61) as f64;
/// A multiple of every number up to 22 and of 10,000, so that the usual fractions are exact.
const ROUND_NUMBER: f64 = 232_792_560.0 * 125.0;
/// Where costs must be rounded, the cheapest edit has at least this many units.
const LEAST_PRECISION: f64 = (1u64 << 34) as f64;

/// What decides the unit of a cost model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    dearest_node: f64,
    cheapest: f64,
    exact: Option<Unit>,
}

/// One unit is `multiple / per_one`. Both are whole, so one division gives the nearest float.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    per_one: f64,
    multiple: u64,
    /// A dearer rename never pays.
    dearest_rename: f64,
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl Range {
    /// `has_fractions` says that further renames may cost anything from 0 to 1.
    pub fn of(
        nodes: impl Iterator<Item = f64> + Clone,
        renames: impl Iterator<Item = f64> + Clone,
        has_fractions: bool,
    ) -> Self {
        let dearest_node = nodes.clone().fold(0.0, f64::max);
        let dearest_rename = 2.0 * dearest_node;
        let costs = nodes
            .chain(renames.filter(move |&cost| cost <= dearest_rename))
            .filter(|&cost| cost > 0.0);
        let cheapest = costs
            .clone()
            .chain(has_fractions.then_some(1.0))
            .fold(f64::INFINITY, f64::min);

        let decimals = (0..=22).map(|digits| 10f64.powi(digits));
        let fractions = (0..=9).map(|digits| 720_720.0 * 10f64.powi(digits));
        let makes_whole = |&per_one: &f64| {
            dearest_rename * per_one < MOST_UNITS
                && costs
                    .clone()
                    .all(|cost| (cost * per_one).round() / per_one == cost)
        };
        let exact = decimals
            .chain(fractions)
            .find(makes_whole)
            .filter(|_| !has_fractions)
            .map(|per_one| {
                let multiple = costs
                    .clone()
                    .map(|cost| (cost * per_one).round() as u64)
                    .fold(0, gcd)
                    .max(1);
                Unit {
                    per_one,
                    multiple,
                    dearest_rename,
                }
            });
        Self {
            dearest_node,
            cheapest,
            exact,
        }
    }

    /// Rounds every cost to a share of the dearest delete or insert, however little that leaves of it.
    pub fn without_floor(self) -> Self {
        Self {
            cheapest: self.dearest_node,
            ..self
        }
    }

    /// The unit for two trees with that many nodes together.
    pub fn unit(&self, nodes: usize) -> Result<Unit> {
        let total = self.dearest_node * (nodes + 2) as f64;
        if let Some(exact) = self
            .exact
            .filter(|exact| total * exact.per_one < MOST_UNITS)
        {
            return Ok(exact);
        }
        let below = |most: f64| {
            ROUND_NUMBER * 2f64.powi((most / ROUND_NUMBER).log2().floor().min(900.0) as i32)
        };
        let finest = below(MOST_UNITS / total);
        // Below 2^50 units, a float's own rounding cannot move a cost off a whole number.
        let coarser = finest.min(below((1u64 << 49) as f64 / self.dearest_node));
        [coarser, finest]
            .into_iter()
            .find(|per_one| total.is_finite() && self.cheapest * per_one >= LEAST_PRECISION)
            .map(|per_one| Unit { per_one, multiple: 1, dearest_rename: 2.0 * self.dearest_node })
            .ok_or_else(|| {
                Error::InvalidArgument(format!(
                    "costs from {:e} to {:e} are too large or too far apart to add up exactly over {nodes} nodes",
                    self.cheapest, self.dearest_node
                ))
            })
    }
}

/// The sum of costs: in whole units if there are any, so that three of 0.1 make 0.3.
pub fn exact_sum(costs: impl Iterator<Item = f64> + Clone) -> f64 {
    let range = Range::of(costs.clone(), [].into_iter(), false);
    let sum: f64 = costs.clone().sum();
    match range.exact.filter(|unit| sum * unit.per_one < MOST_UNITS) {
        Some(unit) => unit.cost(costs.map(|cost| unit.units(cost)).sum()),
        None => sum,
    }
}

impl Unit {
    /// A rename that never pays comes out dearer than any delete and insert.
    #[inline]
    pub fn units(self, cost: f64) -> u64 {
        if cost > self.dearest_rename {
            u64::MAX / 2
        } else {
            (cost * self.per_one).round() as u64 / self.multiple
        }
    }

    /// The units of `1 / parts`, so far rounded down that `k` times that is never above the units of `k / parts`.
    #[inline]
    pub fn share_of_one(self, parts: u32) -> u64 {
        let one = self.per_one.min(MOST_UNITS) as u64 / self.multiple;
        // From 2^50 units on, a float's own rounding can move a cost by a whole one.
        (one - (one >> 50)) / u64::from(parts)
    }

    #[inline]
    pub fn cost(self, units: u64) -> f64 {
        (units * self.multiple) as f64 / self.per_one
    }

    /// The most units whose [`Self::cost`] is at most `limit`, which is not negative. So a verdict
    /// comes from the very number that the unbounded distance returns.
    pub fn units_within(self, limit: f64) -> u64 {
        if limit * self.per_one > 2.0 * MOST_UNITS {
            return u64::MAX;
        }
        let guess = limit * self.per_one / self.multiple as f64;
        // Rounding moves the guess by far less than this.
        let [mut inside, mut outside] =
            [guess * (1.0 - 1e-12), guess * (1.0 + 1e-12) + 1.0].map(|units| units as u64);
        while inside + 1 < outside {
            let middle = inside.midpoint(outside);
            *(if self.cost(middle) <= limit {
                &mut inside
            } else {
                &mut outside
            }) = middle;
        }
        inside
    }
}
