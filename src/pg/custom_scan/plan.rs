//! Turns a chosen path into a plan node.
//!
//! The node scans a row made of the columns of each plan below, and then any that it computes.
//! Wherever the query has the expression of such a column, the planner puts the scan's value.

use std::ptr::null_mut;

use super::callbacks::{CustomScan, create_state};
use super::packing::Packer;
use crate::pg::expr::Expr;
use crate::pg::nodes::{downcast, items, list_of, new_node};
use crate::pg::pg_sys::{CustomPath, CustomScanMethods, List, Node, NodeTag, Plan, TargetEntry};
use crate::pg::prelude::*;

/// The scans that can give any column of their table, and that test all their `qual` themselves.
pub const TABLE_SCANS: [NodeTag; 3] = [
    NodeTag::T_SeqScan,
    NodeTag::T_IndexScan,
    NodeTag::T_BitmapHeapScan,
];

fn scan_methods<S: CustomScan>() -> &'static CustomScanMethods {
    const {
        &CustomScanMethods {
            CustomName: S::NAME.as_ptr(),
            CreateCustomScanState: Some(create_state::<S>),
        }
    }
}

/// Lets parallel workers find the scan by its name.
pub fn register<S: CustomScan>() {
    // SAFETY: the table is static.
    unsafe { pg_sys::RegisterCustomScanMethods(scan_methods::<S>()) }
}

/// What a path hands on to [`make_plan`], beside its spec.
#[derive(Default)]
pub struct Recipe<'a> {
    /// The conditions that the result must pass.
    pub filters: Vec<Expr<'a>>,
    /// A join's own columns. By then the planner may have given both the path and its relation a
    /// target that computes other values from them.
    pub results: Vec<Expr<'a>>,
    pub computed: Option<Expr<'a>>,
    /// Conditions with parameters, which the scans below need not test.
    pub taken_over: Vec<Expr<'a>>,
}

impl<'a> Recipe<'a> {
    /// Makes `path` that of an `S`.
    pub fn attach<S: CustomScan>(self, spec: Packer<'a>, path: &mut CustomPath) {
        let lists = [
            &self.filters,
            &self.results,
            self.computed.as_slice(),
            &self.taken_over,
        ];
        path.custom_private = list_of([spec.finish()].into_iter().chain(lists.map(Expr::list)));
        path.methods = const {
            &pg_sys::CustomPathMethods {
                CustomName: S::NAME.as_ptr(),
                PlanCustomPath: Some(make_plan::<S>),
                ReparameterizeCustomPathByChild: None,
            }
        };
    }
}

#[callback]
unsafe extern "C-unwind" fn make_plan<S: CustomScan>(
    _root: *mut pg_sys::PlannerInfo,
    _relation: *mut pg_sys::RelOptInfo,
    path: *mut CustomPath,
    target_list: *mut List,
    _clauses: *mut List,
    inputs: *mut List,
) -> *mut Plan {
    // SAFETY: the path is ours, the inputs are its plans, and a zeroed `CustomScan` is valid.
    unsafe {
        let private: *mut List = pg_sys::copyObjectImpl((*path).custom_private.cast()).cast();
        let &[spec, filters, _results, computed, taken_over] = items::<List>(private) else {
            unreachable!("a path has five private lists");
        };
        let mut columns: Vec<*mut Node> = Vec::new();
        for &input in items::<Plan>(inputs) {
            drop_conditions(input, taken_over);
            let entries = items::<TargetEntry>((*input).targetlist).iter();
            columns
                .extend(entries.map(|&entry| pg_sys::copyObjectImpl((*entry).expr.cast()).cast()));
        }
        #[cfg(not(feature = "pg15"))]
        if items::<Plan>(inputs).len() > 1 {
            copy_nulling(items(_results), &columns);
            copy_nulling(&columns, &columns_in(list_of([spec, filters])));
        }
        columns.extend(items(computed));
        let entries = (columns.iter().zip(1..)).map(|(&column, number)| {
            pg_sys::makeTargetEntry(column.cast(), number, null_mut(), false)
        });

        let scan = new_node::<pg_sys::CustomScan>(NodeTag::T_CustomScan);
        scan.scan.plan.targetlist = target_list;
        scan.scan.plan.qual = filters;
        scan.flags = (*path).flags;
        scan.custom_plans = inputs;
        scan.custom_exprs = spec;
        scan.custom_scan_tlist = list_of(entries);
        scan.methods = scan_methods::<S>();
        std::ptr::from_mut(scan).cast()
    }
}

