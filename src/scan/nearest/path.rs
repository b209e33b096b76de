//! Offers the planner sorts over a `TedNearest`.
//!
//! In a subquery that runs for each row of another, the node keeps its rows from one run to the next.
//! To that end it can take over the conditions that change with the outer row.
//!
//! In a parallel query each process searches the rows that it reads, and all share the last place.

use std::collections::BTreeSet;

use super::execute::TedNearest;
use super::price::SearchPrices;
use super::spec::NearestSpec;
use crate::pg::custom_scan::Packer;
use crate::pg::expr::Expr;
use crate::pg::planning::{NewScan, ProposedSort, Restriction, SortInput, tuple_cost};
use crate::pg::settings::ENABLE_NEAREST;
use crate::planner::identity::Helper;

/// The share of the rows that PostgreSQL expects of a limit whose value it does not know.
const UNKNOWN_LIMIT: f64 = 0.1;
/// The outer rows to expect if their table has no estimate yet, as for a subquery in an expression.
const SOME_ROWS: f64 = 100.0;

pub fn offer_paths<'a>(sort: &mut ProposedSort<'a>) {
    let Some(spec) = ENABLE_NEAREST
        .get()
        .then(|| NearestSpec::of_sort(sort))
        .flatten()
    else {
        return;
    };
    let (planner, rows) = (sort.planner, sort.rows());
    let wanted = rows.min(planner.limit().unwrap_or(UNKNOWN_LIMIT * rows));
    let prices = SearchPrices::new(sort, &spec, wanted);
    let (mut outer_parameters, mut outer_rows) = (BTreeSet::new(), 1.0f64);
    for (parameter, column, level) in planner.outer_parameters() {
        let rows = level.relation_of(column).map(|relation| relation.rows());
        outer_rows = outer_rows.max(rows.filter(|&rows| rows > 0.0).unwrap_or(SOME_ROWS));
        outer_parameters.insert(parameter);
    }
    let varying = varying_filters(sort, &spec, &outer_parameters);
    let cheapest = sort.cheapest_input();
    // An index on a varying condition is cheapest for one run, but the whole table may be for all.
    let needs_table =
        !varying.is_empty() && !cheapest.as_ref().is_some_and(SortInput::is_sequential);
    let table = needs_table.then(|| sort.whole_table()).flatten();
    let partial = sort.partial_input();

    let mut offer = |input: &SortInput<'a>, taken_over: &[Restriction<'a>], is_kept: bool| {
        let filter: Vec<_> = taken_over.iter().map(|each| each.clause()).collect();
        let share = planner.share_passing(taken_over).max(f64::EPSILON);
        let spec = NearestSpec {
            filter,
            // A process gets another part of the rows in each run.
            is_repeatable: spec.is_repeatable && !input.is_partial(),
            ..spec.clone()
        };
        sort.offer::<TedNearest>(input, &spec.filter, |below| {
            let part = if input.is_partial() {
                below.rows() / rows
            } else {
                1.0
            };
            let startup_cost =
                prices.of_search(below, [share, part], if is_kept { outer_rows } else { 1.0 });
            NewScan {
                spec: spec.pack(Packer::new(planner)),
                rows: wanted,
                startup_cost,
                total_cost: startup_cost + wanted * tuple_cost(),
            }
        });
    };
    if let Some(input) = &cheapest {
        let has_fixed_conditions = planner
            .condition_parameters()
            .is_disjoint(&outer_parameters);
        offer(input, &[], spec.is_repeatable && has_fixed_conditions);
    }
    if let Some(input) = &partial {
        offer(input, &[], false);
    }
    for input in cheapest.iter().chain(&table) {
        if !varying.is_empty() && input.has_table_scans() {
            offer(input, &varying, input.is_sequential());
        }
    }
}

/// The table's conditions that change with the outer row, unless any must stay in its scan.
fn varying_filters<'a>(
    sort: &ProposedSort<'a>,
    spec: &NearestSpec<'a>,
    outer_parameters: &BTreeSet<i32>,
) -> Vec<Restriction<'a>> {
    let mut varying = sort.filters();
    varying.retain(|each| !each.clause().parameters().is_disjoint(outer_parameters));
    // The planner would take the sort key, wherever it stands in the node, for the score that is
    // not yet known.
    let can_wait = |each: &Restriction<'a>| {
        let clause = each.clause();
        !each.is_gate()
            && !each.is_security_barrier()
            && clause.parameters().is_subset(outer_parameters)
            && !clause.has_subplans()
            && !clause.contains(sort.key)
    };
    if !spec.is_repeatable || !is_in_every_row(spec.tree()) || !varying.iter().all(can_wait) {
        varying.clear();
    }
    varying
}

/// Whether a tree is safe to compute for a row that the conditions turn down: a column, or the
/// tree of a column's document.
fn is_in_every_row(tree: Expr<'_>) -> bool {
    Helper::FromJson
        .arguments_in(tree)
        .map_or(tree, |document| document[0])
        .is_column()
}
