//! What a distance costs, and what a scan of one of our indexes costs beyond PostgreSQL's guess.
//!
//! Prices are in operators: multiples of `cpu_operator_cost`.

use super::identity::{ball_operator, is_distance, is_ted_within};
use super::selectivity::Column;
use crate::pg::datum::TreeArg;
use crate::pg::nodes::{as_call, downcast, items};
use crate::pg::pg_sys::{
    self, Cost, IndexPath, Node, NodeTag, PlannerInfo, RelOptInfo, Selectivity,
};
use crate::pg::prelude::*;

/// A distance fills about a cell for each pair of nodes.
const DISTANCE_SETUP: f64 = 100.0;
const DISTANCE_CELL: f64 = 0.25;
/// `ted_within` rejects most pairs by their heads, but a large value's head must be fetched.
const WITHIN_SETUP: f64 = 10.0;
const WITHIN_NODE: f64 = 0.1;
const WITHIN_MOST_NODES_READ: f64 = 1000.0;
/// Choosing a GIN lookup's keys and finding each, and reading their lists for each candidate.
const GIN_LOOKUP: f64 = 4000.0;
const GIN_CANDIDATE: f64 = 4.0;
/// The upper levels of a GiST index rule little out, so each search reads this share of its pages.
const GIST_SHARE_READ: f64 = 0.125;
const GIST_PAGE: f64 = 200.0;

/// The cost of one call, if the sizes of its trees are known.
///
/// # Safety
/// The request comes from the planner.
pub unsafe fn of_call(request: &pg_sys::SupportRequestCost) -> Option<Cost> {
    // SAFETY: as the caller promises; our functions start with two trees.
    unsafe {
        let (function, &[a, b, ..]) = as_call(request.node)? else {
            return None;
        };
        let is_bounded = is_ted_within(function);
        if !is_bounded && !is_distance(function) {
            return None;
        }
        let (a, b) = (
            expected_size(request.root, a),
            expected_size(request.root, b),
        );
        let (a, b) = (a.or(b)?, b.or(a)?);
        let operators = if is_bounded {
            WITHIN_SETUP + WITHIN_NODE * a.max(b).min(WITHIN_MOST_NODES_READ)
        } else {
            DISTANCE_SETUP + DISTANCE_CELL * a * b
        };
        Some(operators * pg_sys::cpu_operator_cost)
    }
}

/// The nodes of a constant tree, or the mean of a table's column.
unsafe fn expected_size(root: *mut PlannerInfo, tree: *mut Node) -> Option<f64> {
    // SAFETY: the caller passes a tree expression, and a planner that may be null.
    unsafe {
        if let Some(value) = downcast::<pg_sys::Const>(tree, NodeTag::T_Const) {
            return (!value.constisnull)
                .then(|| TreeArg::new(value.constvalue).head().size() as f64);
        }
        // Costs are asked for at every stage of planning, also before the relations are built.
        let column = downcast::<pg_sys::Var>(tree, NodeTag::T_Var)?;
        let planner = root.as_ref()?;
        if column.varlevelsup != 0
            || planner.simple_rel_array.is_null()
            || !(1..planner.simple_rel_array_size).contains(&column.varno)
        {
            return None;
        }
        let relation = (*planner.simple_rel_array.add(column.varno as usize)).as_ref()?;
        if relation.rtekind != pg_sys::RTEKind::RTE_RELATION {
            return None;
        }
        Some(Column::examine(root, tree, 0).statistics?.mean_size())
    }
}

type Estimator = unsafe extern "C-unwind" fn(
    *mut PlannerInfo,
    *mut IndexPath,
    f64,
    *mut Cost,
    *mut Cost,
    *mut Selectivity,
    *mut f64,
    *mut f64,
);

/// Has [`estimate_scan`] price those GIN and GiST indexes of the relation that have a tree column.
///
/// # Safety
/// The planner has just listed the relation's indexes.
pub unsafe fn adopt_indexes(relation: *mut RelOptInfo) {
    // SAFETY: as the caller promises. The field holds an `Estimator`, whatever its declared type.
    unsafe {
        for &mut index in items::<pg_sys::IndexOptInfo>((*relation).indexlist) {
            let index = &mut *index;
            if [pg_sys::GIN_AM_OID, pg_sys::GIST_AM_OID].contains(&index.relam)
                && index.amcostestimate.is_some()
                && (0..index.nkeycolumns as usize).any(|column| is_ours(index, column))
            {
                (&raw mut index.amcostestimate)
                    .cast::<Estimator>()
                    .write(estimate_scan);
            }
        }
    }
}

unsafe fn is_ours(index: &pg_sys::IndexOptInfo, column: usize) -> bool {
    // SAFETY: the caller passes one of the index's key columns.
    ball_operator(unsafe { *index.opfamily.add(column) }).is_some()
}

macro_rules! standard_estimators {
    ($($name:ident),*) => {
        unsafe extern "C-unwind" {$(
            fn $name(
                root: *mut PlannerInfo,
                path: *mut IndexPath,
                loops: f64,
                startup: *mut Cost,
                total: *mut Cost,
                selectivity: *mut Selectivity,
                correlation: *mut f64,
                pages: *mut f64,
            );
        )*}
    };
}
standard_estimators!(gincostestimate, gistcostestimate);

/// PostgreSQL takes a GIN lookup with an unknown query for one key, and a GiST search for one
/// descent. Left at that, it would prefer a lookup for each row to any join, and GiST to GIN.
#[callback]
#[expect(clippy::too_many_arguments, reason = "the signature is PostgreSQL's")]
unsafe extern "C-unwind" fn estimate_scan(
    root: *mut PlannerInfo,
    path: *mut IndexPath,
    loops: f64,
    startup: *mut Cost,
    total: *mut Cost,
    selectivity: *mut Selectivity,
    correlation: *mut f64,
    pages: *mut f64,
) {
    // SAFETY: the planner passes a path over an adopted index, and places for the results.
    unsafe {
        let index = &*(*path).indexinfo;
        let is_gin = index.relam == pg_sys::GIN_AM_OID;
        let standard: Estimator = if is_gin {
            gincostestimate
        } else {
            gistcostestimate
        };
        attempt(|| {
            standard(
                root,
                path,
                loops,
                startup,
                total,
                selectivity,
                correlation,
                pages,
            );
        });
        let clauses = items::<pg_sys::IndexClause>((*path).indexclauses);
        let searches_trees = clauses
            .iter()
            .any(|&clause| is_ours(index, (*clause).indexcol as usize))
            || items::<Node>((*path).indexorderbys)
                .iter()
                .any(|&order| as_call(order).is_some_and(|(function, _)| is_distance(function)));
        if !searches_trees {
            return;
        }
        let extra = if is_gin {
            (GIN_LOOKUP + GIN_CANDIDATE * *selectivity * index.tuples) * pg_sys::cpu_operator_cost
        } else {
            let page = GIST_PAGE * pg_sys::cpu_operator_cost + pg_sys::seq_page_cost;
            GIST_SHARE_READ * f64::from(index.pages) * page
        };
        *startup += extra;
        *total += extra;
    }
}
