//! Turns the chosen path into a plan node.
//!
//! The node scans a row made of the columns of the plan below, and then the sort key. So wherever the
//! query has that key, the planner puts the score that the search found.

use std::ptr::null_mut;

use super::spec::Spec;
use super::{NAME, execute, input};
use crate::pg::nodes::{items, list_of, new_node};
use crate::pg::pg_sys::{
    CustomPath, CustomScan, List, Node, NodeTag, Plan, PlannerInfo, RelOptInfo, TargetEntry,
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
pub fn path_private(spec: Spec, key: *mut Node) -> *mut List {
    list_of(&[spec.to_list().cast(), key])
}

#[callback]
unsafe extern "C-unwind" fn make_plan(
    _root: *mut PlannerInfo,
    _sorted: *mut RelOptInfo,
    path: *mut CustomPath,
    target_list: *mut List,
    _clauses: *mut List,
    inputs: *mut List,
) -> *mut Plan {
    // SAFETY: the path is ours, the input is its plan, and a zeroed `CustomScan` is valid.
    unsafe {
        let private: *mut List = pg_sys::copyObjectImpl((*path).custom_private.cast()).cast();
        let (&mut [spec, key], &mut [below]) = (items::<Node>(private), items::<Plan>(inputs))
        else {
            unreachable!("a path has two private parts and one input");
        };
        input::drop_varying(below, Spec::from_list(spec.cast()).filter);
        let columns = (items::<TargetEntry>((*below).targetlist).iter())
            .map(|&entry| pg_sys::copyObjectImpl((*entry).expr.cast()).cast());
        let entries: Vec<_> = (columns.chain([key]).zip(1..))
            .map(|(column, number)| {
                pg_sys::makeTargetEntry(column.cast(), number, null_mut(), false)
            })
            .collect();

        let scan = new_node::<CustomScan>(NodeTag::T_CustomScan);
        scan.scan.plan.targetlist = target_list;
        scan.custom_plans = inputs;
        scan.custom_exprs = spec.cast();
        scan.custom_scan_tlist = list_of(&entries);
        scan.methods = &raw const SCAN_METHODS.0;
        &raw mut scan.scan.plan
    }
}
