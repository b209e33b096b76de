//! XML: an element is its local name, with attributes as `{@name{value}}` first, then its content.
//!
//! quick-xml finds the tags. Nesting, names and entities are checked here, so that each error
//! has a position and each stack grows fallibly.

mod doctype;
mod entities;
mod events;

use std::cell::OnceCell;

use quick_xml::events::attributes::AttrError;
use quick_xml::events::{BytesStart, Event};

use self::entities::{Entities, Entity, Expander, Meaning};
use self::events::Events;
use super::encoding::Declaration;
use super::markup::{Markup, declares_namespace};
use super::scratch::{self, compare_bytes};
use super::skip_padding;
use super::syntax::{self, quoted};
use crate::{Error, Host, Pacer, Result, Tree, push};

const FORMAT: &str = "XML";

/// Reads one document. The text is decoded already, so any encoding that it declares is ignored.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    let declared = OnceCell::new();
    let reader = Reader {
        text,
        events: Events::new(&text[skip_padding(text, 0)..]),
        suspended: Vec::new(),
        expander: Expander::new(text, &declared, host),
        markup: Markup::new(host),
        pacer: Pacer::new(host),
        open: Vec::new(),
        has_root: false,
        attribute_names: Vec::new(),
        value: String::new(),
    };
    reader.read(&declared)
}

/// Reads one document in the encoding that it marks or declares, or else in UTF-8.
pub fn parse_bytes(bytes: &[u8], host: &dyn Host) -> Result<Tree> {
    const DECLARATION: Declaration = Declaration {
        format: FORMAT,
        find: declared_encoding,
        example: "<?xml version=\"1.0\" encoding=\"windows-1252\"?>",
    };
    parse(&DECLARATION.decode(bytes, host)?, host)
}

fn declared_encoding(preface: &str, _: &dyn Host) -> Option<String> {
    match Events::new(preface).next() {
        Ok((Event::Decl(declaration), _)) => Some(declaration.encoding()?.ok()?.into_owned()),
        _ => None,
    }
}

/// A source that waits while an entity in it is read.
struct Suspended<'t> {
    events: Events<'t>,
    reference: &'t str,
    entity: &'t Entity,
    depth: usize,
}

struct Reader<'t> {
    text: &'t str,
    events: Events<'t>,
    suspended: Vec<Suspended<'t>>,
    expander: Expander<'t>,
    markup: Markup<'t>,
    pacer: Pacer<'t>,
    /// The names of the open elements, as written.
    open: Vec<&'t str>,
    has_root: bool,
    attribute_names: Vec<&'t str>,
    value: String,
}

