//! The support functions of the GIN operator class. Its keys are `bigint`s.

use rted::internal::index::{Lookup, Rule};

use super::ball::Ball;
use crate::pg::datum::{RawDatum, TreeArg};
use crate::pg::index::{GinCheck, GinKeys, GinQuery};
use crate::pg::memory::with_host;
use crate::pg::prelude::*;

#[sql_function]
fn tree_gin_extract_value(tree: TreeArg<'_>, keys: GinKeys<'_>) -> RawDatum {
    keys.give(&with_host(|host| {
        rted::internal::index::keys(tree.view(), host)
    }))
}

#[sql_function]
fn tree_gin_extract_query(ball: Ball, reply: GinQuery<'_, Rule>) -> RawDatum {
    let Some((query, threshold)) = ball.query() else {
        return reply.match_nothing();
    };
    let statistics = ball.statistics();
    let lookup =
        with_host(|host| Lookup::meeting(query.view(), &threshold, statistics.as_ref(), host));
    reply.look_up(&lookup.keys, lookup.rule)
}

/// GIN first asks this which keys a match cannot do without, and then skips along the rarest.
#[sql_function]
fn tree_gin_triconsistent(check: GinCheck<'_, Rule>) -> i8 {
    match check.rule.is_some_and(|rule| rule.admits(check.present())) {
        true => pg_sys::GIN_MAYBE as i8,
        false => pg_sys::GIN_FALSE as i8,
    }
}
