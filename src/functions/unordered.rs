//! The distances in which the order of siblings means nothing.

use rted::{Engine, Measure, Scale, TreeRef};

use crate::pg::datum::TreeArg;
use crate::pg::error::OrRaise;
use crate::pg::jsonb::JsonbArg;
use crate::pg::memory::with_engine;
use crate::pg::prelude::*;
use crate::pg::text::Text;

/// Runs a comparison of two documents' trees.
fn with_documents<T>(
    a: &JsonbArg,
    b: &JsonbArg,
    work: impl FnOnce(Engine<'_>, TreeRef<'_>, TreeRef<'_>) -> rted::Result<T>,
) -> T {
    with_engine(|engine| {
        let a = a.to_tape(engine.host())?.to_document()?;
        let b = b.to_tape(engine.host())?.to_document()?;
        work(engine, a.view(), b.view())
    })
}

#[sql_function]
fn jedi_distance(a: JsonbArg, b: JsonbArg) -> i32 {
    with_documents(&a, &b, |engine, a, b| engine.jedi_distance(a, b)) as i32
}

#[sql_function]
fn jedi_within(a: JsonbArg, b: JsonbArg, k: i32) -> bool {
    usize::try_from(k).is_ok_and(|k| {
        with_documents(&a, &b, |engine, a, b| engine.bounded_jedi_distance(a, b, k)).is_some()
    })
}

#[sql_function]
fn jedi_similarity(a: JsonbArg, b: JsonbArg, scale: Text<'_>) -> f64 {
    let scale: Scale = scale.parse().or_raise();
    with_documents(&a, &b, |engine, a, b| {
        engine.similarity(a, b, &Measure::Jedi, scale)
    })
}

#[sql_function]
fn tree_unordered_distance(a: TreeArg<'_>, b: TreeArg<'_>) -> i32 {
    with_engine(|engine| engine.unordered_distance(a.view(), b.view())) as i32
}

#[sql_function]
fn tree_unordered_within(a: TreeArg<'_>, b: TreeArg<'_>, k: i32) -> bool {
    super::distance::open_threshold(&a, &b, k)
        .and_then(|k| {
            with_engine(|engine| engine.bounded_unordered_distance(a.view(), b.view(), k))
        })
        .is_some()
}

#[sql_function]
fn tree_unordered_similarity(a: TreeArg<'_>, b: TreeArg<'_>, scale: Text<'_>) -> f64 {
    super::similarity::similarity(&a, &b, &scale, &Measure::Unordered)
}
