//! What changed, as an outline and as Graphviz source.

use pgrx::prelude::*;
use rted::{Edit, Host, TreeRef, diff};

use crate::datum::TreeArg;
use crate::memory::with_engine;
use crate::text::Text;

type Writer = fn(TreeRef<'_>, TreeRef<'_>, &[Edit], &dyn Host) -> rted::Result<String>;

fn written_by(write: Writer, a: TreeRef<'_>, b: TreeRef<'_>) -> Text<'static> {
    with_engine(|engine| write(a, b, &engine.mapping(a, b)?, engine.host())).into()
}

#[pg_extern(sql = false)]
fn tree_diff(a: TreeArg<'_>, b: TreeArg<'_>) -> Text<'static> {
    written_by(diff::outline, a.view(), b.view())
}

#[pg_extern(sql = false)]
fn tree_diff_dot(a: TreeArg<'_>, b: TreeArg<'_>) -> Text<'static> {
    written_by(diff::dot, a.view(), b.view())
}
