//! Questions about one tree.

use pgrx::prelude::*;

use crate::datum::TreeArg;
use crate::memory::with_host;

#[pg_extern(sql = false)]
fn tree_size(tree: TreeArg<'_>) -> i32 {
    tree.head().size() as i32
}

#[pg_extern(sql = false)]
fn tree_depth(tree: TreeArg<'_>) -> i32 {
    with_host(|host| tree.view().depth(host)) as i32
}
