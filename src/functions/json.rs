//! Trees from `json` and `jsonb`.

use rted::internal::format::json;

use crate::pg::datum::NewTree;
use crate::pg::jsonb::JsonbArg;
use crate::pg::memory::with_host;
use crate::pg::prelude::*;
use crate::pg::text::Text;

#[sql_function]
fn tree_cast_json(value: Text<'_>) -> NewTree {
    NewTree(with_host(|host| json::parse(&value, host)))
}

#[sql_function]
fn tree_cast_jsonb(value: JsonbArg<'_>) -> NewTree {
    NewTree(with_host(|host| value.to_tape(host)?.to_tree()))
}

#[sql_function]
fn tree_from_json(document: JsonbArg<'_>) -> NewTree {
    NewTree(with_host(|host| document.to_document(host)))
}

#[sql_function]
fn tree_from_nodes(nodes: JsonbArg<'_>, label_key: Text<'_>, children_key: Text<'_>) -> NewTree {
    NewTree(with_host(|host| {
        nodes.to_tape(host)?.to_nodes(&label_key, &children_key)
    }))
}
