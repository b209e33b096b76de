//! What the planner is told about distances: their spellings, indexes, selectivity and cost.
//!
//! Each module uses only those listed above it.

pub mod identity;
mod number;

pub mod score;

pub mod condition;

pub mod typical;

mod cost;
mod index_condition;
mod selectivity;

pub mod index_cost;

mod rewrite;

use crate::pg::datum::RawDatum;
use crate::pg::planning::{NewTable, PlannedRelation, Support, SupportRequest};
use crate::pg::prelude::*;

/// The support function of the conditions, the distances and the similarities.
///
/// The planner first calls it while it simplifies expressions. That loads the library, so the hooks
/// are in place before the first path of a connection's first statement is made.
#[sql_function]
fn tree_planner_support(request: SupportRequest<'_>) -> RawDatum {
    request.answer(&Support {
        index_condition: index_condition::derive,
        selectivity: selectivity::of_call,
        cost: cost::of_call,
    })
}

pub fn on_table(table: NewTable<'_>) {
    index_cost::adopt_indexes(table.relation());
    rewrite::for_table(table);
}

pub fn on_paths(relation: PlannedRelation<'_>) {
    if relation.planner().is_table(relation.number()) {
        index_cost::expect_no_early_match(relation);
    } else {
        rewrite::for_derived(*relation);
    }
}
