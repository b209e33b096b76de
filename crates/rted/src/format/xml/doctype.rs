//! The entities and attributes that a DOCTYPE declares. All else in it is passed over, and nothing is loaded.

use std::collections::HashMap;
use std::ops::Range;

use super::declared::{Entities, Entity, limit_expansion, numbered};
use super::{FORMAT, Rigour, with_line_feeds};
use crate::format::scratch::{make_room, owned, push_str};
use crate::format::{is_blank, skip_blank, syntax};
use crate::{Error, Pacer, Result, push};

/// Of two declarations of one name, the first counts.
#[derive(Default)]
pub(super) struct Doctype {
    pub entities: Entities,
    /// By the name of the element, as written.
    pub attributes: HashMap<String, AttributeList>,
    /// An external one is empty.
    parameter_entities: HashMap<String, String>,
}

#[derive(Default)]
pub(super) struct AttributeList {
    /// Whether each attribute has a type other than `CDATA`.
    is_tokens: HashMap<String, bool>,
    /// Names, and values as written.
    pub defaults: Vec<(String, String)>,
}

impl AttributeList {
    /// Whether the attribute holds names, between which blank space does not count.
    pub fn holds_tokens(&self, name: &str) -> bool {
        self.is_tokens.get(name) == Some(&true)
    }
}

impl Doctype {
    /// Reads the DOCTYPE whose content is that range of the document.
    pub fn parse(
        document: &str,
        content: Range<usize>,
        rigour: Rigour,
        pacer: &mut Pacer<'_>,
    ) -> Result<Self> {
        let mut doctype = Self::default();
        let mut subset = DtdCursor {
            text: &document[..content.end],
            at: content.start,
        };
        let mut expanded = 0;
        // The parameter entities being read, and how far each has been.
        let mut entered: Vec<(String, usize)> = Vec::new();
        loop {
            let reference = if let Some((text, at)) = entered.last_mut() {
                let mut inner = DtdCursor { text, at: *at };
                let reference = doctype.declare_all(&mut inner, rigour, pacer);
                *at = inner.at;
                reference.map_err(|error| match error {
                    Error::Syntax(inner) => {
                        Error::syntax(FORMAT, document, subset.at - 1, inner.problem)
                    }
                    other => other,
                })?
            } else {
                doctype.declare_all(&mut subset, rigour, pacer)?
            };
            if let Some(text) = reference.map(|name| doctype.parameter_entities.get(name)) {
                let text = owned(text.map_or("", String::as_str))?;
                expanded += text.len();
                limit_expansion(expanded, document)?;
                push(&mut entered, (text, 0))?;
            } else if entered.pop().is_none() {
                return Ok(doctype);
            }
        }
    }

