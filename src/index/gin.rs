//! The support functions of the GIN operator class. Its keys are `bigint`s.

use rted::index::{Key, Lookup, Rule};

use super::ball::Ball;
use crate::pg::context::palloc_array;
use crate::pg::datum::{RawDatum, TreeArg};
use crate::pg::fmgr::arguments;
use crate::pg::memory::with_host;
use crate::pg::pg_sys::{self, Datum, FunctionCallInfo, GinTernaryValue};
use crate::pg::prelude::*;

const NO: GinTernaryValue = pg_sys::GIN_FALSE as GinTernaryValue;
const MAYBE: GinTernaryValue = pg_sys::GIN_MAYBE as GinTernaryValue;

/// Hands keys to GIN.
///
/// # Safety
/// `count` points to the `int32` in which GIN expects their number.
unsafe fn return_keys(keys: &[Key], count: Datum) -> RawDatum {
    // SAFETY: as the caller promises.
    unsafe { count.cast_mut_ptr::<i32>().write(keys.len() as i32) };
    let datums = keys
        .iter()
        .map(|key| key.into_datum().expect("a number is not NULL"));
    RawDatum(palloc_array(datums).into())
}

#[sql_function]
fn tree_gin_extract_value(call: FunctionCallInfo) -> RawDatum {
    // SAFETY: GIN passes a tree and a place for the count.
    unsafe {
        let [tree, count] = arguments(call);
        let tree = TreeArg::new(tree);
        return_keys(
            &with_host(|host| rted::index::keys(tree.view(), host)),
            count,
        )
    }
}

#[sql_function]
fn tree_gin_extract_query(call: FunctionCallInfo) -> RawDatum {
    // SAFETY: GIN passes the right operand of one of the class's operators, and places for the results.
    unsafe {
        let [ball, count, _strategy, _partial, extra] = arguments(call);
        let ball = Ball::from_datum(ball);
        let Some((query, threshold)) = ball.query() else {
            return return_keys(&[], count);
        };
        let statistics = ball.statistics();
        let lookup =
            with_host(|host| Lookup::meeting(query.view(), &threshold, statistics.as_ref(), host));
        // GIN wants a pointer for each key, and passes them all to the consistent function.
        let rule = palloc_array(std::iter::once(lookup.rule));
        let pointers = palloc_array(lookup.keys.iter().map(|_| rule));
        extra.cast_mut_ptr::<*mut *mut Rule>().write(pointers);
        return_keys(&lookup.keys, count)
    }
}

/// GIN first asks this which keys a match cannot do without, and then skips along the rarest.
#[sql_function]
fn tree_gin_triconsistent(call: FunctionCallInfo) -> i8 {
    // SAFETY: GIN passes a value for each key, and what `tree_gin_extract_query` left in `extra`.
    let (rule, present) = unsafe {
        let [present, _strategy, _ball, count, extra] = arguments(call);
        let count = count.value() as i32 as usize;
        if count == 0 {
            return NO as _;
        }
        let present = std::slice::from_raw_parts(present.cast_mut_ptr::<GinTernaryValue>(), count);
        (&**extra.cast_mut_ptr::<*const Rule>(), present)
    };
    let admits = rule.admits(present.iter().map(|&value| value != NO));
    (if admits { MAYBE } else { NO }) as _
}
