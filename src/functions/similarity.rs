//! The similarity on a chosen scale.

use rted::{Measure, Scale};

use super::costs::CostsArg;
use crate::pg::datum::TreeArg;
use crate::pg::error::OrRaise;
use crate::pg::fmgr::CallSite;
use crate::pg::prelude::*;
use crate::pg::repeats::Repeats;
use crate::pg::text::Text;

pub(super) fn similarity(
    a: &TreeArg<'_>,
    b: &TreeArg<'_>,
    scale: &str,
    measure: &Measure,
    kept: &mut Repeats,
) -> f64 {
    let scale: Scale = scale.parse().or_raise();
    kept.compare_under(measure, [a, b], |engine, a, b| {
        engine.similarity(a, b, measure, scale)
    })
}

#[sql_function]
fn tree_similarity_scaled(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    scale: Text<'_>,
    mut kept: CallSite<'_, Repeats>,
) -> f64 {
    similarity(&a, &b, &scale, &Measure::Ordered, &mut kept)
}

#[sql_function]
fn tree_similarity_weighted(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    scale: Text<'_>,
    costs: CostsArg,
    mut kept: CallSite<'_, Repeats>,
) -> f64 {
    similarity(&a, &b, &scale, &Measure::Weighted(costs.0), &mut kept)
}