impl<'t> Reader<'t> {
    fn read(mut self, declared: &OnceCell<Entities>) -> Result<Tree> {
        loop {
            let (event, written) = self
                .events
                .next()
                .map_err(|(problem, rest)| self.error(rest, problem))?;
            self.pacer.advance(1 + written.len() / 256)?;
            let is_outside = self.open.is_empty();
            match event {
                Event::Start(_) | Event::Empty(_) | Event::Decl(_) | Event::DocType(_)
                    if is_outside && self.has_root =>
                {
                    return Err(syntax::several_trees(
                        FORMAT,
                        self.text,
                        self.offset(written),
                    ));
                }
                Event::Start(tag) => self.start(&tag)?,
                Event::Empty(tag) => {
                    self.start(&tag)?;
                    self.open.pop();
                    self.markup.close()?;
                }
                Event::End(name) => self.end(&name, written)?,
                Event::DocType(_) if self.has_root || declared.get().is_some() => {
                    return Err(
                        self.error(written, "expected an element, found a DOCTYPE out of place")
                    );
                }
                Event::DocType(content) => {
                    let start = self.offset(&content);
                    let entities = doctype::entities(
                        self.text,
                        start..start + content.len(),
                        &mut self.pacer,
                    )?;
                    declared.get_or_init(|| entities);
                }
                Event::Comment(_) | Event::PI(_) | Event::Decl(_) => {}
                Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) if is_outside => {
                    let stray = &written[skip_padding(written, 0)..];
                    if !stray.is_empty() {
                        return Err(self.expected_outside(stray));
                    }
                }
                Event::Text(text) => self.markup.text(&text)?,
                Event::CData(text) => self.markup.text(&text)?,
                Event::GeneralRef(name) => self.reference(&name, written)?,
                Event::Eof => {
                    if let Some(name) = self.open[self.depth_outside()..].last() {
                        let problem = format!("expected the end tag of {}", quoted(name));
                        return Err(self.error(written, problem));
                    }
                    match self.suspended.pop() {
                        Some(outer) => {
                            outer.entity.leave();
                            self.events = outer.events;
                        }
                        None if self.has_root => return self.markup.finish(),
                        None => return Err(self.expected_outside(written)),
                    }
                }
            }
        }
    }

    fn start(&mut self, tag: &BytesStart<'_>) -> Result<()> {
        let name = self.name(tag.name().0)?;
        self.has_root = true;
        push(&mut self.open, name)?;
        self.markup.open(local_name(name))?;
        if tag.len() == name.len() {
            return Ok(());
        }
        self.attribute_names.clear();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| self.attribute_error(tag, &error))?;
            let (name, written) = (
                self.name(attribute.key.0)?,
                self.events.lasting(&attribute.value),
            );
            push(&mut self.attribute_names, name)?;
            self.pacer.advance(1)?;
            if !declares_namespace(name) {
                let offset = self.offset(written);
                let value = self
                    .expander
                    .attribute_value(written, offset, &mut self.value)?;
                self.markup.attribute(local_name(name), value)?;
            }
        }
        scratch::sort(&mut self.attribute_names, &mut self.pacer, |a, b| {
            compare_bytes(a.as_bytes(), b.as_bytes())
        })?;
        if let Some(twins) = self
            .attribute_names
            .windows(2)
            .find(|pair| pair[0] == pair[1])
        {
            let second = std::cmp::max_by_key(twins[0], twins[1], |name| name.as_ptr());
            return Err(self.error(
                second,
                format!("the attribute {} is given twice", quoted(second)),
            ));
        }
        self.markup.end_attributes()
    }

    fn end(&mut self, name: &str, written: &str) -> Result<()> {
        let problem = match self.open[self.depth_outside()..].last() {
            Some(&open) if open == name => {
                self.open.pop();
                return self.markup.close();
            }
            Some(open) => format!(
                "expected the end tag of {}, found that of {}",
                quoted(open),
                quoted(name)
            ),
            None => format!("the end tag of {} has no start tag", quoted(name)),
        };
        Err(self.error(written, problem))
    }

    fn reference(&mut self, name: &str, written: &'t str) -> Result<()> {
        match self.expander.resolve(name, self.offset(written))? {
            Meaning::Characters(characters) => characters
                .into_iter()
                .flatten()
                .try_for_each(|one| self.markup.text(one.encode_utf8(&mut [0; 4]))),
            Meaning::Entity(entity) => {
                let events = std::mem::replace(&mut self.events, Events::new(entity.text()));
                push(
                    &mut self.suspended,
                    Suspended {
                        events,
                        reference: written,
                        entity,
                        depth: self.open.len(),
                    },
                )
            }
        }
    }

    /// How many open elements belong to sources around the current one, which cannot close them.
    fn depth_outside(&self) -> usize {
        self.suspended.last().map_or(0, |outer| outer.depth)
    }

    fn name(&self, name: &str) -> Result<&'t str> {
        let fits = |(at, byte): (usize, u8)| match byte {
            b'0'..=b'9' | b'-' | b'.' => at > 0,
            _ => byte.is_ascii_alphabetic() || matches!(byte, b'_' | b':' | 0x80..),
        };
        let good = name
            .bytes()
            .enumerate()
            .take_while(|&byte| fits(byte))
            .count();
        if good == 0 || good < name.len() {
            let what = if good == 0 {
                "a name"
            } else {
                "the end of a name"
            };
            return Err(
                syntax::expected(FORMAT, self.text, self.offset(&name[good..]), what)
                    .with_hint("In text, < is written &lt;. To read HTML, use tree_from_html."),
            );
        }
        Ok(self.events.lasting(name))
    }

    /// Where a piece of the current source is in the document. All of an entity is at its reference.
    fn offset(&self, piece: &str) -> usize {
        let piece = self
            .suspended
            .first()
            .map_or(piece, |outermost| outermost.reference);
        piece.as_ptr().addr() - self.text.as_ptr().addr()
    }

    #[cold]
    fn error(&self, piece: &str, problem: impl Into<String>) -> Error {
        Error::syntax(FORMAT, self.text, self.offset(piece), problem)
    }

    #[cold]
    fn expected_outside(&self, piece: &str) -> Error {
        let what = if self.has_root {
            "the end of the text"
        } else {
            "an element"
        };
        syntax::expected(FORMAT, self.text, self.offset(piece), what)
    }

    #[cold]
    fn attribute_error(&self, tag: &str, error: &AttrError) -> Error {
        let (at, what) = match *error {
            AttrError::ExpectedEq(at) | AttrError::Duplicated(at, _) => (at, "\"=\""),
            AttrError::ExpectedValue(at) | AttrError::UnquotedValue(at) => {
                (at, "a value in quotes")
            }
            AttrError::ExpectedQuote(at, _) => (at, "a closing quote"),
        };
        syntax::expected(
            FORMAT,
            self.text,
            self.offset(&tag[tag.floor_char_boundary(at)..]),
            what,
        )
    }
}

fn local_name(name: &str) -> &str {
    match name.bytes().position(|byte| byte == b':') {
        Some(colon) if colon + 1 < name.len() => &name[colon + 1..],
        _ => name,
    }
}
