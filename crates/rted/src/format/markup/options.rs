//! What the XML and HTML readers can be asked to leave out, or to spell another way.

use crate::Result;
use crate::options::{Object, Options};

/// How to read XML.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct XmlOptions {
    /// What text becomes.
    pub text_nodes: TextNodes,
    /// Which attributes are kept.
    pub attributes: KeptAttributes,
    /// Whether namespaces count, as they do by default. Without them, names are local names.
    pub namespaces: bool,
}

/// How to read HTML.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct HtmlOptions {
    /// What text becomes.
    pub text_nodes: TextNodes,
    /// Which attributes are kept.
    pub attributes: KeptAttributes,
    /// Whether to imply no `html`, `head` or `body`. One top element is then the root, and anything
    /// else gets a root with an empty label.
    pub fragment: bool,
}

/// What the text between two tags becomes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TextNodes {
    /// A leaf in double quotes, with the blank space that matters.
    #[default]
    Quoted,
    /// A leaf without quotes, always trimmed and collapsed, as published collections have it.
    Bare,
    /// A quoted leaf for each word. Blank space parts words.
    Words,
    /// The leaf `#text`.
    Mask,
    /// Nothing.
    Drop,
}

/// Which attributes are kept.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum KeptAttributes {
    /// Every one.
    #[default]
    All,
    /// Those with these names. In XML, a name may be local, as written, or `{uri}name`.
    Only(Vec<String>),
}

impl Default for XmlOptions {
    fn default() -> Self {
        Self {
            text_nodes: TextNodes::default(),
            attributes: KeptAttributes::default(),
            namespaces: true,
        }
    }
}

impl Options for XmlOptions {
    const KEYS: &[&str] = &["text_nodes", "attributes", "namespaces"];

    fn read(options: Object<'_>) -> Result<Self> {
        Ok(Self {
            text_nodes: text_nodes(options)?,
            attributes: attributes(options)?,
            namespaces: options.boolean("namespaces")?.unwrap_or(true),
        })
    }
}

impl Options for HtmlOptions {
    const KEYS: &[&str] = &["text_nodes", "attributes", "fragment"];

    fn read(options: Object<'_>) -> Result<Self> {
        Ok(Self {
            text_nodes: text_nodes(options)?,
            attributes: attributes(options)?,
            fragment: options.boolean("fragment")?.unwrap_or(false),
        })
    }
}

fn text_nodes(options: Object<'_>) -> Result<TextNodes> {
    let choices = [
        ("quoted", TextNodes::Quoted),
        ("bare", TextNodes::Bare),
        ("words", TextNodes::Words),
        ("mask", TextNodes::Mask),
        ("drop", TextNodes::Drop),
    ];
    Ok(options.choice("text_nodes", &choices)?.unwrap_or_default())
}

fn attributes(options: Object<'_>) -> Result<KeptAttributes> {
    let Some(value) = options.get("attributes") else {
        return Ok(KeptAttributes::All);
    };
    Ok(match value.as_boolean() {
        Some(true) => KeptAttributes::All,
        Some(false) => KeptAttributes::Only(Vec::new()),
        None if value.as_str().is_some() || value.items().is_ok() => {
            KeptAttributes::Only(value.strings()?)
        }
        None => return Err(value.must_be("true, false or a list of names")),
    })
}
