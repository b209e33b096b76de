//! The distances in which the order of siblings means nothing.

use rted::{Measure, Scale};

use crate::pg::datum::TreeArg;
use crate::pg::error::OrRaise;
use crate::pg::jsonb::JsonbArg;
use crate::pg::memory::{with_engine, with_engine_under};
use crate::pg::prelude::*;
use crate::pg::text::Text;

/// The JEDI distance, if it is at most `k`.
fn bounded_jedi(a: &JsonbArg<'_>, b: &JsonbArg<'_>, k: usize) -> Option<usize> {
    with_engine_under(&Measure::Jedi, |engine| {
        let host = engine.host();
        if let Some(([a, b], shared)) = JsonbArg::without_shared_members([a, b], host)?
            && let Some(found) = engine.bounded_jedi_distance_of_rest([&a, &b], shared, k)?
        {
            return Ok(found);
        }
        let (a, b) = (a.to_document(host)?, b.to_document(host)?);
        let distance = engine.distance_up_to(&a, &b, &Measure::Jedi, k as f64)?;
        Ok(distance.map(|edits| edits as usize))
    })
}

#[sql_function]
fn jedi_distance(a: JsonbArg<'_>, b: JsonbArg<'_>) -> i32 {
    bounded_jedi(&a, &b, usize::MAX).expect("without a limit there is always a distance") as i32
}

#[sql_function]
fn jedi_within(a: JsonbArg<'_>, b: JsonbArg<'_>, k: i32) -> bool {
    usize::try_from(k).is_ok_and(|k| bounded_jedi(&a, &b, k).is_some())
}

#[sql_function]
fn jedi_similarity(a: JsonbArg<'_>, b: JsonbArg<'_>, scale: Text<'_>) -> f64 {
    let scale: Scale = scale.parse().or_raise();
    with_engine_under(&Measure::Jedi, |engine| {
        let (a, b) = (a.to_document(engine.host())?, b.to_document(engine.host())?);
        engine.similarity(a.view(), b.view(), &Measure::Jedi, scale)
    })
}

#[sql_function]
fn tree_unordered_distance(a: TreeArg<'_>, b: TreeArg<'_>) -> i32 {
    with_engine_under(&Measure::Unordered, |engine| {
        engine.distance_under(a.view(), b.view(), &Measure::Unordered)
    }) as i32
}

#[sql_function]
fn tree_unordered_within(a: TreeArg<'_>, b: TreeArg<'_>, k: i32) -> bool {
    super::distance::open_threshold(&a, &b, k).is_some_and(|k| {
        with_engine_under(&Measure::Unordered, |engine| {
            engine.within_under(a.view(), b.view(), &Measure::Unordered, k as f64)
        })
    })
}

#[sql_function]
fn tree_unordered_similarity(a: TreeArg<'_>, b: TreeArg<'_>, scale: Text<'_>) -> f64 {
    super::similarity::similarity(&a, &b, &scale, &Measure::Unordered, &mut Default::default())
}

#[sql_function]
fn tree_pq_gram_distance(a: TreeArg<'_>, b: TreeArg<'_>, p: i32, q: i32) -> f64 {
    // The core refuses 0, as it would a negative number.
    let [p, q] = [p, q].map(|length| length.max(0) as usize);
    with_engine(|engine| engine.pq_gram_distance(a.view(), b.view(), p, q))
}
