//! How many rows `ted_within` lets through, and how many an index fetches to find them.

use rted::index::{Probe, Statistics};

use crate::index::ball::Ball;
use crate::index::{arguments, statistics};
use crate::pg::datum::TreeArg;
use crate::pg::memory::with_host;
use crate::pg::nodes::{downcast, expected_value, items};
use crate::pg::pg_sys::{self, FunctionCallInfo, JoinType, Node, NodeTag, PlannerInfo};
use crate::pg::prelude::*;

/// Stands for a k that is not known until the query runs.
const TYPICAL_K: usize = 3;
/// Without statistics: the share that PostgreSQL expects of an equality.
const DEFAULT_CANDIDATES: f64 = 0.005;

/// What the planner knows of a tree expression.
pub struct Column {
    pub statistics: Option<Statistics>,
    /// The rows of its relation, or 0 if it has none.
    rows: f64,
    not_null: f64,
}

impl Column {
    /// # Safety
    /// `node` is an expression whose relations the planner has built.
    pub unsafe fn examine(root: *mut PlannerInfo, node: *mut Node, only_relation: i32) -> Self {
        let mut data = pg_sys::VariableStatData::default();
        // SAFETY: as the caller promises; the tuple is released after its last use.
        unsafe {
            pg_sys::examine_variable(root, node, only_relation, &raw mut data);
            let rows = data
                .rel
                .as_ref()
                .map_or(0.0, |relation| relation.tuples.max(relation.rows));
            let mut column = Self {
                statistics: None,
                rows,
                not_null: 1.0,
            };
            let tuple = data.statsTuple;
            if !tuple.is_null() {
                let row = pg_sys::heap_tuple_get_struct::<pg_sys::FormData_pg_statistic>(tuple);
                column.not_null -= f64::from((*row).stanullfrac);
                column.statistics = data.acl_ok.then(|| statistics::from_tuple(tuple)).flatten();
                if let Some(release) = data.freefunc {
                    attempt(|| release(tuple));
                }
            }
            column
        }
    }

    /// The share of the rows that an index fetches for this very query.
    fn candidates(&self, query: &TreeArg<'_>, k: usize) -> f64 {
        with_host(|host| Probe::new(query.view(), k, self.statistics.as_ref(), host)).share
    }
}

/// The k to plan for, or `None` if nothing can match.
///
/// # Safety
/// `k` is an `integer` expression of the query that `root` plans.
unsafe fn expected_k(root: *mut PlannerInfo, k: *mut Node) -> Option<usize> {
    // SAFETY: as the caller promises.
    match unsafe { expected_value(root, k) } {
        Some(value) => usize::try_from(value?.value() as i32).ok(),
        None => Some(TYPICAL_K),
    }
}

/// The selectivity of `ted_within`, as a filter or as a join condition.
///
/// # Safety
/// The request comes from the planner, and is about `ted_within`.
pub unsafe fn of_ted_within(request: &pg_sys::SupportRequestSelectivity) -> f64 {
    let root = request.root;
    // SAFETY: as the caller promises; the first two arguments are trees.
    unsafe {
        let &mut [a, b, k] = items::<Node>(request.args) else {
            unreachable!("ted_within has three arguments")
        };
        let Some(k) = expected_k(root, k) else {
            return 0.0;
        };
        let sides = [a, b].map(|node| Column::examine(root, node, request.varRelid));
        let rows = sides[0].rows.max(sides[1].rows).max(1.0);
        let others = sides
            .iter()
            .filter_map(|side| Some(side.statistics.as_ref()?.matches(k)))
            .reduce(f64::max)
            .unwrap_or((k as f64 / rows).min(DEFAULT_CANDIDATES));
        // A query is usually one of the rows, or close to one.
        let mut share = (others + 1.0 / rows).min(1.0);
        for (column, query) in [(&sides[0], b), (&sides[1], a)] {
            if column.statistics.is_some()
                && let Some(Some(query)) = expected_value(root, query)
            {
                share = share.min(column.candidates(&TreeArg::new(query), k));
            }
        }
        if request.is_join && matches!(request.jointype, JoinType::JOIN_SEMI | JoinType::JOIN_ANTI)
        {
            // Here the planner asks for the share of the outer rows that have any match.
            let inner = (*request.sjinfo).syn_righthand;
            let is_first = pg_sys::bms_overlap(pg_sys::pull_varnos(root, a), inner);
            share = 1.0 - (-share * sides[usize::from(!is_first)].rows.max(1.0)).exp();
        }
        share * sides[0].not_null * sides[1].not_null
    }
}

/// The estimator of `<@`. The planner asks it how many rows an index scan fetches, so it counts
/// those that fail the recheck too.
#[sql_function]
fn tree_in_ball_selectivity(call: FunctionCallInfo) -> f64 {
    // SAFETY: the planner passes its state and the operands, a tree and a `tree_ball`.
    unsafe {
        let [root, _operator, operands, relation] = arguments(call);
        let root: *mut PlannerInfo = root.cast_mut_ptr();
        let &mut [tree, ball] = items::<Node>(operands.cast_mut_ptr()) else {
            return DEFAULT_CANDIDATES;
        };
        let column = Column::examine(root, tree, relation.value() as i32);
        let known = column.statistics.as_ref();
        let share = if let Some(ball) = expected_value(root, ball) {
            let ball = ball.map(|ball| Ball::new(ball));
            let query = ball.as_ref().and_then(Ball::query);
            query.map_or(0.0, |(query, k)| column.candidates(&query, k))
        } else {
            let row = downcast::<pg_sys::RowExpr>(ball, NodeTag::T_RowExpr);
            let k = row.and_then(|row| items::<Node>(row.args).get(1));
            k.map_or(Some(TYPICAL_K), |&k| expected_k(root, k))
                .map_or(0.0, |k| {
                    known.map_or(DEFAULT_CANDIDATES, |known| known.candidates(k))
                })
        };
        share.clamp(0.0, 1.0) * column.not_null
    }
}
