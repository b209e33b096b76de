//! Questions about one tree.

use pgrx::prelude::*;
use rted::Error;
use rted::format::{adjacency, outline};

use crate::datum::{NewTree, RawDatum, TreeArg, new_varlena};
use crate::error::{OrRaise, raise};
use crate::jsonb;
use crate::memory::with_host;
use crate::text::Text;

#[pg_extern(sql = false)]
fn tree_size(tree: TreeArg<'_>) -> i32 {
    tree.head().size() as i32
}

#[pg_extern(sql = false)]
fn tree_depth(tree: TreeArg<'_>) -> i32 {
    with_host(|host| tree.view().depth(host)) as i32
}

#[pg_extern(sql = false)]
#[allow(
    clippy::type_complexity,
    reason = "pgrx reads the columns from the signature"
)]
fn tree_nodes(
    tree: TreeArg<'_>,
) -> TableIterator<
    'static,
    (
        name!(node, i32),
        name!(parent, Option<i32>),
        name!(depth, i32),
        name!(size, i32),
        name!(label, Text<'static>),
    ),
> {
    // The rows outlive this call's argument, so they keep a copy of it.
    let view = tree.view();
    let (tree, places) = with_host(|host| {
        Ok((
            view.subtree(view.root(), host)?,
            adjacency::places(view, host)?,
        ))
    });
    TableIterator::new(places.into_iter().enumerate().map(move |(node, place)| {
        let tree = tree.view();
        let (mut label, length) = (String::new(), tree.label(node).len());
        label
            .try_reserve(length)
            .map_err(|_| Error::OutOfMemory(length))
            .or_raise();
        label.push_str(tree.label(node));
        let parent = place.parent.map(|parent| parent as i32 + 1);
        (
            node as i32 + 1,
            parent,
            place.depth as i32,
            tree.subtree_size(node) as i32,
            label.into(),
        )
    }))
}

#[pg_extern(sql = false)]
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

#[pg_extern(sql = false)]
fn tree_sort(tree: TreeArg<'_>) -> NewTree {
    NewTree(with_host(|host| tree.view().sorted(host)))
}

#[pg_extern(sql = false)]
fn tree_to_json(tree: TreeArg<'_>) -> RawDatum {
    RawDatum(new_varlena(&with_host(|host| {
        jsonb::node_form(tree.view(), host)
    })))
}

#[pg_extern(sql = false)]
fn tree_pretty(tree: TreeArg<'_>) -> Text<'static> {
    with_host(|host| outline::print(tree.view(), host)).into()
}
