//! PostgreSQL's own comparisons and casts of numbers.

use crate::pg::expr::Expr;
use crate::pg::pg_sys::*;
use crate::pg::planning::Planner;

/// Above every distance, and exact in every numeric type.
const ANY_DISTANCE: i32 = 1 << 30;

/// `low <= high` or `low < high`, written either way round.
#[derive(Clone, Copy)]
pub struct Inequality<'a> {
    pub low: Expr<'a>,
    pub high: Expr<'a>,
    pub is_strict: bool,
}

impl<'a> Inequality<'a> {
    /// Reads a call of an operator's function.
    pub fn of(function: Oid, arguments: &[Expr<'a>]) -> Option<Self> {
        let &[left, right] = arguments else {
            return None;
        };
        let (low, high, is_strict) = match function.to_u32() {
            F_INT4LE | F_INT42LE | F_INT48LE | F_INT8LE | F_INT82LE | F_INT84LE | F_FLOAT8LE
            | F_FLOAT84LE | F_FLOAT48LE | F_NUMERIC_LE => (left, right, false),
            F_INT4LT | F_INT42LT | F_INT48LT | F_INT8LT | F_INT82LT | F_INT84LT | F_FLOAT8LT
            | F_FLOAT84LT | F_FLOAT48LT | F_NUMERIC_LT => (left, right, true),
            F_INT4GE | F_INT24GE | F_INT84GE | F_INT8GE | F_INT28GE | F_INT48GE | F_FLOAT8GE
            | F_FLOAT48GE | F_FLOAT84GE | F_NUMERIC_GE => (right, left, false),
            F_INT4GT | F_INT24GT | F_INT84GT | F_INT8GT | F_INT28GT | F_INT48GT | F_FLOAT8GT
            | F_FLOAT48GT | F_FLOAT84GT | F_NUMERIC_GT => (right, left, true),
            _ => return None,
        };
        Some(Self {
            low,
            high,
            is_strict,
        })
    }
}

/// Strips the casts that change no count of edits.
pub fn without_casts(mut node: Expr<'_>) -> Expr<'_> {
    const EXACT: [u32; 9] = [
        F_INT4_INT8,
        F_FLOAT8_INT8,
        F_NUMERIC_INT8,
        F_INT8_INT4,
        F_FLOAT8_INT4,
        F_NUMERIC_INT4,
        F_INT4_FLOAT8,
        F_INT8_FLOAT8,
        F_NUMERIC_FLOAT8,
    ];
    while let Some((function, &[inner])) = node.as_call()
        && EXACT.contains(&function.to_u32())
    {
        node = inner;
    }
    node
}

/// The same number as a `float8` expression, if its type loses nothing that way.
pub fn as_float<'a>(planner: Planner<'a>, number: Expr<'a>) -> Option<Expr<'a>> {
    let cast = match number.type_id() {
        FLOAT8OID => return Some(number),
        FLOAT4OID => F_FLOAT8_FLOAT4,
        INT4OID => F_FLOAT8_INT4,
        _ => return None,
    };
    Some(planner.simplified(planner.call(cast, &[number])))
}

/// The largest count of edits that `limit` admits, as an `integer` expression.
///
/// It calls strict built-in functions only, which postgres_fdw can send to any server. They sort NaN
/// above every number, as the comparison did.
pub fn largest_whole<'a>(
    planner: Planner<'a>,
    limit: Expr<'a>,
    is_strict: bool,
) -> Option<Expr<'a>> {
    /// For one type: from `integer`, the larger, the smaller, floor, ceiling, and to `integer`.
    type Functions = [u32; 6];
    const FLOAT: Functions = [
        F_FLOAT8_INT4,
        F_FLOAT8LARGER,
        F_FLOAT8SMALLER,
        F_FLOOR_FLOAT8,
        F_CEIL_FLOAT8,
        F_INT4_FLOAT8,
    ];
    const NUMERIC: Functions = [
        F_NUMERIC_INT4,
        F_NUMERIC_LARGER,
        F_NUMERIC_SMALLER,
        F_FLOOR_NUMERIC,
        F_CEIL_NUMERIC,
        F_INT4_NUMERIC,
    ];
    let call = |function: u32, arguments: &[Expr<'a>]| planner.call(function, arguments);
    let integer = |number| planner.integer(number);
    let round = |limit, [from_integer, larger, smaller, floor, ceil, to_integer]: Functions| {
        let [least, most] = [-1, ANY_DISTANCE].map(|end| call(from_integer, &[integer(end)]));
        let limit = call(smaller, &[call(larger, &[limit, least]), most]);
        call(
            to_integer,
            &[call(if is_strict { ceil } else { floor }, &[limit])],
        )
    };
    let whole = match limit.type_id() {
        INT2OID => call(F_INT4_INT2, &[limit]),
        INT4OID if is_strict => call(F_INT4LARGER, &[limit, integer(0)]),
        INT4OID => limit,
        INT8OID => round(call(F_FLOAT8_INT8, &[limit]), FLOAT),
        FLOAT4OID | FLOAT8OID => round(as_float(planner, limit)?, FLOAT),
        NUMERICOID => round(limit, NUMERIC),
        _ => return None,
    };
    let whole = if is_strict {
        call(F_INT4MI, &[whole, integer(1)])
    } else {
        whole
    };
    Some(planner.simplified(whole))
}