/// Takes conditions with parameters out of the scans of a plan. Where they stay, the result is the
/// same, and the plan runs again whenever a parameter changes.
unsafe fn drop_conditions(plan: *mut Plan, conditions: *mut List) {
    // SAFETY: the caller passes a plan and expressions; each tag goes with its struct.
    unsafe {
        let scans = match downcast::<pg_sys::Append>(plan.cast(), NodeTag::T_Append) {
            _ if conditions.is_null() => return,
            // It learns of a new parameter only through the conditions of its scans.
            Some(append) if prunes_partitions(append) => return,
            Some(append) => items::<Plan>(append.appendplans),
            None => &[plan][..],
        };
        // A partition's copy of a condition has other columns, but the same parameters.
        let dropped = pg_sys::pull_paramids(conditions.cast());
        let stays = |&clause: &*mut pg_sys::Expr| {
            !pg_sys::bms_overlap(pg_sys::pull_paramids(clause), dropped)
        };
        for &scan in (scans.iter()).filter(|&&scan| TABLE_SCANS.contains(&(*scan).type_)) {
            (*scan).qual = list_of(items((*scan).qual).iter().copied().filter(stays));
        }
    }
}

fn prunes_partitions(append: &pg_sys::Append) -> bool {
    #[cfg(feature = "pg18")]
    return append.part_prune_index >= 0;
    #[cfg(not(feature = "pg18"))]
    return !append.part_prune_info.is_null();
}

/// The `Var`s and placeholders of some expressions, in place.
#[cfg(not(feature = "pg15"))]
unsafe fn columns_in(expressions: *mut List) -> Vec<*mut Node> {
    let flags = [
        pg_sys::PVC_INCLUDE_PLACEHOLDERS,
        pg_sys::PVC_RECURSE_PLACEHOLDERS,
    ];
    // SAFETY: the caller passes expressions.
    let pull = |flag: u32| unsafe {
        items::<Node>(pg_sys::pull_var_clause(expressions.cast(), flag as i32)).to_vec()
    };
    flags.into_iter().flat_map(pull).collect()
}

/// Marks each of `columns` as nulled by the same outer joins as its counterpart in `models`.
///
/// A column is marked one way below an outer join and another way above it. A scan has one list of
/// columns for both, and the planner insists that each use of a column matches that list exactly.
#[cfg(not(feature = "pg15"))]
unsafe fn copy_nulling(models: &[*mut Node], columns: &[*mut Node]) {
    // SAFETY: the caller passes expressions, and each tag goes with its struct.
    unsafe {
        let var = |node| downcast::<pg_sys::Var>(node, NodeTag::T_Var);
        let placeholder =
            |node| downcast::<pg_sys::PlaceHolderVar>(node, NodeTag::T_PlaceHolderVar);
        for &column in columns {
            for &model in models {
                if let (Some(column), Some(model)) = (var(column), var(model))
                    && (column.varno, column.varattno) == (model.varno, model.varattno)
                {
                    column.varnullingrels = model.varnullingrels;
                }
                if let (Some(column), Some(model)) = (placeholder(column), placeholder(model))
                    && column.phid == model.phid
                {
                    column.phnullingrels = model.phnullingrels;
                }
            }
        }
    }
}
