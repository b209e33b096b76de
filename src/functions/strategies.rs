//! The paper's five strategies: their counts, and runs of them.

use pgrx::prelude::*;
use rted::Strategy;

use crate::datum::TreeArg;
use crate::error::OrRaise;
use crate::memory::with_engine;
use crate::text::Text;

#[pg_extern(sql = false)]
fn tree_edit_strategies(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
) -> TableIterator<
    'static,
    (
        name!(strategy, &'static str),
        name!(subproblems, AnyNumeric),
    ),
> {
    TableIterator::new(Strategy::ALL.map(|strategy| {
        let count = with_engine(|engine| engine.subproblems(a.view(), b.view(), strategy));
        (strategy.name(), count.into())
    }))
}

#[pg_extern(sql = false)]
#[allow(
    clippy::type_complexity,
    reason = "pgrx reads the columns from the signature"
)]
fn tree_edit_profile(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    strategy: Text<'_>,
) -> TableIterator<
    'static,
    (
        name!(distance, i32),
        name!(plan, String),
        name!(subproblems, i64),
        name!(planning_ms, f64),
        name!(execution_ms, f64),
        name!(memory_bytes, i64),
    ),
> {
    let strategy = (&*strategy != "auto").then(|| strategy.parse().or_raise());
    let profile = with_engine(|engine| engine.profile(a.view(), b.view(), strategy));
    TableIterator::once((
        profile.distance as i32,
        profile.plan,
        profile.subproblems.try_into().unwrap_or(i64::MAX),
        profile.planning.as_secs_f64() * 1000.0,
        profile.execution.as_secs_f64() * 1000.0,
        profile.memory_bytes as i64,
    ))
}
