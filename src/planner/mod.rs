//! What the planner is told about distances: their spellings, indexes, selectivity and cost.
//!
//! Each module uses only those listed above it.

mod identity;
mod number;
mod privilege;

pub mod score;

pub mod condition;

mod as_written;
mod loan;
pub mod typical;

mod cost;
mod index_condition;
mod index_cost;
mod rewrite;
mod selectivity;

mod support;

use std::sync::OnceLock;

pub use identity::is_tree_from_json;

use crate::pg::pg_sys::{Index, Oid, PlannerInfo, RangeTblEntry, RelOptInfo};
use crate::pg::prelude::*;

static NEXT_TABLE_HOOK: OnceLock<pg_sys::get_relation_info_hook_type> = OnceLock::new();
static NEXT_PATHS_HOOK: OnceLock<pg_sys::set_rel_pathlist_hook_type> = OnceLock::new();

pub fn register() {
    // SAFETY: a backend has one thread.
    unsafe {
        NEXT_TABLE_HOOK
            .get_or_init(|| (&raw mut pg_sys::get_relation_info_hook).replace(Some(on_table)));
        NEXT_PATHS_HOOK
            .get_or_init(|| (&raw mut pg_sys::set_rel_pathlist_hook).replace(Some(on_paths)));
    }
}

/// Runs for each table of a query, when its indexes are known but its conditions are not yet placed.
#[callback]
unsafe extern "C-unwind" fn on_table(
    root: *mut PlannerInfo,
    table: Oid,
    has_children: bool,
    relation: *mut RelOptInfo,
) {
    loan::end();
    // SAFETY: the planner passes its own state, at the stage that each callee expects.
    unsafe {
        if let Some(&Some(next)) = NEXT_TABLE_HOOK.get() {
            attempt(|| next(root, table, has_children, relation));
        }
        index_cost::adopt_indexes(relation);
        rewrite::for_table(root, table, &*relation, has_children);
    }
}

/// Runs for each relation of a query, when its paths are made and before any join's are.
#[callback]
unsafe extern "C-unwind" fn on_paths(
    root: *mut PlannerInfo,
    relation: *mut RelOptInfo,
    number: Index,
    entry: *mut RangeTblEntry,
) {
    loan::end();
    // SAFETY: the planner passes its own state, at the stage that each callee expects.
    unsafe {
        if let Some(&Some(next)) = NEXT_PATHS_HOOK.get() {
            attempt(|| next(root, relation, number, entry));
        }
        if (*entry).rtekind != pg_sys::RTEKind::RTE_RELATION {
            rewrite::for_derived(root, &*relation);
        }
    }
}
