//! The nearest subtrees of a document.

use rted::{Error, Match};

use crate::pg::datum::{NewTree, RawDatum, TreeArg};
use crate::pg::error::raise;
use crate::pg::memory::{with_engine, with_host};
use crate::pg::prelude::*;
use crate::pg::rows::{Value, return_rows};

#[sql_function]
fn tree_search(
    pattern: TreeArg<'_>,
    document: TreeArg<'_>,
    n: i32,
    fcinfo: pg_sys::FunctionCallInfo,
) -> RawDatum {
    let count = usize::try_from(n)
        .unwrap_or_else(|_| raise(Error::InvalidArgument("n must not be negative".into())));
    let document = document.view();
    let matches = with_engine(|engine| engine.search(pattern.view(), document, count));
    let rows = matches.into_iter().map(|Match { node, distance }| {
        let subtree = NewTree(with_host(|host| document.subtree(node, host)));
        [
            Value::node(node),
            Value::Integer(distance),
            Value::Tree(subtree),
        ]
    });
    // SAFETY: these are the declared columns.
    unsafe { return_rows(fcinfo, rows) }
}
