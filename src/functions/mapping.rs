//! The edit list.

use rted::{Edit, TreeRef};

use super::costs::CostsArg;
use crate::pg::datum::{RawDatum, TreeArg};
use crate::pg::memory::with_engine;
use crate::pg::prelude::*;
use crate::pg::rows::{Value, return_rows};

#[sql_function]
fn tree_edit_mapping(a: TreeArg<'_>, b: TreeArg<'_>, fcinfo: pg_sys::FunctionCallInfo) -> RawDatum {
    let (a, b) = (a.view(), b.view());
    let edits = with_engine(|engine| engine.mapping(a, b));
    // SAFETY: this is the running call.
    unsafe { edit_rows(a, b, edits, fcinfo) }
}

#[sql_function]
fn tree_edit_mapping_weighted(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    costs: CostsArg,
    fcinfo: pg_sys::FunctionCallInfo,
) -> RawDatum {
    let (a, b) = (a.view(), b.view());
    let edits = with_engine(|engine| engine.weighted_mapping(a, b, &costs.0));
    // SAFETY: this is the running call.
    unsafe { edit_rows(a, b, edits, fcinfo) }
}

/// # Safety
/// `fcinfo` is the running call of a `tree_edit_mapping`.
unsafe fn edit_rows(
    a: TreeRef<'_>,
    b: TreeRef<'_>,
    edits: Vec<Edit>,
    fcinfo: pg_sys::FunctionCallInfo,
) -> RawDatum {
    let node = |node: Option<u32>| node.map_or(Value::Null, |node| Value::node(node as usize));
    let rows = edits.iter().map(|edit| {
        [
            Value::Text(edit.operation.name()),
            node(edit.a),
            node(edit.b),
            edit.a
                .map_or(Value::Null, |node| Value::Text(a.label(node as usize))),
            edit.b
                .map_or(Value::Null, |node| Value::Text(b.label(node as usize))),
            Value::Float(edit.cost),
        ]
    });
    // SAFETY: these are the columns of both declarations.
    unsafe { return_rows(fcinfo, rows) }
}
