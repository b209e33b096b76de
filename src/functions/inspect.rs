//! Questions about one tree.

use rted::Error;
use rted::internal::format::{adjacency, outline};

use crate::pg::datum::{NewTree, RawDatum, TreeArg, new_varlena};
use crate::pg::error::raise;
use crate::pg::jsonb;
use crate::pg::memory::with_host;
use crate::pg::prelude::*;
use crate::pg::rows::{Value, return_rows};
use crate::pg::text::Text;

#[sql_function]
fn tree_size(tree: TreeArg<'_>) -> i32 {
    tree.head().size() as i32
}

#[sql_function]
fn tree_depth(tree: TreeArg<'_>) -> i32 {
    with_host(|host| tree.view().depth(host)) as i32
}

#[sql_function]
fn tree_nodes(tree: TreeArg<'_>, fcinfo: pg_sys::FunctionCallInfo) -> RawDatum {
    let tree = tree.view();
    let places = with_host(|host| adjacency::places(tree, host));
    let rows = places.into_iter().enumerate().map(|(node, place)| {
        [
            Value::node(node),
            place
                .parent
                .map_or(Value::Null, |parent| Value::node(parent as usize)),
            Value::Integer(place.depth as usize),
            Value::Integer(tree.subtree_size(node)),
            Value::Text(tree.label(node)),
        ]
    });
    // SAFETY: these are the declared columns.
    unsafe { return_rows(fcinfo, rows) }
}

#[sql_function]
fn tree_subtree(tree: TreeArg<'_>, node: i32) -> NewTree {
    let size = tree.head().size();
    if !(1..=size as i32).contains(&node) {
        raise(Error::InvalidArgument(format!(
            "there is no node {node}: the nodes of this tree are numbered 1 to {size}"
        )));
    }
    NewTree(with_host(|host| {
        tree.view().subtree(node as usize - 1, host)
    }))
}

#[sql_function]
fn tree_sort(tree: TreeArg<'_>) -> NewTree {
    NewTree(with_host(|host| tree.view().sorted(host)))
}

#[sql_function]
fn tree_to_json(tree: TreeArg<'_>) -> RawDatum {
    RawDatum(new_varlena(&with_host(|host| {
        jsonb::node_form(tree.view(), host)
    })))
}

#[sql_function]
fn tree_pretty(tree: TreeArg<'_>) -> Text<'static> {
    with_host(|host| outline::print(tree.view(), host)).into()
}
