//! What changed, as rows, as an outline and as Graphviz source.

use rted::diff::{self, DiffOptions, JediChangeOptions, Location};
use rted::{Edit, Host, Measure, TreeRef};

use crate::pg::datum::{RawDatum, TreeArg};
use crate::pg::jsonb::{JsonbArg, document_form};
use crate::pg::memory::{with_engine, with_engine_under, with_host};
use crate::pg::options::OptionsArg;
use crate::pg::prelude::*;
use crate::pg::rows::{Value, return_rows};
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
fn tree_diff_with(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    options: OptionsArg<DiffOptions>,
) -> Text<'static> {
    with_engine(|engine| engine.diff(a.view(), b.view(), &options)).into()
}

#[sql_function]
fn tree_diff_dot(a: TreeArg<'_>, b: TreeArg<'_>) -> Text<'static> {
    written_by(diff::dot, a.view(), b.view())
}

/// NULL on a side that lacks the node.
fn column<'a>(
    place: &'a Option<Location>,
    value: impl FnOnce(&'a Location) -> Value<'a>,
) -> Value<'a> {
    place.as_ref().map_or(Value::Null, value)
}

#[sql_function]
fn tree_changes(a: TreeArg<'_>, b: TreeArg<'_>, fcinfo: pg_sys::FunctionCallInfo) -> RawDatum {
    let (a, b) = (a.view(), b.view());
    let changes = with_engine(|engine| engine.changes(a, b));
    let rows = changes.iter().map(|change| {
        [
            Value::Text(change.operation.name()),
            column(&change.a, |at| Value::node(at.node)),
            column(&change.b, |at| Value::node(at.node)),
            column(&change.a, |at| Value::Text(&at.path)),
            column(&change.b, |at| Value::Text(&at.path)),
            column(&change.a, |at| Value::Text(a.label(at.node))),
            column(&change.b, |at| Value::Text(b.label(at.node))),
            Value::Integer(change.nodes),
        ]
    });
    // SAFETY: this is the running call, and these are its columns.
    unsafe { return_rows(fcinfo, rows) }
}

#[sql_function]
fn jedi_changes(
    a: JsonbArg<'_>,
    b: JsonbArg<'_>,
    options: OptionsArg<JediChangeOptions>,
    fcinfo: pg_sys::FunctionCallInfo,
) -> RawDatum {
    let changes = with_engine_under(&Measure::Jedi, |engine| {
        let (a, b) = (a.to_document(engine.host())?, b.to_document(engine.host())?);
        engine.jedi_changes(a.view(), b.view(), &options)
    });
    let spelled = [a, b].map(|document| with_host(|host| document.to_verbatim_document(host)));
    let value = |side: usize, at: &Location| {
        Value::Varlena(with_host(|host| {
            document_form(
                spelled[side].view().subtree(at.node, host)?.view(),
                usize::MAX,
                host,
            )
        }))
    };
    let rows = changes.iter().map(|change| {
        [
            Value::Text(change.operation.name()),
            column(&change.a, |at| Value::Text(&at.path)),
            column(&change.b, |at| Value::Text(&at.path)),
            column(&change.a, |at| value(0, at)),
            column(&change.b, |at| value(1, at)),
        ]
    });
    // SAFETY: this is the running call, and these are its columns.
    unsafe { return_rows(fcinfo, rows) }
}
