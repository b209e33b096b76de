//! The distance with weighted costs.

use std::sync::Arc;

use rted::{Costs, Measure};

use crate::pg::datum::TreeArg;
use crate::pg::error::OrRaise;
use crate::pg::fmgr::CallSite;
use crate::pg::options::OptionsArg;
use crate::pg::prelude::*;
use crate::pg::repeats::Repeats;

/// A `jsonb` argument that holds costs.
pub type CostsArg = OptionsArg<Costs>;

#[sql_function]
fn tree_edit_distance_uniform(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    insert_cost: f64,
    delete_cost: f64,
    rename_cost: f64,
    kept: CallSite<'_, Repeats>,
) -> f64 {
    let costs = Costs::uniform(insert_cost, delete_cost, rename_cost).or_raise();
    tree_edit_distance_weighted(a, b, OptionsArg(Arc::new(costs)), kept)
}

#[sql_function]
fn tree_edit_distance_weighted(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    costs: CostsArg,
    mut kept: CallSite<'_, Repeats>,
) -> f64 {
    kept.compare([&a, &b], |engine, a, b| {
        engine.distance_under(a, b, &Measure::Weighted(costs.0))
    })
}

#[sql_function]
fn ted_within_weighted(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    k: f64,
    costs: CostsArg,
    mut kept: CallSite<'_, Repeats>,
) -> bool {
    kept.compare([&a, &b], |engine, a, b| {
        engine.within_under(a, b, &Measure::Weighted(costs.0), k)
    })
}
