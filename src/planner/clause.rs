//! Recognises "these two trees are within k" in each of its spellings.

use std::ptr::null_mut;

use super::identity::{is_distance, is_ted_within};
use crate::pg::nodes::{as_call, call, integer};
use crate::pg::pg_sys::{self, Node, Oid};

/// Above every distance, and exact in every numeric type.
const ANY_DISTANCE: i32 = 1 << 30;

/// A condition that has the value of `ted_within(a, b, k)`, NULLs included.
#[derive(Clone, Copy)]
pub struct Within {
    pub a: *mut Node,
    pub b: *mut Node,
    /// Always an `integer` expression, which may give NULL or a negative number. Rounding and
    /// clamping of other types are part of it, so a plan needs to keep nothing else.
    pub k: *mut Node,
}

impl Within {
    /// Reads `ted_within(a, b, k)`, or a unit-cost distance that is `<=` or `<` some number, written
    /// either way round. Any of the three parts may be volatile or refer to any relation.
    ///
    /// # Safety
    /// `clause` is null or an expression that the planner has preprocessed.
    pub unsafe fn recognise(clause: *mut Node) -> Option<Self> {
        // SAFETY: as the caller promises; the parts of an expression are expressions.
        unsafe {
            match as_call(clause)? {
                (function, &[a, b, k]) if is_ted_within(function) => Some(Self { a, b, k }),
                _ => Comparison::recognise(clause).map(|comparison| comparison.within),
            }
        }
    }
}

/// A [`Within`] that is spelled as a comparison.
pub(super) struct Comparison {
    pub within: Within,
    /// The function that computes the distance.
    pub function: Oid,
}

impl Comparison {
    /// # Safety
    /// As for [`Within::recognise`].
    pub unsafe fn recognise(clause: *mut Node) -> Option<Self> {
        use pg_sys::*;
        // SAFETY: as the caller promises; the parts of an expression are expressions.
        unsafe {
            let (operator, &[left, right]) = as_call(clause)? else {
                return None;
            };
            let (distance, limit, is_strict) = match operator.to_u32() {
                F_INT4LE | F_INT42LE | F_INT48LE | F_INT8LE | F_INT82LE | F_INT84LE
                | F_FLOAT8LE | F_FLOAT84LE | F_NUMERIC_LE => (left, right, false),
                F_INT4LT | F_INT42LT | F_INT48LT | F_INT8LT | F_INT82LT | F_INT84LT
                | F_FLOAT8LT | F_FLOAT84LT | F_NUMERIC_LT => (left, right, true),
                F_INT4GE | F_INT24GE | F_INT84GE | F_INT8GE | F_INT28GE | F_INT48GE
                | F_FLOAT8GE | F_FLOAT48GE | F_NUMERIC_GE => (right, left, false),
                F_INT4GT | F_INT24GT | F_INT84GT | F_INT8GT | F_INT28GT | F_INT48GT
                | F_FLOAT8GT | F_FLOAT48GT | F_NUMERIC_GT => (right, left, true),
                _ => return None,
            };
            let (function, &[a, b]) = as_call(without_exact_casts(distance))? else {
                return None;
            };
            if !is_distance(function) {
                return None;
            }
            let k = eval_const_expressions(null_mut(), threshold(limit, is_strict)?);
            let within = Within { a, b, k };
            Some(Self { within, function })
        }
    }
}

/// Strips the casts that change no distance.
unsafe fn without_exact_casts(mut node: *mut Node) -> *mut Node {
    use pg_sys::*;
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
    // SAFETY: the caller passes an expression.
    while let Some((function, &[inner])) = unsafe { as_call(node) }
        && EXACT.contains(&function.to_u32())
    {
        node = inner;
    }
    node
}

/// The largest distance that `limit` admits, as an `integer` expression.
///
/// It calls strict built-in functions only, which postgres_fdw can send to any server. They sort NaN
/// above every number, as the comparison did.
unsafe fn threshold(limit: *mut Node, is_strict: bool) -> Option<*mut Node> {
    use pg_sys::*;
    // SAFETY: the caller passes an expression, and each function gets the types that it takes.
    unsafe {
        let round = |limit, [from_integer, larger, smaller, floor, ceil, to_integer]: [u32; 6]| {
            let limit = call(larger, &[limit, call(from_integer, &[integer(-1)])]);
            let limit = call(
                smaller,
                &[limit, call(from_integer, &[integer(ANY_DISTANCE)])],
            );
            call(
                to_integer,
                &[call(if is_strict { ceil } else { floor }, &[limit])],
            )
        };
        let round_float = |limit| {
            let functions = [
                F_FLOAT8_INT4,
                F_FLOAT8LARGER,
                F_FLOAT8SMALLER,
                F_FLOOR_FLOAT8,
                F_CEIL_FLOAT8,
                F_INT4_FLOAT8,
            ];
            round(limit, functions)
        };
        let whole = match getBaseType(exprType(limit)) {
            INT2OID => call(F_INT4_INT2, &[limit]),
            INT4OID if is_strict => call(F_INT4LARGER, &[limit, integer(0)]),
            INT4OID => limit,
            INT8OID => round_float(call(F_FLOAT8_INT8, &[limit])),
            FLOAT4OID => round_float(call(F_FLOAT8_FLOAT4, &[limit])),
            FLOAT8OID => round_float(limit),
            NUMERICOID => {
                let functions = [
                    F_NUMERIC_INT4,
                    F_NUMERIC_LARGER,
                    F_NUMERIC_SMALLER,
                    F_FLOOR_NUMERIC,
                    F_CEIL_NUMERIC,
                    F_INT4_NUMERIC,
                ];
                round(limit, functions)
            }
            _ => return None,
        };
        Some(if is_strict {
            call(F_INT4MI, &[whole, integer(1)])
        } else {
            whole
        })
    }
}
