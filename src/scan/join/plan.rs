//! Turns the chosen path into a plan node.
//!
//! The node scans a row made of all the outer plan's columns and then all the inner plan's.

use std::ptr::null_mut;

use super::spec::Spec;
use super::{NAME, execute};
use crate::pg::nodes::{items, list_of, new_node};
use crate::pg::pg_sys::{
    self, CustomPath, CustomScan, List, Node, NodeTag, Plan, PlannerInfo, RelOptInfo, TargetEntry,
};
use crate::pg::prelude::*;
use crate::scan::methods::Methods;

pub static PATH_METHODS: Methods<pg_sys::CustomPathMethods> = Methods(pg_sys::CustomPathMethods {
    CustomName: NAME.as_ptr(),
    PlanCustomPath: Some(make_plan),
    ReparameterizeCustomPathByChild: None,
});

static SCAN_METHODS: Methods<pg_sys::CustomScanMethods> = Methods(pg_sys::CustomScanMethods {
    CustomName: NAME.as_ptr(),
    CreateCustomScanState: Some(execute::create_state),
});

/// Lets parallel workers find the methods by name.
pub fn register() {
    // SAFETY: the table is static.
    unsafe { pg_sys::RegisterCustomScanMethods(&raw const SCAN_METHODS.0) }
}

/// What a path hands on to [`make_plan`].
///
/// That includes the join's own columns: by then the planner may have given both the path and its
/// relation a target that computes other values from them.
pub fn path_private(spec: Spec, filters: *mut List, joined: &RelOptInfo) -> *mut List {
    // SAFETY: a relation has a target.
    list_of(&[spec.to_list(), filters, unsafe {
        (*joined.reltarget).exprs
    }])
}

#[callback]
unsafe extern "C-unwind" fn make_plan(
    _root: *mut PlannerInfo,
    _joined: *mut RelOptInfo,
    path: *mut CustomPath,
    target_list: *mut List,
    _clauses: *mut List,
    inputs: *mut List,
) -> *mut Plan {
    // SAFETY: the path is ours, the inputs are its two plans, and a zeroed `CustomScan` is valid.
    unsafe {
        let private: *mut List = pg_sys::copyObjectImpl((*path).custom_private.cast()).cast();
        let &mut [spec, filters, _results] = items::<List>(private) else {
            unreachable!("a path has three private lists");
        };
        let columns: Vec<*mut Node> = items::<Plan>(inputs)
            .iter()
            .flat_map(|&input| items::<TargetEntry>((*input).targetlist).iter())
            .map(|&entry| pg_sys::copyObjectImpl((*entry).expr.cast()).cast())
            .collect();
        #[cfg(not(feature = "pg15"))]
        {
            copy_nulling(items(_results), &columns);
            copy_nulling(&columns, &columns_in(list_of(&[spec, filters])));
        }
        let entries: Vec<_> = (columns.iter().zip(1..))
            .map(|(&column, number)| {
                pg_sys::makeTargetEntry(column.cast(), number, null_mut(), false)
            })
            .collect();

        let scan = new_node::<CustomScan>(NodeTag::T_CustomScan);
        scan.scan.plan.targetlist = target_list;
        scan.scan.plan.qual = filters;
        scan.flags = (*path).flags;
        scan.custom_plans = inputs;
        scan.custom_exprs = spec;
        scan.custom_scan_tlist = list_of(&entries);
        scan.methods = &raw const SCAN_METHODS.0;
        &raw mut scan.scan.plan
    }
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
    use crate::pg::nodes::downcast;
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
