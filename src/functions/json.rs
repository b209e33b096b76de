//! Trees from `json` and `jsonb`.

use pgrx::prelude::*;
use rted::format::json;

use crate::datum::NewTree;
use crate::jsonb::JsonbArg;
use crate::memory::with_host;
use crate::text::Text;

#[pg_extern(sql = false)]
fn tree_cast_json(value: Text<'_>) -> NewTree {
    NewTree(with_host(|host| json::parse(&value, host)))
}

#[pg_extern(sql = false)]
fn tree_cast_jsonb(value: JsonbArg) -> NewTree {
    NewTree(with_host(|host| value.to_tape(host)?.to_tree()))
}

#[pg_extern(sql = false)]
fn tree_from_json(document: JsonbArg) -> NewTree {
    NewTree(with_host(|host| document.to_tape(host)?.to_document()))
}

#[pg_extern(sql = false)]
fn tree_from_nodes(nodes: JsonbArg, label_key: Text<'_>, children_key: Text<'_>) -> NewTree {
    NewTree(with_host(|host| {
        nodes.to_tape(host)?.to_nodes(&label_key, &children_key)
    }))
}
