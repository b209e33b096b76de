//! Trees from other text formats.

use rted::internal::format::newick::NewickOptions;
use rted::internal::format::{dot_bracket, json, newick, nexus, penn, plan, wuss};

use crate::pg::datum::{NewTree, RawDatum};
use crate::pg::error::OrRaise;
use crate::pg::jsonb::JsonbArg;
use crate::pg::memory::{Call, with_host};
use crate::pg::options::OptionsArg;
use crate::pg::prelude::*;
use crate::pg::rows::{Value, return_rows};
use crate::pg::text::Text;

#[sql_function]
fn read_newick(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| newick::parse(&input, host)))
}

#[sql_function]
fn read_newick_with(input: Text<'_>, options: OptionsArg<NewickOptions>) -> NewTree {
    NewTree(with_host(|host| newick::parse_with(&input, &options, host)))
}

#[sql_function]
fn tree_from_penn(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| penn::parse(&input, host)))
}

#[sql_function]
fn read_dot_bracket(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| dot_bracket::parse(&input, host)))
}

#[sql_function]
fn read_wuss(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| wuss::parse(&input, host)))
}

#[sql_function]
fn tree_from_json5(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| json::parse_json5(&input, host)))
}

#[sql_function]
fn read_plan(plan: JsonbArg) -> NewTree {
    NewTree(with_host(|host| plan.to_tape(host)?.to_plan()))
}

#[sql_function]
fn read_plan_text(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| plan::parse(&input, host)))
}

#[sql_function]
fn read_nexus(input: Text<'_>, call: pg_sys::FunctionCallInfo) -> RawDatum {
    nexus_rows(&input, &NewickOptions::default(), call)
}

#[sql_function]
fn read_nexus_with(
    input: Text<'_>,
    options: OptionsArg<NewickOptions>,
    call: pg_sys::FunctionCallInfo,
) -> RawDatum {
    nexus_rows(&input, &options, call)
}

fn nexus_rows(input: &str, options: &NewickOptions, call: pg_sys::FunctionCallInfo) -> RawDatum {
    let host = Call::new();
    let rows = nexus::trees_with(input, options, &host).map(|named| {
        let nexus::NamedTree { name, tree } = named.or_raise();
        [Value::OwnedText(name), Value::Tree(NewTree(tree))]
    });
    // SAFETY: both callers are declared with these columns.
    unsafe { return_rows(call, rows) }
}
