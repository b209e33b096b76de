//! The edit list.

use pgrx::prelude::*;
use rted::{Edit, Operation, TreeRef};

use super::costs::CostsArg;
use crate::datum::{RawDatum, TreeArg};
use crate::memory::with_engine;
use crate::rows::return_rows;
use crate::text::Text;

#[pg_extern(sql = false)]
fn tree_edit_mapping(a: TreeArg<'_>, b: TreeArg<'_>, fcinfo: pg_sys::FunctionCallInfo) -> RawDatum {
    let (a, b) = (a.view(), b.view());
    edit_rows(a, b, with_engine(|engine| engine.mapping(a, b)), fcinfo)
}

#[pg_extern(sql = false)]
fn tree_edit_mapping_weighted(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    costs: CostsArg,
    fcinfo: pg_sys::FunctionCallInfo,
) -> RawDatum {
    let (a, b) = (a.view(), b.view());
    edit_rows(
        a,
        b,
        with_engine(|engine| engine.weighted_mapping(a, b, &costs.0)),
        fcinfo,
    )
}

fn edit_rows(
    a: TreeRef<'_>,
    b: TreeRef<'_>,
    edits: Vec<Edit>,
    fcinfo: pg_sys::FunctionCallInfo,
) -> RawDatum {
    let names = [
        Operation::Keep,
        Operation::Rename,
        Operation::Delete,
        Operation::Insert,
    ]
    .map(|operation| operation.name().into_datum());
    let number = |node: Option<u32>| node.and_then(|node| (node as i32 + 1).into_datum());
    let label = |tree: TreeRef<'_>, node: Option<u32>| {
        node.and_then(|node| Text::from(tree.label(node as usize)).into_datum())
    };
    let row = |edit: Edit| {
        let name = names[edit.operation as usize];
        [
            name,
            number(edit.a),
            number(edit.b),
            label(a, edit.a),
            label(b, edit.b),
            edit.cost.into_datum(),
        ]
    };
    // SAFETY: these are the columns of both declarations.
    unsafe { return_rows(fcinfo, edits, row) }
}
