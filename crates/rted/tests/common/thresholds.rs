//! Thresholds of every kind, and what each means, written out plainly.

use std::mem::{Discriminant, discriminant};
use std::sync::Arc;

use rted::{Costs, Measure, Scale, Threshold, TreeRef};

use super::oracle::{self, Prices};

/// Costs as JSON and as prices. All are sums of powers of two, so that floats add them exactly.
const COSTS: [(&str, Prices<'static>); 5] = [
    (
        r#"{"insert": 0.5, "delete": 2, "rename": 1.25}"#,
        Prices {
            delete: &|_| 2.0,
            insert: &|_| 0.5,
            rename: &|_, _| 1.25,
        },
    ),
    (
        r#"{"rename": 0}"#,
        Prices {
            rename: &|_, _| 0.0,
            ..Prices::UNIT
        },
    ),
    (
        r#"{"insert": 0}"#,
        Prices {
            insert: &|_| 0.0,
            ..Prices::UNIT
        },
    ),
    (
        r#"{"labels": {"0": {"insert": 0, "delete": 0}, "1": {"delete": 3}}}"#,
        Prices {
            delete: &|label| match label {
                "0" => 0.0,
                "1" => 3.0,
                _ => 1.0,
            },
            insert: &|label| if label == "0" { 0.0 } else { 1.0 },
            ..Prices::UNIT
        },
    ),
    (
        r#"{"renames": [["1", "2", 0], ["2", "1", 0.5], ["0", "3", 0.25]]}"#,
        Prices {
            rename: &|from, to| match (from, to) {
                ("1", "2") => 0.0,
                ("2", "1") => 0.5,
                ("0", "3") | ("3", "0") => 0.25,
                _ => 1.0,
            },
            ..Prices::UNIT
        },
    ),
];

#[derive(Clone, Debug)]
pub struct Case {
    pub measure: Measure,
    /// Which of `COSTS`, if any.
    pub costs: Option<usize>,
    pub scale: Option<Scale>,
    pub bound: f64,
    pub is_strict: bool,
}

/// Bounds that some pairs meet exactly, and every kind of edge.
pub fn bounds(scale: Option<Scale>) -> Vec<f64> {
    let usual = match scale {
        Some(_) => [0.5, 2.0 / 3.0, 0.75, 0.8, 1.0, 1.5],
        None => [0.5, 1.0, 2.0, 2.5, 5.0, 300.0],
    };
    let edges = [0.0, -1.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY];
    [&usual[..], &edges].concat()
}

pub fn cases() -> Vec<Case> {
    let mut measures = vec![Case::unit(None, 0.0)];
    measures.extend((0..COSTS.len()).map(|costs| Case::weighted(costs, 0.0)));
    let mut cases = Vec::new();
    for measure in measures {
        for scale in Scale::ALL.map(Some).into_iter().chain([None]) {
            for bound in bounds(scale) {
                cases.extend([false, true].map(|is_strict| Case {
                    scale,
                    bound,
                    is_strict,
                    ..measure.clone()
                }));
            }
        }
    }
    cases
}

impl Case {
    pub fn unit(scale: Option<Scale>, bound: f64) -> Self {
        Self {
            measure: Measure::Ordered,
            costs: None,
            scale,
            bound,
            is_strict: false,
        }
    }

    /// A budget under one of `COSTS`.
    pub fn weighted(costs: usize, bound: f64) -> Self {
        Self {
            measure: Measure::Weighted(Arc::new(Costs::from_json(COSTS[costs].0).unwrap())),
            costs: Some(costs),
            ..Self::unit(None, bound)
        }
    }

    /// Equal for the cases of one measure.
    pub fn measure_key(&self) -> (Discriminant<Measure>, Option<usize>) {
        (discriminant(&self.measure), self.costs)
    }

    pub fn threshold(&self) -> Threshold {
        let measure = self.measure.clone();
        match self.scale {
            Some(scale) => Threshold::similarity(measure, scale, self.bound),
            None => Threshold::distance(measure, self.bound),
        }
        .strict(self.is_strict)
    }

    /// The distance, and the costs of deleting `a` and of inserting `b`.
    pub fn measured(&self, a: TreeRef<'_>, b: TreeRef<'_>) -> (f64, [f64; 2]) {
        let all = COSTS;
        let prices = self.costs.map_or(&Prices::UNIT, |costs| &all[costs].1);
        let total = |tree: TreeRef<'_>, price: &dyn Fn(&str) -> f64| {
            (0..tree.size()).map(|node| price(tree.label(node))).sum()
        };
        let distance = match self.measure {
            Measure::Weighted(_) => oracle::weighted(a, b, prices),
            Measure::Jedi => super::unordered::jedi(a, b) as f64,
            Measure::Unordered => super::unordered::constrained(a, b) as f64,
            _ => oracle::tabulated(a, b) as f64,
        };
        (distance, [total(a, prices.delete), total(b, prices.insert)])
    }

    /// The comparison as PostgreSQL makes it.
    pub fn holds(&self, d: f64, [a, b]: [f64; 2], bound: f64) -> bool {
        let Some(scale) = self.scale else {
            return bound.is_nan() || d < bound || (d == bound && !self.is_strict);
        };
        let similarity = match scale {
            _ if d == 0.0 => 1.0,
            Scale::Metric => 1.0 - 2.0 * d / (a + b + d),
            Scale::Max => (1.0 - d / a.max(b)).max(0.0),
            Scale::Sum => 1.0 - d / (a + b),
        };
        similarity > bound || (similarity == bound && !self.is_strict)
    }

    pub fn matching_distance(&self, a: TreeRef<'_>, b: TreeRef<'_>, bound: f64) -> Option<f64> {
        let (distance, totals) = self.measured(a, b);
        self.holds(distance, totals, bound).then_some(distance)
    }
}
