//! The similarity on a chosen scale.

use rted::{Measure, Scale};

use super::costs::CostsArg;
use crate::pg::datum::TreeArg;
use crate::pg::error::OrRaise;
use crate::pg::memory::with_engine;
use crate::pg::prelude::*;
use crate::pg::text::Text;

pub(super) fn similarity(a: &TreeArg<'_>, b: &TreeArg<'_>, scale: &str, measure: &Measure) -> f64 {
    let scale: Scale = scale.parse().or_raise();
    with_engine(|engine| engine.similarity(a.view(), b.view(), measure, scale))
}

#[sql_function]
fn tree_similarity_scaled(a: TreeArg<'_>, b: TreeArg<'_>, scale: Text<'_>) -> f64 {
    similarity(&a, &b, &scale, &Measure::Ordered)
}

#[sql_function]
fn tree_similarity_weighted(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    scale: Text<'_>,
    costs: CostsArg,
) -> f64 {
    similarity(&a, &b, &scale, &Measure::Weighted(costs.0))
}
