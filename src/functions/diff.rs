//! What changed, as an outline and as Graphviz source.

use rted::{Edit, Host, TreeRef, diff};

use crate::pg::datum::TreeArg;
use crate::pg::memory::with_engine;
use crate::pg::prelude::*;
use crate::pg::text::Text;

type Writer = fn(TreeRef<'_>, TreeRef<'_>, &[Edit], &dyn Host) -> rted::Result<String>;

fn written_by(write: Writer, a: TreeRef<'_>, b: TreeRef<'_>) -> Text<'static> {
    with_engine(|engine| write(a, b, &engine.mapping(a, b)?, engine.host())).into()
}

#[sql_function]
fn tree_diff(a: TreeArg<'_>, b: TreeArg<'_>) -> Text<'static> {
    written_by(diff::outline, a.view(), b.view())
}

#[sql_function]
fn tree_diff_dot(a: TreeArg<'_>, b: TreeArg<'_>) -> Text<'static> {
    written_by(diff::dot, a.view(), b.view())
}
