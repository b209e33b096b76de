//! What the planner is told about distances: their spellings, indexes, selectivity and cost.

pub mod clause;
mod cost;
mod identity;
mod index_condition;
mod rewrite;
mod selectivity;
mod support;

use std::sync::OnceLock;

use crate::pg::pg_sys::{self, Oid, PlannerInfo, RelOptInfo};
use crate::pg::prelude::*;

static NEXT_HOOK: OnceLock<pg_sys::get_relation_info_hook_type> = OnceLock::new();

pub fn register() {
    // SAFETY: a backend has one thread.
    NEXT_HOOK.get_or_init(|| unsafe {
        (&raw mut pg_sys::get_relation_info_hook).replace(Some(on_relation))
    });
}

/// Runs for each table of a query, when its indexes are known but its conditions are not yet placed.
#[callback]
unsafe extern "C-unwind" fn on_relation(
    root: *mut PlannerInfo,
    table: Oid,
    has_children: bool,
    relation: *mut RelOptInfo,
) {
    // SAFETY: the planner passes its own state, at the stage that each callee expects.
    unsafe {
        if let Some(&Some(next)) = NEXT_HOOK.get() {
            attempt(|| next(root, table, has_children, relation));
        }
        rewrite::comparisons(root, relation, has_children);
        cost::adopt_indexes(relation);
    }
}
