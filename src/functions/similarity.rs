//! The similarity on a chosen scale.

use pgrx::prelude::*;
use rted::{Measure, Scale};

use super::costs::CostsArg;
use crate::datum::TreeArg;
use crate::error::OrRaise;
use crate::memory::with_engine;
use crate::text::Text;

fn similarity(a: &TreeArg<'_>, b: &TreeArg<'_>, scale: &str, measure: &Measure) -> f64 {
    let scale: Scale = scale.parse().or_raise();
    with_engine(|engine| engine.similarity(a.view(), b.view(), measure, scale))
}

#[pg_extern(sql = false)]
fn tree_similarity_scaled(a: TreeArg<'_>, b: TreeArg<'_>, scale: Text<'_>) -> f64 {
    similarity(&a, &b, &scale, &Measure::Ordered)
}

#[pg_extern(sql = false)]
fn tree_similarity_weighted(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    scale: Text<'_>,
    costs: CostsArg,
) -> f64 {
    similarity(&a, &b, &scale, &Measure::Weighted(costs.0))
}
