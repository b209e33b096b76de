//! How many rows a condition lets through, and how many an index fetches to find them.

use rted::Threshold;
use rted::internal::index::Lookup;

use super::condition::Condition;
use super::identity::{Role, role_of};
use super::score::Score;
use super::typical::{TYPICAL_K, TreeColumn, threshold_of};
use crate::functions::threshold::Family;
use crate::pg::datum::TreeArg;
use crate::pg::expr::Expr;
use crate::pg::memory::with_host;
use crate::pg::planning::{Planner, SelectivityRequest};
use crate::pg::prelude::*;
use crate::pg::value::Value;

/// Without statistics: the share that PostgreSQL expects of an equality.
const DEFAULT_CANDIDATES: f64 = 0.005;
/// Without statistics: the nodes of a tree, which turn a similarity into edits.
const DEFAULT_SIZE: usize = 50;
/// Matches come in clusters, so however many there are, some rows have none. Each of those makes
/// `EXISTS` search to the end.
const MOST_ROWS_WITH_A_MATCH: f64 = 0.5;

/// The share of the rows that an index fetches for this very query, which is the first tree.
fn candidates(column: &TreeColumn, query: &TreeArg<'_>, threshold: &Threshold) -> f64 {
    with_host(|host| Lookup::meeting(query.view(), threshold, column.statistics.as_ref(), host))
        .share
}

/// The share of the rows that an index fetches for `tree_contains`.
fn containing<'a>(planner: Planner<'a>, column: &TreeColumn, terms: [Expr<'a>; 2]) -> f64 {
    let [Some(pattern), k] = terms.map(|term| planner.expected(term)) else {
        return DEFAULT_CANDIDATES * column.not_null;
    };
    let k = k.map_or(Some(TYPICAL_K as f64), |k| k?.number());
    let (Some(pattern), Some(k @ 0.0..)) = (pattern.and_then(Value::tree), k) else {
        return 0.0;
    };
    let known = column.statistics.as_ref();
    let lookup = with_host(|host| Lookup::containing(pattern.view(), k as usize, known, host));
    lookup.share * column.not_null
}

/// The estimator of `@>`, which counts as [`tree_in_ball_selectivity`] does.
#[sql_function]
fn tree_part_in_ball_selectivity<'a>(
    planner: Planner<'a>,
    _operator: pg_sys::Oid,
    operands: &'a [Expr<'a>],
    only_relation: i32,
) -> f64 {
    if let &[tree, ball] = operands
        && let Some(&[pattern, k, _, _]) = planner.fields_of(ball).as_deref()
    {
        let column = TreeColumn::examine(planner, tree, only_relation);
        return containing(planner, &column, [pattern, k]);
    }
    DEFAULT_CANDIDATES
}

/// The selectivity of a call, as a filter or as a join condition, if it is one of our conditions.
pub fn of_call(request: SelectivityRequest<'_>) -> Option<f64> {
    let planner = request.planner;
    if let (Some(Role::Contains), &[document, pattern, k]) =
        (role_of(request.function), request.arguments)
    {
        let column = TreeColumn::examine(planner, document, request.only_relation);
        // Many more documents have a pattern's labels than have the pattern.
        return Some(containing(planner, &column, [pattern, k]).min(MOST_ROWS_WITH_A_MATCH));
    }
    let condition = Condition::of_call(planner, request.function, request.arguments)?;
    let Some(threshold) = threshold_of(planner, &condition) else {
        return Some(0.0);
    };
    let Some(edits) = threshold.most_edits([DEFAULT_SIZE; 2]) else {
        return Some(0.0);
    };
    let Score { a, b, .. } = condition.score;
    let sides = [a, b].map(|tree| TreeColumn::examine(planner, tree, request.only_relation));
    let rows = sides[0].rows.max(sides[1].rows).max(1.0);
    let others = (sides.iter())
        .filter_map(|side| Some(side.statistics.as_ref()?.shares(&threshold).matches))
        .reduce(f64::max)
        .unwrap_or((edits as f64 / rows).min(DEFAULT_CANDIDATES));
    // A query is usually one of the rows, or close to one.
    let mut share = (others + 1.0 / rows).min(1.0);
    for (column, query, threshold) in [
        (&sides[0], b, threshold.swapped()),
        (&sides[1], a, threshold),
    ] {
        if column.statistics.is_some()
            && let Some(query) = planner.expected(query).flatten().and_then(Value::tree)
        {
            share = share.min(candidates(column, &query, &threshold));
        }
    }
    if let Some(inner) = request.searched {
        let searched = &sides[usize::from(planner.relations_of(a).is_disjoint(&inner))];
        let any_match = 1.0 - (-share * searched.rows.max(1.0)).exp();
        share = any_match.min(share.max(MOST_ROWS_WITH_A_MATCH));
    }
    Some(share * sides[0].not_null * sides[1].not_null)
}

/// The estimator of `<@` and `<@@`. The planner asks it how many rows an index scan fetches, so it
/// counts those that fail the recheck too.
#[sql_function]
fn tree_in_ball_selectivity<'a>(
    planner: Planner<'a>,
    _operator: pg_sys::Oid,
    operands: &'a [Expr<'a>],
    only_relation: i32,
) -> f64 {
    let &[tree, ball] = operands else {
        return DEFAULT_CANDIDATES;
    };
    let column = TreeColumn::examine(planner, tree, only_relation);
    let (query, threshold) = match condition_in(planner, ball, tree) {
        Some((condition, is_first)) => {
            let threshold = threshold_of(planner, &condition);
            let query_first = |threshold: Threshold| {
                if is_first {
                    threshold
                } else {
                    threshold.swapped()
                }
            };
            (
                planner.expected(condition.score.a),
                threshold.map(query_first),
            )
        }
        None => (None, Some(Threshold::edits(TYPICAL_K))),
    };
    let share = match (query, threshold, &column.statistics) {
        (Some(query), Some(threshold), _) => (query.and_then(Value::tree))
            .map_or(0.0, |query| candidates(&column, &query, &threshold)),
        (_, None, _) => 0.0,
        (None, Some(_), None) => DEFAULT_CANDIDATES,
        (None, Some(threshold), Some(known)) => known.shares(&threshold).candidates,
    };
    share.clamp(0.0, 1.0) * column.not_null
}

/// The condition that a ball or a region puts on its query and `tree`, and whether that is their
/// true order.
fn condition_in<'a>(
    planner: Planner<'a>,
    ball: Expr<'a>,
    tree: Expr<'a>,
) -> Option<(Condition<'a>, bool)> {
    match planner.fields_of(ball)?[..] {
        [query, bound, _, _] => {
            let score = Score {
                family: Family::Ordered,
                a: query,
                b: tree,
                scale: None,
                costs: None,
            };
            Some((
                Condition {
                    score,
                    bound,
                    is_strict: false,
                },
                true,
            ))
        }
        [query, is_first, ref terms @ .., _, _] => Some((
            Condition::of_terms(planner, [query, tree], terms)?,
            planner.expected(is_first)??.boolean()?,
        )),
        _ => None,
    }
}
