//! Trees from other text formats.

use rted::format::{dot_bracket, html, newick, penn, xml};

use crate::pg::datum::NewTree;
use crate::pg::memory::with_host;
use crate::pg::prelude::*;
use crate::pg::text::Text;

/// Serves both `text` and `xml`.
#[sql_function]
fn tree_from_xml(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| xml::parse(&input, host)))
}

#[sql_function]
fn tree_from_xml_bytes(input: &[u8]) -> NewTree {
    NewTree(with_host(|host| xml::parse_bytes(input, host)))
}

#[sql_function]
fn tree_from_html(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| html::parse(&input, host)))
}

#[sql_function]
fn tree_from_html_bytes(input: &[u8]) -> NewTree {
    NewTree(with_host(|host| html::parse_bytes(input, host)))
}

#[sql_function]
fn tree_from_newick(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| newick::parse(&input, host)))
}

#[sql_function]
fn tree_from_penn(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| penn::parse(&input, host)))
}

#[sql_function]
fn tree_from_dot_bracket(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| dot_bracket::parse(&input, host)))
}
