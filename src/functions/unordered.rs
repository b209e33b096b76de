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
    a: &JsonbArg<'_>,
    b: &JsonbArg<'_>,
    work: impl FnOnce(Engine<'_>, TreeRef<'_>, TreeRef<'_>) -> rted::Result<T>,
) -> T {
    with_engine(|engine| {
        let a = a.to_document(engine.host())?;
        let b = b.to_document(engine.host())?;
        work(engine, a.view(), b.view())
    })
}

#[sql_function]
fn jedi_distance(a: JsonbArg<'_>, b: JsonbArg<'_>) -> i32 {
    with_documents(&a, &b, |engine, a, b| engine.jedi_distance(a, b)) as i32
}

#[sql_function]
fn jedi_within(a: JsonbArg<'_>, b: JsonbArg<'_>, k: i32) -> bool {
    usize::try_from(k).is_ok_and(|k| {
        with_documents(&a, &b, |engine, a, b| engine.bounded_jedi_distance(a, b, k)).is_some()
    })
}

#[sql_function]
fn jedi_similarity(a: JsonbArg<'_>, b: JsonbArg<'_>, scale: Text<'_>) -> f64 {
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

#[sql_function]
fn tree_pq_gram_distance(a: TreeArg<'_>, b: TreeArg<'_>, p: i32, q: i32) -> f64 {
    // The core refuses 0, as it would a negative number.
    let [p, q] = [p, q].map(|length| length.max(0) as usize);
    with_engine(|engine| engine.pq_gram_distance(a.view(), b.view(), p, q))
}
