//! The TEDS score of two HTML tables.

use rted::internal::reserve;

use crate::pg::array::ArrayArg;
use crate::pg::memory::with_engine;
use crate::pg::prelude::*;
use crate::pg::text::Text;

#[sql_function]
fn teds_score(predicted: Text<'_>, truth: Text<'_>, structure_only: bool) -> f64 {
    with_engine(|engine| rted::teds::score(engine, &predicted, &truth, structure_only))
}

#[sql_function]
fn teds_score_ignoring(
    predicted: Text<'_>,
    truth: Text<'_>,
    structure_only: bool,
    ignore_nodes: ArrayArg<Text<'_>>,
) -> f64 {
    with_engine(|engine| {
        let mut tags = Vec::new();
        reserve(&mut tags, ignore_nodes.0.len())?;
        tags.extend(ignore_nodes.0.iter().flatten().map(|tag| &**tag));
        rted::teds::score_ignoring(engine, &predicted, &truth, structure_only, &tags)
    })
}

#[sql_function]
fn teds_normalized_score(predicted: Text<'_>, truth: Text<'_>, structure_only: bool) -> f64 {
    with_engine(|engine| rted::teds::normalized_score(engine, &predicted, &truth, structure_only))
}
