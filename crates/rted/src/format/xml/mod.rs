//! XML: an element is its local name, with attributes as `{@name{value}}` first, then its content.
//!
//! quick-xml finds the tags. Nesting, names and entities are checked here, so that each error
//! has a position and each stack grows fallibly.

mod declared;
mod doctype;
mod entities;
mod events;
mod namespaces;
mod start_tag;

use std::cell::OnceCell;

use quick_xml::events::Event;

use self::declared::Entity;
use self::doctype::Doctype;
use self::entities::{Expander, Meaning};
use self::events::Events;
use self::namespaces::Namespaces;
use super::encoding::{Declaration, in_xml_declaration};
use super::markup::{Markup, XmlOptions, allowance_for_repeats};
use super::scratch::push_str;
use super::skip_padding;
use super::syntax::{self, quoted};
use crate::{Error, Host, Pacer, Result, Tree, push};

const FORMAT: &str = "XML";

/// Reads one document. The text is decoded already, so any encoding that it declares is ignored.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    parse_with(text, &XmlOptions::default(), host)
}

/// Reads one document in the encoding that it marks or declares, or else in UTF-8.
pub fn parse_bytes(bytes: &[u8], host: &dyn Host) -> Result<Tree> {
    parse_bytes_with(bytes, &XmlOptions::default(), host)
}

/// [`parse`], with options.
pub fn parse_with(text: &str, options: &XmlOptions, host: &dyn Host) -> Result<Tree> {
    let error = match to_tree(text, options, Rigour::Full, host) {
        Err(error @ (Error::Syntax(_) | Error::TooLarge(_))) => error,
        other => return other,
    };
    match to_tree(text, options, Rigour::Plain, host) {
        Ok(tree) => host.doubt(error).map(|()| tree),
        Err(Error::Syntax(_) | Error::TooLarge(_)) => Err(error),
        stopped => stopped,
    }
}

/// [`parse_bytes`], with options.
pub fn parse_bytes_with(bytes: &[u8], options: &XmlOptions, host: &dyn Host) -> Result<Tree> {
    const DECLARATION: Declaration = Declaration {
        format: FORMAT,
        find: |preface, _| in_xml_declaration(preface).map(String::from),
        example: "<?xml version=\"1.0\" encoding=\"windows-1252\"?>",
    };
    parse_with(&DECLARATION.decode(bytes, host)?, options, host)
}

/// A fault that only the full reading meets is a doubt, so that a dump which holds it restores.
#[derive(Clone, Copy, PartialEq)]
enum Rigour {
    Full,
    /// Attribute lists and parameter entities are passed over, and namespaces are taken as written.
    Plain,
}

fn to_tree(text: &str, options: &XmlOptions, rigour: Rigour, host: &dyn Host) -> Result<Tree> {
    let doctype = OnceCell::new();
    let reader = XmlReader {
        text,
        options,
        rigour,
        doctype: &doctype,
        events: Events::new(&text[skip_padding(text, 0)..]),
        suspended: Vec::new(),
        expander: Expander::new(text, &doctype, host),
        namespaces: Namespaces::default(),
        markup: Markup::new(options.text_nodes, &options.attributes, host),
        pacer: Pacer::new(host),
        open: Vec::new(),
        has_root: false,
        allowance: allowance_for_repeats(text.len()),
        attributes: Vec::new(),
        value: String::new(),
    };
    reader.into_tree()
}

/// Hands over the text in pieces, with each line end as XML defines it: a line feed.
fn with_line_feeds(mut text: &str, mut take: impl FnMut(&str) -> Result<()>) -> Result<()> {
    while let Some((line, rest)) = text.split_once('\r') {
        take(line)?;
        take("\n")?;
        text = rest.strip_prefix('\n').unwrap_or(rest);
    }
    take(text)
}

/// A source that waits while an entity in it is read.
struct Suspended<'t> {
    events: Events<'t>,
    reference: &'t str,
    entity: &'t Entity,
    depth: usize,
}

