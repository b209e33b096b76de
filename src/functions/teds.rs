//! The TEDS score of two HTML tables.

use crate::pg::memory::with_engine;
use crate::pg::prelude::*;
use crate::pg::text::Text;

#[sql_function]
fn teds_score(predicted: Text<'_>, truth: Text<'_>, structure_only: bool) -> f64 {
    with_engine(|engine| rted::teds::score(engine, &predicted, &truth, structure_only))
}

#[sql_function]
fn teds_normalized_score(predicted: Text<'_>, truth: Text<'_>, structure_only: bool) -> f64 {
    with_engine(|engine| rted::teds::normalized_score(engine, &predicted, &truth, structure_only))
}
