//! Equality, order and hashing, behind the btree and hash operator classes.

use crate::pg::datum::TreeArg;
use crate::pg::prelude::*;

#[sql_function]
fn tree_eq(a: TreeArg<'_>, b: TreeArg<'_>) -> bool {
    a.byte_length() == b.byte_length() && a.view() == b.view()
}

#[sql_function]
fn tree_ne(a: TreeArg<'_>, b: TreeArg<'_>) -> bool {
    !tree_eq(a, b)
}

#[sql_function]
fn tree_cmp(a: TreeArg<'_>, b: TreeArg<'_>) -> i32 {
    a.view().cmp(&b.view()) as i32
}

#[sql_function]
fn tree_lt(a: TreeArg<'_>, b: TreeArg<'_>) -> bool {
    tree_cmp(a, b) < 0
}

#[sql_function]
fn tree_le(a: TreeArg<'_>, b: TreeArg<'_>) -> bool {
    tree_cmp(a, b) <= 0
}

#[sql_function]
fn tree_gt(a: TreeArg<'_>, b: TreeArg<'_>) -> bool {
    tree_cmp(a, b) > 0
}

#[sql_function]
fn tree_ge(a: TreeArg<'_>, b: TreeArg<'_>) -> bool {
    tree_cmp(a, b) >= 0
}

/// PostgreSQL requires this to be the low half of the extended hash with seed 0.
#[sql_function]
fn tree_hash(tree: TreeArg<'_>) -> i32 {
    tree_hash_extended(tree, 0) as i32
}

#[sql_function]
fn tree_hash_extended(tree: TreeArg<'_>, seed: i64) -> i64 {
    tree.view().stable_hash(seed as u64) as i64
}
