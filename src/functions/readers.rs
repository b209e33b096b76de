//! Trees from other text formats.

use pgrx::prelude::*;
use rted::format::{dot_bracket, html, newick, penn, xml};

use crate::datum::NewTree;
use crate::memory::with_host;
use crate::text::Text;

/// Serves both `text` and `xml`.
#[pg_extern(sql = false)]
fn tree_from_xml(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| xml::parse(&input, host)))
}

#[pg_extern(sql = false)]
fn tree_from_xml_bytes(input: &[u8]) -> NewTree {
    NewTree(with_host(|host| xml::parse_bytes(input, host)))
}

#[pg_extern(sql = false)]
fn tree_from_html(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| html::parse(&input, host)))
}

#[pg_extern(sql = false)]
fn tree_from_html_bytes(input: &[u8]) -> NewTree {
    NewTree(with_host(|host| html::parse_bytes(input, host)))
}

#[pg_extern(sql = false)]
fn tree_from_newick(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| newick::parse(&input, host)))
}

#[pg_extern(sql = false)]
fn tree_from_penn(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| penn::parse(&input, host)))
}

#[pg_extern(sql = false)]
fn tree_from_dot_bracket(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| dot_bracket::parse(&input, host)))
}
