//! Where a browser would lose what the text plainly holds: in a part of a table, and in XHTML.

use std::cell::Cell;

use html5ever::tokenizer::{Tag, TagKind, Token};
use html5ever::{LocalName, local_name};

use crate::format::html_names::is_table_part;

const XHTML_NAMESPACE: &str = "http://www.w3.org/1999/xhtml";

/// The elements that have no end tag.
const VOID: [&str; 18] = [
    "area", "base", "basefont", "bgsound", "br", "col", "embed", "frame", "hr", "img", "input",
    "keygen", "link", "meta", "param", "source", "track", "wbr",
];

/// What the tokens so far show the text to be.
pub(super) struct Dialect {
    /// Whether nothing but blank space and comments has come.
    is_at_start: Cell<bool>,
    is_xhtml: Cell<bool>,
    has_implied_table: Cell<bool>,
    /// Whether the last tag was a `<br>` that did not close itself.
    is_in_br: Cell<bool>,
}

impl Dialect {
    pub fn new(text: &str) -> Self {
        Self {
            is_at_start: Cell::new(true),
            is_xhtml: Cell::new(text.starts_with("<?xml")),
            has_implied_table: Cell::new(false),
            is_in_br: Cell::new(false),
        }
    }

    pub fn is_xhtml(&self) -> bool {
        self.is_xhtml.get()
    }

    /// Whether the text may have been read otherwise than a browser reads it.
    pub fn has_departed(&self) -> bool {
        self.has_implied_table.get() || self.is_xhtml()
    }

    /// Whether this is the end tag of XHTML's `<br></br>`, which a browser takes for a second `br`.
    pub fn ends_br(&self, token: &Token) -> bool {
        let Token::TagToken(tag) = token else {
            return false;
        };
        let is_br = self.is_xhtml() && tag.name == local_name!("br");
        let is_start = tag.kind == TagKind::StartTag;
        let was_in_br = self
            .is_in_br
            .replace(is_br && is_start && !tag.self_closing);
        was_in_br && is_br && !is_start
    }

    /// Takes note of a token. If it starts the text with a part of a table, gives that table's tag.
    pub fn tag_before(&self, token: &Token) -> Option<Token> {
        if !self.is_at_start.get() {
            return None;
        }
        match token {
            Token::DoctypeToken(doctype) => {
                self.note_xhtml(
                    doctype
                        .public_id
                        .as_ref()
                        .is_some_and(|id| id.contains("XHTML")),
                );
            }
            Token::CharacterTokens(text) => self.is_at_start.set(text.trim_ascii().is_empty()),
            Token::TagToken(tag) if tag.kind == TagKind::StartTag => {
                self.is_at_start.set(false);
                let namespace = tag
                    .attrs
                    .iter()
                    .find(|each| each.name.local == local_name!("xmlns"));
                self.note_xhtml(
                    namespace.is_some_and(|namespace| &*namespace.value == XHTML_NAMESPACE),
                );
                if is_table_part(&tag.name) {
                    self.has_implied_table.set(true);
                    return Some(implied_tag(TagKind::StartTag, local_name!("table")));
                }
            }
            _ => {}
        }
        None
    }

    /// In XHTML, makes a start tag of one that closes itself, and gives its end tag.
    pub fn tag_after(&self, token: &mut Token) -> Option<Token> {
        let Token::TagToken(tag) = token else {
            return None;
        };
        let is_empty = tag.self_closing && tag.kind == TagKind::StartTag && self.is_xhtml.get();
        (is_empty && !VOID.contains(&&*tag.name)).then(|| {
            tag.self_closing = false;
            implied_tag(TagKind::EndTag, tag.name.clone())
        })
    }

    fn note_xhtml(&self, is_shown: bool) {
        self.is_xhtml.set(self.is_xhtml.get() || is_shown);
    }
}

/// A tag that the text does not have.
pub(super) fn implied_tag(kind: TagKind, name: LocalName) -> Token {
    Token::TagToken(Tag {
        kind,
        name,
        self_closing: false,
        attrs: Vec::new(),
        had_duplicate_attributes: false,
    })
}
