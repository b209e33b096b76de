//! The paper's five strategies: their counts, and runs of them.

use rted::internal::Strategy;

use crate::pg::datum::{RawDatum, TreeArg};
use crate::pg::error::OrRaise;
use crate::pg::memory::with_engine;
use crate::pg::prelude::*;
use crate::pg::rows::{Value, return_rows};
use crate::pg::text::{Text, new_cstring};

#[sql_function]
fn tree_edit_strategies(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    fcinfo: pg_sys::FunctionCallInfo,
) -> RawDatum {
    let rows = Strategy::ALL.map(|strategy| {
        let count = with_engine(|engine| engine.subproblems(a.view(), b.view(), strategy));
        [Value::Text(strategy.name()), Value::Datum(numeric(count))]
    });
    // SAFETY: these are the declared columns.
    unsafe { return_rows(fcinfo, rows) }
}

fn numeric(count: u128) -> pg_sys::Datum {
    let (input, digits) = (pg_sys::F_NUMERIC_IN.into(), new_cstring(&count.to_string()));
    // SAFETY: an input function takes a C string, and -1 sets no precision.
    unsafe { pg_sys::OidInputFunctionCall(input, digits.cast_mut_ptr(), pg_sys::NUMERICOID, -1) }
}

#[sql_function]
fn tree_edit_profile(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    strategy: Text<'_>,
    fcinfo: pg_sys::FunctionCallInfo,
) -> RawDatum {
    let strategy = (&*strategy != "auto").then(|| strategy.parse::<Strategy>().or_raise());
    let profile = with_engine(|engine| engine.profile(a.view(), b.view(), strategy));
    let bigint = |number: i64| Value::Datum(number.into());
    let row = [
        Value::Integer(profile.distance),
        Value::Text(&profile.plan),
        bigint(profile.subproblems.try_into().unwrap_or(i64::MAX)),
        Value::Float(profile.planning.as_secs_f64() * 1000.0),
        Value::Float(profile.execution.as_secs_f64() * 1000.0),
        bigint(profile.memory_bytes as i64),
    ];
    // SAFETY: these are the declared columns.
    unsafe { return_rows(fcinfo, [row]) }
}
