//! How many rows a condition lets through, and how many an index fetches to find them.

use std::ptr::null_mut;

use rted::Threshold;
use rted::index::Lookup;

use super::condition::Condition;
use super::score::Score;
use super::typical::{Column, TYPICAL_K, threshold_of};
use crate::functions::threshold::Family;
use crate::index::ball::{Ball, Operand};
use crate::pg::datum::TreeArg;
use crate::pg::memory::with_host;
use crate::pg::nodes::{downcast, expected_value, items};
use crate::pg::pg_sys::{Datum, JoinType, Node, NodeTag, Oid, PlannerInfo};
use crate::pg::prelude::*;

/// Without statistics: the share that PostgreSQL expects of an equality.
const DEFAULT_CANDIDATES: f64 = 0.005;
/// Without statistics: the nodes of a tree, which turn a similarity into edits.
const DEFAULT_SIZE: usize = 50;

/// The share of the rows that an index fetches for this very query, which is the first tree.
fn candidates(column: &Column, query: &TreeArg<'_>, threshold: &Threshold) -> f64 {
    with_host(|host| Lookup::meeting(query.view(), threshold, column.statistics.as_ref(), host))
        .share
}

/// The selectivity of a call, as a filter or as a join condition, if it is one of our conditions.
///
/// # Safety
/// The request comes from the planner.
pub unsafe fn of_call(request: &pg_sys::SupportRequestSelectivity) -> Option<f64> {
    let root = request.root;
    // SAFETY: as the caller promises; a score's operands are trees.
    unsafe {
        let condition = Condition::of_call(root, request.funcid, items(request.args))?;
        let Some(threshold) = threshold_of(root, &condition) else {
            return Some(0.0);
        };
        let Some(edits) = threshold.most_edits([DEFAULT_SIZE; 2]) else {
            return Some(0.0);
        };
        let Score { a, b, .. } = condition.score;
        let sides = [a, b].map(|node| Column::examine(root, node, request.varRelid));
        let rows = sides[0].rows.max(sides[1].rows).max(1.0);
        let others = sides
            .iter()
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
                && let Some(Some(query)) = expected_value(root, query)
            {
                share = share.min(candidates(column, &TreeArg::new(query), &threshold));
            }
        }
        if request.is_join && matches!(request.jointype, JoinType::JOIN_SEMI | JoinType::JOIN_ANTI)
        {
            // Here the planner asks for the share of the outer rows that have any match.
            let inner = (*request.sjinfo).syn_righthand;
            let is_first = pg_sys::bms_overlap(pg_sys::pull_varnos(root, a), inner);
            share = 1.0 - (-share * sides[usize::from(!is_first)].rows.max(1.0)).exp();
        }
        Some(share * sides[0].not_null * sides[1].not_null)
    }
}

/// The estimator of `<@` and `<@@`. The planner asks it how many rows an index scan fetches, so it
/// counts those that fail the recheck too.
#[sql_function]
fn tree_in_ball_selectivity(root: Datum, _operator: Oid, operands: Datum, relation: i32) -> f64 {
    let root: *mut PlannerInfo = root.cast_mut_ptr();
    // SAFETY: the planner passes its state and the operands, a tree and a ball or a region.
    unsafe {
        let &mut [tree, ball] = items::<Node>(operands.cast_mut_ptr()) else {
            return DEFAULT_CANDIDATES;
        };
        let column = Column::examine(root, tree, relation);
        let share = if let Some(ball) = expected_value(root, ball) {
            let ball = ball.map(|ball| Ball::from_datum(ball));
            let query = ball.as_ref().and_then(Ball::query);
            query.map_or(0.0, |(query, threshold)| {
                candidates(&column, &query, &threshold)
            })
        } else {
            let threshold = condition_in(ball, tree)
                .map_or(Some(Threshold::edits(TYPICAL_K)), |condition| {
                    threshold_of(root, &condition)
                });
            match (threshold, &column.statistics) {
                (None, _) => 0.0,
                (Some(_), None) => DEFAULT_CANDIDATES,
                (Some(threshold), Some(known)) => known.shares(&threshold).candidates,
            }
        };
        share.clamp(0.0, 1.0) * column.not_null
    }
}

/// The condition on `tree` that a `ROW(…)` of a ball or a region stands for, up to the trees' order.
unsafe fn condition_in(row: *mut Node, tree: *mut Node) -> Option<Condition> {
    // SAFETY: the caller passes an expression of one of those types.
    unsafe {
        let fields = items::<Node>(downcast::<pg_sys::RowExpr>(row, NodeTag::T_RowExpr)?.args);
        let (a, b) = (*fields.first()?, tree);
        match Operand::with_fields(fields.len()) {
            Operand::Region => Condition::of_terms([a, b], fields.get(2..7)?),
            Operand::Ball => Some(Condition {
                score: Score {
                    family: Family::Ordered,
                    a,
                    b,
                    scale: null_mut(),
                    costs: null_mut(),
                },
                bound: fields[1],
                is_strict: false,
            }),
        }
    }
}
