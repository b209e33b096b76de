//! What the planner can expect of a tree, a number or a threshold before the query runs.

use rted::Threshold;
use rted::internal::index::Statistics;

use super::condition::Condition;
use super::identity::Helper;
use crate::functions::threshold::threshold;
use crate::index::statistics;
use crate::pg::catalog::{function_name, is_built_in};
use crate::pg::expr::Expr;
use crate::pg::pg_sys::{STATISTIC_KIND_HISTOGRAM, STATISTIC_KIND_MCV};
use crate::pg::planning::Planner;
use crate::pg::statistics::StatisticsRow;
use crate::pg::value::Value;

/// Stand for bounds of which nothing is known: those that searches for near copies tend to use.
/// Tight ones are the safer guess, since a needless index costs less than a needless scan.
pub const TYPICAL_K: usize = 3;
const TYPICAL_SIMILARITY: f64 = 0.9;
/// A bound that is computed in more steps than this is not looked into.
const MOST_STEPS: usize = 12;

/// What the planner knows of a tree expression.
pub struct TreeColumn {
    pub statistics: Option<Statistics>,
    /// The rows of its relation, or 0 if it has none.
    pub rows: f64,
    /// The share of those that have a tree.
    pub not_null: f64,
}

impl TreeColumn {
    /// As [`Planner::examine`].
    pub fn examine<'a>(planner: Planner<'a>, tree: Expr<'a>, only_relation: i32) -> Self {
        planner.examine(tree, only_relation, |found| Self {
            statistics: found.statistics.and_then(statistics::from_row),
            rows: found.rows,
            not_null: 1.0 - found.null_share,
        })
    }
}

/// The nodes of a constant tree, or the mean of a table's column.
pub fn size<'a>(planner: Planner<'a>, tree: Expr<'a>) -> Option<f64> {
    if let Some(value) = tree.as_constant() {
        return Some(value?.tree()?.head().size() as f64);
    }
    planner
        .relation_of(tree)
        .filter(|relation| planner.is_table(relation.number()))?;
    Some(
        TreeColumn::examine(planner, tree, 0)
            .statistics?
            .mean_size(),
    )
}

/// How many of `rows` trees have labels that leave open whether they are among the nearest that the
/// query's limit asks for.
pub fn contenders<'a>(planner: Planner<'a>, tree: Expr<'a>, rows: f64) -> Option<f64> {
    let known = TreeColumn::examine(planner, tree, 0).statistics?;
    let wanted = planner.limit().map_or(rows, |limit| limit.min(rows));
    let mut ks = (0..usize::BITS).map(|power| (1 << power) / 2);
    let k = ks.find(|&k| known.matches(k) * rows >= wanted)?;
    // Clusters of near copies lift the mean share of matches, so that `k` is too low for most queries.
    let fewest = rows.min(wanted * rows.max(2.0).log2());
    Some(fewest.max(known.candidates(k) * rows))
}

/// The threshold to plan for, or `None` if no pair is expected to meet it.
pub fn threshold_of<'a>(planner: Planner<'a>, condition: &Condition<'a>) -> Option<Threshold> {
    let (measure, scale) = condition.score.expected(planner).ok()?;
    let bound = match planner.expected(condition.bound) {
        Some(value) => value?.number(),
        None => number(planner, condition.bound, MOST_STEPS),
    };
    let usual = scale.map_or(TYPICAL_K as f64, |_| TYPICAL_SIMILARITY);
    Some(threshold(
        measure,
        scale,
        condition.is_strict,
        bound.unwrap_or(usual),
    ))
}

/// A number that may come from a row, such as `a.k` or `tree_size(a.t) / 10`, at the means of its
/// columns. PostgreSQL's own arithmetic could raise an error on values that no row has.
fn number<'a>(planner: Planner<'a>, expression: Expr<'a>, steps: usize) -> Option<f64> {
    if let Some(value) = planner.expected(expression) {
        return value?.number();
    }
    if let Some(&[tree]) = Helper::Size.arguments_in(expression) {
        return size(planner, tree);
    }
    let Some((function, arguments)) = expression.as_call() else {
        return planner.examine(expression, 0, |found| mean_value(found.statistics?));
    };
    let name = function_name(function).filter(|_| is_built_in(function))?;
    let operand = |at: usize| number(planner, arguments[at], steps.checked_sub(1)?);
    let is = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
    match arguments.len() {
        1 if is(&["int2", "int4", "int8", "float4", "float8", "numeric"]) => operand(0),
        1 if is(&["floor", "ceil", "round"]) => operand(0),
        2 if is(&["pl", "_add"]) => Some(operand(0)? + operand(1)?),
        2 if is(&["mi", "_sub"]) => Some(operand(0)? - operand(1)?),
        2 if is(&["mul"]) => Some(operand(0)? * operand(1)?),
        2 if is(&["div"]) => Some(operand(0)? / operand(1)?),
        2 if is(&["mod"]) => Some(operand(1)? / 2.0),
        2 if is(&["larger"]) => Some(operand(0)?.max(operand(1)?)),
        2 if is(&["smaller"]) => Some(operand(0)?.min(operand(1)?)),
        _ => None,
    }
}

/// The mean of a column's histogram, or without one of its common values.
fn mean_value(row: StatisticsRow<'_>) -> Option<f64> {
    let mean = |values: &[Value<'_>]| {
        let sum: Option<f64> = values.iter().map(|value| value.number()).sum();
        Some(sum? / values.len() as f64)
    };
    ([STATISTIC_KIND_HISTOGRAM, STATISTIC_KIND_MCV].into_iter())
        .find_map(|kind| row.values(kind as i16, mean))
}
