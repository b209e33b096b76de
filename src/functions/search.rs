//! Looks inside documents: for the subtrees near a pattern, and for clones.

use rted::internal::push;
use rted::{CloneOptions, Error, Match};

use crate::pg::array::ArrayArg;
use crate::pg::datum::{NewTree, RawDatum, TreeArg};
use crate::pg::error::{OrRaise, raise};
use crate::pg::fmgr::CallSite;
use crate::pg::memory::{with_engine, with_host};
use crate::pg::prelude::*;
use crate::pg::repeats::Repeats;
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

#[sql_function]
fn tree_contains(
    document: TreeArg<'_>,
    pattern: TreeArg<'_>,
    k: i32,
    mut kept: CallSite<'_, Repeats>,
) -> bool {
    usize::try_from(k).is_ok_and(|k| contains(&document, &pattern, k, &mut kept))
}

pub fn contains(
    document: &TreeArg<'_>,
    pattern: &TreeArg<'_>,
    k: usize,
    kept: &mut Repeats,
) -> bool {
    document.head().size() + k >= pattern.head().size()
        && kept.with_first(pattern, |engine, pattern| {
            engine.contains(document.view(), pattern, k)
        })
}

#[sql_function]
fn tree_clones(
    trees: ArrayArg<TreeArg<'_>>,
    threshold: f64,
    min_size: i32,
    runs: bool,
    fcinfo: pg_sys::FunctionCallInfo,
) -> RawDatum {
    let (mut numbers, mut views) = (Vec::new(), Vec::new());
    for (number, tree) in (1..).zip(&trees.0) {
        if let Some(tree) = tree {
            push(&mut numbers, number).or_raise();
            push(&mut views, tree.view()).or_raise();
        }
    }
    let options = CloneOptions {
        similarity: threshold,
        min_size: usize::try_from(min_size).unwrap_or(0),
        runs,
    };
    let groups = with_engine(|engine| engine.clones(&views, options));
    let rows = (1..).zip(groups).flat_map(|(group, members)| {
        let numbers = &numbers;
        members.into_iter().map(move |member| {
            [
                Value::Integer(group),
                Value::Integer(numbers[member.tree]),
                Value::node(member.first_node),
                Value::node(member.last_node),
            ]
        })
    });
    // SAFETY: these are the declared columns.
    unsafe { return_rows(fcinfo, rows) }
}