struct XmlReader<'t> {
    text: &'t str,
    options: &'t XmlOptions,
    rigour: Rigour,
    doctype: &'t OnceCell<Doctype>,
    events: Events<'t>,
    suspended: Vec<Suspended<'t>>,
    expander: Expander<'t>,
    namespaces: Namespaces<'t>,
    markup: Markup<'t>,
    pacer: Pacer<'t>,
    /// The names of the open elements, as written, and their namespaces.
    open: Vec<(&'t str, namespaces::UriNumber)>,
    has_root: bool,
    /// The bytes that namespaces and default attributes may still add.
    allowance: usize,
    /// The names and values of the tag being read, as written.
    attributes: Vec<(&'t str, &'t str)>,
    value: String,
}

impl<'t> XmlReader<'t> {
    fn into_tree(mut self) -> Result<Tree> {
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
                    self.close()?;
                }
                Event::End(name) => self.end(&name, written)?,
                Event::DocType(_) if self.has_root || self.doctype.get().is_some() => {
                    return Err(
                        self.error(written, "expected an element, found a DOCTYPE out of place")
                    );
                }
                Event::DocType(content) => {
                    let start = self.offset(&content);
                    let content = start..start + content.len();
                    let doctype = Doctype::parse(self.text, content, self.rigour, &mut self.pacer)?;
                    self.doctype.get_or_init(|| doctype);
                }
                Event::PI(instruction) if !is_outside => {
                    let name = &written[1..2 + instruction.target().len()];
                    self.value.clear();
                    with_line_feeds(instruction.content().trim_ascii(), |piece| {
                        self.pacer.advance(1)?;
                        push_str(&mut self.value, piece)
                    })?;
                    self.markup.instruction(name, &self.value)?;
                }
                Event::Comment(_) | Event::PI(_) | Event::Decl(_) => {}
                Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) if is_outside => {
                    let stray = &written[skip_padding(written, 0)..];
                    if !stray.is_empty() {
                        return Err(self.expected_outside(stray));
                    }
                }
                Event::Text(text) => self.characters(&text)?,
                Event::CData(text) => self.characters(&text)?,
                Event::GeneralRef(name) => self.reference(&name, written)?,
                Event::Eof => {
                    if let Some((name, _)) = self.open[self.depth_outside()..].last() {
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

    #[inline]
    fn characters(&mut self, text: &str) -> Result<()> {
        // An entity's line ends were mended where it was declared.
        if self.markup.keeps_blanks() && self.suspended.is_empty() {
            return with_line_feeds(text, |piece| self.markup.text(piece));
        }
        self.markup.text(text)
    }

    #[inline]
    fn close(&mut self) -> Result<()> {
        self.open.pop();
        self.namespaces.leave(self.open.len());
        self.markup.close()
    }

    fn end(&mut self, name: &str, written: &str) -> Result<()> {
        let problem = match self.open[self.depth_outside()..].last() {
            Some(&(open, _)) if open == name => return self.close(),
            Some((open, _)) => format!(
                "expected the end tag of {}, found that of {}",
                quoted(open),
                quoted(name)
            ),
            None => format!("the end tag of {} has no start tag", quoted(name)),
        };
        Err(self.error(written, problem))
    }

    fn reference(&mut self, name: &str, written: &'t str) -> Result<()> {
        let offset = self.offset(written);
        match self.expander.resolve(name, self.events.rest(), offset)? {
            Meaning::Characters(characters) => characters
                .into_iter()
                .flatten()
                .try_for_each(|one| self.markup.text(one.encode_utf8(&mut [0; 4]))),
            Meaning::SurrogatePair(one, _) => {
                let second_half = self.events.next();
                second_half.map_err(|(problem, rest)| self.error(rest, problem))?;
                self.markup.text(one.encode_utf8(&mut [0; 4]))
            }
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
}