    /// Reads declarations to the end, or to a reference to a parameter entity, whose name it gives.
    fn declare_all<'d>(
        &mut self,
        dtd: &mut DtdCursor<'d>,
        rigour: Rigour,
        pacer: &mut Pacer<'_>,
    ) -> Result<Option<&'d str>> {
        while let Some(found) = dtd.rest().find(['<', '"', '\'', '%']) {
            dtd.at += found;
            pacer.advance(1 + found / 256)?;
            if dtd.take("<!--") {
                dtd.until("-->")?;
            } else if dtd.take("<?") {
                dtd.until("?>")?;
            } else if dtd.take("<!ENTITY") {
                let is_parameter = dtd.take("%");
                if rigour == Rigour::Full || !is_parameter {
                    self.declare_entity(dtd, is_parameter, pacer)?;
                }
            } else if rigour == Rigour::Full && dtd.take("<!ATTLIST") {
                self.declare_attributes(dtd, pacer)?;
            } else if dtd.take("%") {
                let name = dtd.word();
                if dtd.take(";") {
                    return Ok(Some(name));
                }
            } else if dtd.literal()?.is_none() {
                dtd.at += 1;
            }
        }
        Ok(None)
    }

    fn declare_entity(
        &mut self,
        dtd: &mut DtdCursor<'_>,
        is_parameter: bool,
        pacer: &mut Pacer<'_>,
    ) -> Result<()> {
        let name = dtd.word();
        if name.is_empty() {
            return Err(dtd.expected("the name of an entity"));
        }
        let text = match dtd.literal()? {
            Some(value) => Some(replacement(value, pacer)?),
            None if dtd.take("SYSTEM") || dtd.take("PUBLIC") => None,
            None => return Err(dtd.expected("a value in quotes, SYSTEM or PUBLIC")),
        };
        if is_parameter {
            make_room(&mut self.parameter_entities)?;
            let entry = self.parameter_entities.entry(owned(name)?);
            entry.or_insert(text.unwrap_or_default());
        } else {
            make_room(&mut self.entities)?;
            let entry = self.entities.entry(owned(name)?);
            entry.or_insert(text.map(Entity::new));
        }
        Ok(())
    }

    /// A parameter entity within the list, which XML forbids in a document, ends it.
    fn declare_attributes(&mut self, dtd: &mut DtdCursor<'_>, pacer: &mut Pacer<'_>) -> Result<()> {
        make_room(&mut self.attributes)?;
        let list = self.attributes.entry(owned(dtd.word())?).or_default();
        loop {
            pacer.advance(1)?;
            let name = dtd.word();
            if name.is_empty() {
                return Ok(());
            }
            let is_tokens = dtd.word() != "CDATA";
            if dtd.take("(") {
                dtd.until(")")?;
            }
            let default = match dtd.word() {
                "#REQUIRED" | "#IMPLIED" => None,
                _ => dtd.literal()?,
            };
            if !list.is_tokens.contains_key(name) {
                make_room(&mut list.is_tokens)?;
                list.is_tokens.insert(owned(name)?, is_tokens);
                if let Some(value) = default {
                    push(&mut list.defaults, (owned(name)?, owned(value)?))?;
                }
            }
        }
    }
}

/// `take`, `word` and `literal` first pass over blank space.
struct DtdCursor<'d> {
    text: &'d str,
    at: usize,
}

impl<'d> DtdCursor<'d> {
    fn rest(&self) -> &'d str {
        &self.text[self.at..]
    }

    fn take(&mut self, token: &str) -> bool {
        self.at = skip_blank(self.text, self.at);
        let is_there = self.rest().starts_with(token);
        self.at += if is_there { token.len() } else { 0 };
        is_there
    }

    /// A name or a keyword. It is empty if none stands here.
    fn word(&mut self) -> &'d str {
        let start = skip_blank(self.text, self.at);
        let fits = |&byte: &u8| !is_blank(byte) && !b"\"'<>(%;".contains(&byte);
        self.at = start + self.text[start..].bytes().take_while(fits).count();
        &self.text[start..self.at]
    }

    /// What stands in quotes here, if anything does.
    fn literal(&mut self) -> Result<Option<&'d str>> {
        let quote = ["\"", "'"].into_iter().find(|quote| self.take(quote));
        quote.map(|quote| self.until(quote)).transpose()
    }

    /// Passes `closer`, and gives what stood before it.
    fn until(&mut self, closer: &str) -> Result<&'d str> {
        let (before, _) = (self.rest().split_once(closer))
            .ok_or_else(|| syntax::expected(FORMAT, self.text, self.text.len(), closer))?;
        self.at += before.len() + closer.len();
        Ok(before)
    }

    fn expected(&self, what: &str) -> Error {
        syntax::expected(FORMAT, self.text, self.at, what)
    }
}

/// Numbered references are expanded where an entity is declared, named ones where it is used.
fn replacement(value: &str, pacer: &mut Pacer<'_>) -> Result<String> {
    let mut text = String::new();
    for (index, mut piece) in value.split('&').enumerate() {
        if index > 0 {
            let reference = piece
                .split_once(';')
                .and_then(|(name, rest)| Some((numbered(name)?, rest)));
            let character;
            (character, piece) = reference.unwrap_or(('&', piece));
            push_str(&mut text, character.encode_utf8(&mut [0; 4]))?;
        }
        with_line_feeds(piece, |line| {
            pacer.advance(1)?;
            push_str(&mut text, line)
        })?;
    }
    Ok(text)
}
