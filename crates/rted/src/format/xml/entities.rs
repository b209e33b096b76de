//! What `&name;` means: XML's own entities, then the document's, then HTML's.

use std::cell::OnceCell;

use web_atoms::NAMED_ENTITIES;

use super::FORMAT;
use super::declared::{Entity, code_of, limit_expansion, numbered};
use super::doctype::Doctype;
use crate::format::scratch::push_str;
use crate::format::syntax::quoted;
use crate::{Error, Host, Pacer, Result, push};

pub(super) const BARE_AMPERSAND: &str =
    "expected a reference that ends in \";\" (a plain \"&\" is written \"&amp;\")";

pub(super) enum Meaning<'t> {
    Characters([Option<char>; 2]),
    /// The character that this reference and the next, of this many bytes, make together.
    SurrogatePair(char, usize),
    /// Text to be read in the reference's place, and then left.
    Entity(&'t Entity),
}

/// Resolves the references of one document, within its cap on expansion.
pub(super) struct Expander<'t> {
    document: &'t str,
    declared: &'t OnceCell<Doctype>,
    expanded: usize,
    pacer: Pacer<'t>,
}

impl<'t> Expander<'t> {
    pub fn new(document: &'t str, declared: &'t OnceCell<Doctype>, host: &'t dyn Host) -> Self {
        Self {
            document,
            declared,
            expanded: 0,
            pacer: Pacer::new(host),
        }
    }

    /// What stands between `&` and `;`, with `after` behind it. Errors point at `offset` in the document.
    pub fn resolve(&mut self, name: &str, after: &str, offset: usize) -> Result<Meaning<'t>> {
        let document = self.document;
        let error = |problem: &str| {
            Error::syntax(
                FORMAT,
                document,
                offset,
                format!("the entity {} {problem}", quoted(name)),
            )
        };
        let character = match name {
            "lt" => Some('<'),
            "gt" => Some('>'),
            "amp" => Some('&'),
            "quot" => Some('"'),
            "apos" => Some('\''),
            _ if name.starts_with('#') => match numbered(name) {
                None => return surrogates(name, after).ok_or_else(|| error("is not a character")),
                character => character,
            },
            _ => None,
        };
        if character.is_some() {
            return Ok(Meaning::Characters([character, None]));
        }
        match (self.declared.get()).and_then(|doctype| doctype.entities.get(name)) {
            Some(Some(entity)) if entity.is_expanding.replace(true) => {
                Err(error("refers to itself"))
            }
            Some(Some(entity)) => self.admit(entity),
            Some(None) => Err(error("is external, and external entities are never loaded")),
            None if name.contains([' ', '\t', '\n', '\r']) => {
                Err(Error::syntax(FORMAT, document, offset, BARE_AMPERSAND))
            }
            None => of_html(name).ok_or_else(|| error("is not defined")),
        }
    }

    fn admit(&mut self, entity: &'t Entity) -> Result<Meaning<'t>> {
        self.expanded += entity.text.len();
        limit_expansion(self.expanded, self.document)?;
        Ok(Meaning::Entity(entity))
    }

    /// The value written at `offset`, with references expanded and each tab or line end a space.
    pub fn attribute_value<'v>(
        &mut self,
        written: &'t str,
        offset: usize,
        value: &'v mut String,
    ) -> Result<&'v str>
    where
        't: 'v,
    {
        let special = |text: &str| {
            text.bytes()
                .position(|byte| matches!(byte, b'&' | b'<' | b'\t' | b'\n' | b'\r'))
        };
        if special(written).is_none() {
            return Ok(written);
        }
        value.clear();
        let mut suspended: Vec<(&str, &Entity)> = Vec::new();
        let (mut rest, mut place) = (written, offset);
        loop {
            let plain = special(rest).unwrap_or(rest.len());
            push_str(value, &rest[..plain])?;
            self.pacer.advance(1 + plain / 256)?;
            rest = &rest[plain..];
            if suspended.is_empty() {
                place = offset + written.len() - rest.len();
            }
            let error = |problem| Error::syntax(FORMAT, self.document, place, problem);
            match rest.as_bytes().first() {
                None => {
                    let Some((outer, entity)) = suspended.pop() else {
                        return Ok(value);
                    };
                    entity.leave();
                    rest = outer;
                }
                Some(b'<') => {
                    return Err(error(
                        "expected a closing quote (in a value, \"<\" is written \"&lt;\")",
                    ));
                }
                Some(b'&') => {
                    let (name, after) = rest[1..]
                        .split_once(';')
                        .ok_or_else(|| error(BARE_AMPERSAND))?;
                    rest = after;
                    match self.resolve(name, after, place)? {
                        Meaning::Characters(characters) => {
                            characters.into_iter().flatten().try_for_each(|one| {
                                push_str(value, one.encode_utf8(&mut [0; 4]))
                            })?;
                        }
                        Meaning::SurrogatePair(one, length) => {
                            push_str(value, one.encode_utf8(&mut [0; 4]))?;
                            rest = &rest[length..];
                        }
                        Meaning::Entity(entity) => {
                            push(&mut suspended, (rest, entity))?;
                            rest = &entity.text;
                        }
                    }
                }
                Some(_) => {
                    push_str(value, " ")?;
                    rest = rest.strip_prefix("\r\n").unwrap_or(&rest[1..]);
                }
            }
        }
    }
}

/// Programs that work in UTF-16 write a reference for each half of a character.
fn surrogates(name: &str, after: &str) -> Option<Meaning<'static>> {
    let (next, _) = after.strip_prefix('&')?.split_once(';')?;
    let half = |name| u16::try_from(code_of(name)?).ok();
    let character = char::decode_utf16([half(name)?, half(next)?]).next()?;
    Some(Meaning::SurrogatePair(character.ok()?, next.len() + 2))
}

fn of_html(name: &str) -> Option<Meaning<'static>> {
    const LONGEST_NAME: usize = 32;
    if name.len() > LONGEST_NAME {
        return None;
    }
    let &(first, second) = NAMED_ENTITIES.get(&format!("{name};"))?;
    Some(Meaning::Characters(
        [first, second].map(|code| char::from_u32(code).filter(|_| code != 0)),
    ))
}
