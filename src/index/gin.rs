//! The support functions of the GIN operator class. Its keys are `bigint`s.

use rted::internal::index::{Lookup, Rule};

use super::ball::{Ball, BallKind};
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
    let statistics = ball.statistics();
    let lookup = with_host(|host| {
        let known = statistics.as_ref();
        match reply.strategy == BallKind::Subtree.strategy() {
            true => {
                (ball.pattern()).map(|(query, k)| Lookup::containing(query.view(), k, known, host))
            }
            false => (ball.query())
                .map(|(query, threshold)| Lookup::meeting(query.view(), &threshold, known, host)),
        }
        .transpose()
    });
    match lookup {
        Some(lookup) => reply.look_up(&lookup.keys, lookup.rule),
        None => reply.match_nothing(),
    }
}

/// GIN first asks this which keys a match cannot do without, and then skips along the rarest.
#[sql_function]
fn tree_gin_triconsistent(check: GinCheck<'_, Rule>) -> i8 {
    match check.rule.is_some_and(|rule| rule.admits(check.present())) {
        true => pg_sys::GIN_MAYBE as i8,
        false => pg_sys::GIN_FALSE as i8,
    }
}
