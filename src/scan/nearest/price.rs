//! What a `TedNearest` costs. SearchPrices are in operators: multiples of `cpu_operator_cost`.

use super::spec::NearestSpec;
use crate::pg::pg_sys::Cost;
use crate::pg::planning::{Path, ProposedSort, operator_cost};
use crate::planner::typical;

/// Copying a row and making its summary, and that for each of its nodes.
const READ_ROW: f64 = 15.0;
const READ_NODE: f64 = 0.5;
/// A row's first bound.
const RANK_ROW: f64 = 1.0;
/// The tighter bounds leave few of the rows that their labels let through, so one of those rows
/// costs this share of a distance.
const CONTENDER_SHARE: f64 = 0.1;
/// Where ANALYZE has not said.
const SOME_NODES: f64 = 30.0;

/// The parts of the price that do not depend on the plan below.
pub struct SearchPrices {
    /// Keeping one row.
    read: Cost,
    /// The rows that have to be looked at closely.
    examined: f64,
    /// Finding the nearest, once they all are ranked.
    search: Cost,
}

impl SearchPrices {
    /// For a search that gives `wanted` rows.
    pub fn new<'a>(sort: &ProposedSort<'a>, spec: &NearestSpec<'a>, wanted: f64) -> Self {
        let (planner, key, rows) = (sort.planner, sort.key, sort.rows());
        let per_row = |expression| planner.cost_of(&[expression]);
        let nodes = typical::size(planner, spec.tree()).unwrap_or(SOME_NODES);
        let contenders = typical::contenders(planner, spec.tree(), rows).unwrap_or(0.0);
        let (tree, query) = (per_row(spec.tree()), per_row(spec.query()));
        let distance = (per_row(key) - tree - query).max(per_row(key) * CONTENDER_SHARE);
        // However small the table, a plain sort is no quicker: it computes each distance in full.
        let compared = (wanted + contenders * CONTENDER_SHARE).min(rows / 2.0);
        let read = (READ_ROW + READ_NODE * nodes) * operator_cost();
        Self {
            read: tree + read.min(distance / 4.0),
            examined: wanted + contenders,
            search: query + compared * distance,
        }
    }

    /// The cost of one search. The input is run once for `loops` of them, and gives that `share`
    /// of the rows that it would without the conditions that the node tests. This process reads
    /// that `part` of them.
    pub fn of_search(&self, input: Path<'_>, [share, part]: [f64; 2], loops: f64) -> Cost {
        let rows = input.rows() / share;
        let rank = RANK_ROW * operator_cost();
        // Turning a row down, after its first bounds, costs about what keeping it did.
        let refused = (self.examined / share).min(rows) * (1.0 - share);
        (input.total_cost() + rows * self.read) / loops
            + rows * rank
            + refused * self.read
            + self.search * part.min(1.0)
    }
}
