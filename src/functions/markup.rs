//! Trees from XML and HTML.

use rted::internal::format::{HtmlOptions, XmlOptions, html, xml};

use crate::pg::datum::NewTree;
use crate::pg::memory::with_host;
use crate::pg::options::OptionsArg;
use crate::pg::prelude::*;
use crate::pg::text::Text;

/// Serves both `text` and `xml`.
#[sql_function]
fn read_xml(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| xml::parse(&input, host)))
}

#[sql_function]
fn read_xml_bytes(input: &[u8]) -> NewTree {
    NewTree(with_host(|host| xml::parse_bytes(input, host)))
}

#[sql_function]
fn read_html(input: Text<'_>) -> NewTree {
    NewTree(with_host(|host| html::parse(&input, host)))
}

#[sql_function]
fn read_html_bytes(input: &[u8]) -> NewTree {
    NewTree(with_host(|host| html::parse_bytes(input, host)))
}

#[sql_function]
fn read_xml_with(input: Text<'_>, options: OptionsArg<XmlOptions>) -> NewTree {
    NewTree(with_host(|host| xml::parse_with(&input, &options, host)))
}

#[sql_function]
fn read_xml_bytes_with(input: &[u8], options: OptionsArg<XmlOptions>) -> NewTree {
    NewTree(with_host(|host| {
        xml::parse_bytes_with(input, &options, host)
    }))
}

#[sql_function]
fn read_html_with(input: Text<'_>, options: OptionsArg<HtmlOptions>) -> NewTree {
    NewTree(with_host(|host| html::parse_with(&input, &options, host)))
}

#[sql_function]
fn read_html_bytes_with(input: &[u8], options: OptionsArg<HtmlOptions>) -> NewTree {
    NewTree(with_host(|host| {
        html::parse_bytes_with(input, &options, host)
    }))
}
