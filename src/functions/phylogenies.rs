//! The distance that phylogenies are compared by.

use crate::pg::datum::TreeArg;
use crate::pg::memory::with_engine;
use crate::pg::prelude::*;

#[sql_function]
fn tree_robinson_foulds(a: TreeArg<'_>, b: TreeArg<'_>, rooted: bool) -> i32 {
    with_engine(|engine| engine.robinson_foulds(a.view(), b.view(), rooted)) as i32
}
