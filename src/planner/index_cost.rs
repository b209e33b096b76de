//! What a scan of one of our indexes costs beyond PostgreSQL's guess.
//!
//! Prices are in operators: multiples of `cpu_operator_cost`.

use super::cost;
use super::identity::index_operator;
use super::typical::{self, Column};
use crate::index::ball::Operand;
use crate::pg::nodes::{as_call, items};
use crate::pg::pg_sys::{Cost, IndexPath, Node, NodeTag, PlannerInfo, RelOptInfo, Selectivity};
use crate::pg::prelude::*;

/// Choosing a GIN lookup's keys and finding each, and reading their lists for each candidate.
const GIN_LOOKUP: f64 = 4000.0;
const GIN_CANDIDATE: f64 = 4.0;
/// The upper levels of a GiST index rule little out, so each search reads this share of its pages.
const GIST_SHARE_READ: f64 = 0.125;
const GIST_PAGE: f64 = 200.0;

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
    index_operator(unsafe { *index.opfamily.add(column) }, Operand::Ball).is_some()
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
        let extra = extra_cost(root, &mut *path, *selectivity);
        *startup += extra;
        *total += extra;
    }
}

/// What a scan pays before its first row, if it searches by a tree.
unsafe fn extra_cost(root: *mut PlannerInfo, path: &mut IndexPath, selectivity: f64) -> Cost {
    // SAFETY: the caller passes a path over an adopted index; each order has a column.
    unsafe {
        let index = &*path.indexinfo;
        let clauses = items::<pg_sys::IndexClause>(path.indexclauses);
        let order = (items::<Node>(path.indexorderbys).iter().enumerate()).find(|&(at, _)| {
            is_ours(
                index,
                (*(*path.indexorderbycols).elements.add(at)).int_value as usize,
            )
        });
        if order.is_none()
            && !clauses
                .iter()
                .any(|&clause| is_ours(index, (*clause).indexcol as usize))
        {
            return 0.0;
        }
        let rows = selectivity * index.tuples;
        if index.relam == pg_sys::GIN_AM_OID {
            return (GIN_LOOKUP + GIN_CANDIDATE * rows) * pg_sys::cpu_operator_cost;
        }
        let page = GIST_PAGE * pg_sys::cpu_operator_cost + pg_sys::seq_page_cost;
        let search = GIST_SHARE_READ * f64::from(index.pages) * page;
        let Some((_, &order)) = order else {
            return search;
        };
        // The index gives bounds, and only a plain index scan can put rows back in their true order.
        path.path.pathtype = NodeTag::T_IndexScan;
        search + ranking_cost(root, order, rows).unwrap_or(0.0)
    }
}

/// The distances that PostgreSQL computes before it knows that no other of the rows is nearer.
unsafe fn ranking_cost(root: *mut PlannerInfo, order: *mut Node, rows: f64) -> Option<Cost> {
    // SAFETY: the caller passes `column <-> query`.
    unsafe {
        let (_, &[column, query]) = as_call(order)? else {
            return None;
        };
        let size = Column::examine(root, column, 0).statistics?.mean_size();
        let distance = cost::of_distance(size, typical::size(root, query).unwrap_or(size));
        Some(typical::contenders(root, column, rows)? * (distance + pg_sys::cpu_tuple_cost))
    }
}
