//! The tree that XML and HTML share: an element is its name, with its attributes first and sorted.

mod gaps;
mod options;
mod spacing;

use std::ops::Range;

use self::gaps::BlankGaps;
pub use self::options::{HtmlOptions, KeptAttributes, TextNodes, XmlOptions};
pub(super) use self::spacing::{Flow, Spacing};
use self::spacing::{Gap, LineSoFar};
use super::scratch::{self, compare_bytes, push_str};
use crate::{Builder, Error, Host, Pacer, Result, Tree, push};

/// Unclosed tags, namespaces and default attributes repeat what was written once, which can square
/// the size. They may come to this many bytes.
pub(super) fn allowance_for_repeats(text_bytes: usize) -> usize {
    text_bytes.saturating_mul(100).saturating_add(8 << 20)
}

pub(super) struct Markup<'h> {
    host: &'h dyn Host,
    builder: Builder<'h>,
    pacer: Pacer<'h>,
    text_nodes: TextNodes,
    kept: &'h KeptAttributes,
    /// A quote and the text since the last tag, or the attributes of the tag being read.
    pending: String,
    /// Names and values, as ranges of `pending`.
    attributes: Vec<[Range<usize>; 2]>,
    spacing: Spacing,
    line: LineSoFar,
    gaps: BlankGaps,
    /// Each open element's flow, with the spacing and the line at its start tag.
    open: Vec<(Flow, Spacing, LineSoFar)>,
}

/// The prefix that an attribute declares a namespace for, which is empty for the default one.
#[inline]
pub(super) fn declared_prefix(name: &str) -> Option<&str> {
    match name.strip_prefix("xmlns")? {
        "" => Some(""),
        rest => rest.strip_prefix(':'),
    }
}

impl<'h> Markup<'h> {
    pub fn new(text_nodes: TextNodes, kept: &'h KeptAttributes, host: &'h dyn Host) -> Self {
        Self {
            host,
            builder: Builder::new(host),
            pacer: Pacer::new(host),
            text_nodes,
            kept,
            pending: String::new(),
            attributes: Vec::new(),
            spacing: Spacing::Collapsed,
            line: LineSoFar::default(),
            gaps: BlankGaps::default(),
            open: Vec::new(),
        }
    }

    /// Starts an element. Any attributes follow, and then `end_attributes`.
    #[inline]
    pub fn open(&mut self, name: &str, flow: Flow, spacing: Option<Spacing>) -> Result<()> {
        let (flow, spacing) = match (self.text_nodes, self.spacing) {
            (TextNodes::Quoted, Spacing::Preserved) => (flow, spacing.or(Some(self.spacing))),
            (TextNodes::Quoted, _) => (flow, spacing),
            _ => (Flow::Block, None),
        };
        if self.line.gap == Gap::Owed {
            let stays = match flow {
                Flow::Inline | Flow::Unknown => self.line.has_words,
                Flow::Atomic => !self.pending.is_empty(),
                Flow::Block | Flow::Unseen => false,
            };
            if stays {
                self.append(" ")?;
            } else if flow == Flow::Unknown {
                self.gaps.note(self.open.len(), self.builder.ended())?;
            }
        }
        self.end_text()?;
        push(&mut self.open, (flow, self.spacing, self.line))?;
        self.spacing = spacing.unwrap_or_default();
        self.line = self.line.entering(flow);
        self.pacer.advance(1)?;
        self.builder.open(name)
    }

    /// Whether an attribute is wanted, given a test of whether a name is its own.
    #[inline]
    pub fn keeps(&mut self, is_named: impl Fn(&str) -> bool) -> Result<bool> {
        let KeptAttributes::Only(names) = self.kept else {
            return Ok(true);
        };
        self.pacer.advance(names.len())?;
        Ok(names.iter().any(|name| is_named(name)))
    }

    /// Adds an attribute whose name and value are given in pieces.
    #[inline]
    pub fn attribute(&mut self, name: &[&str], value: &[&str]) -> Result<()> {
        let start = self.pending.len();
        push_str(&mut self.pending, "@")?;
        (name.iter()).try_for_each(|piece| push_str(&mut self.pending, piece))?;
        let middle = self.pending.len();
        (value.iter()).try_for_each(|piece| push_str(&mut self.pending, piece))?;
        let end = self.pending.len();
        push(&mut self.attributes, [start..middle, middle..end])?;
        self.pacer.advance(1 + (end - start) / 256)
    }

    /// Adds an attribute whose value is these words, with a blank between each two.
    pub fn attribute_of_words<'w>(
        &mut self,
        name: &[&str],
        words: impl Iterator<Item = &'w str>,
    ) -> Result<()> {
        self.attribute(name, &[])?;
        let [_, value] = self.attributes.last_mut().expect("it has just been added");
        for word in words {
            if value.start < value.end {
                push_str(&mut self.pending, " ")?;
            }
            push_str(&mut self.pending, word)?;
            value.end = self.pending.len();
            self.pacer.advance(1 + word.len() / 256)?;
        }
        Ok(())
    }

    pub fn end_attributes(&mut self) -> Result<()> {
        let part = |range: &Range<usize>| &self.pending[range.clone()];
        // Without their namespaces, two attributes may share a name; values then decide.
        scratch::sort(&mut self.attributes, &mut self.pacer, |a, b| {
            let which = usize::from(part(&a[0]) == part(&b[0]));
            compare_bytes(part(&a[which]).as_bytes(), part(&b[which]).as_bytes())
        })?;
        for [name, value] in self.attributes.drain(..) {
            self.builder.leaf(part(&value))?;
            self.builder.push(part(&name), 2)?;
        }
        self.pending.clear();
        Ok(())
    }

    /// Adds to the text since the last tag.
    pub fn text(&mut self, piece: &str) -> Result<()> {
        let piece = match self.spacing {
            Spacing::Collapsed => return self.collapse(piece),
            Spacing::Trimmed if self.pending.is_empty() => piece.trim_ascii_start(),
            _ => piece,
        };
        if let Some(last) = piece.bytes().last() {
            self.append_words(piece)?;
            if last.is_ascii_whitespace() {
                self.line.gap = Gap::Needless;
            }
        }
        self.pacer.advance(1 + piece.len() / 256)
    }

    /// Whether line ends in the text would stay.
    #[cfg(feature = "xml")]
    pub fn keeps_blanks(&self) -> bool {
        self.spacing != Spacing::Collapsed
    }

    /// A processing instruction, whose name has its `?`.
    #[cfg(feature = "xml")]
    pub fn instruction(&mut self, name: &str, data: &str) -> Result<()> {
        self.open(name, Flow::Unknown, None)?;
        self.builder.leaf(data)?;
        self.close()
    }

    #[inline]
    pub fn close(&mut self) -> Result<()> {
        if self.spacing == Spacing::Trimmed {
            self.pending.truncate(self.pending.trim_ascii_end().len());
        }
        self.end_text()?;
        self.gaps.decide(self.open.len(), self.line.has_words)?;
        let (flow, spacing, before) = self.open.pop().expect("an element is open");
        (self.spacing, self.line) = (spacing, self.line.leaving(flow, before));
        self.builder.close()
    }

    pub fn finish(self) -> Result<Tree> {
        self.gaps.fill(self.builder.finish()?, self.host)
    }

    #[inline]
    fn collapse(&mut self, piece: &str) -> Result<()> {
        let bytes = piece.as_bytes();
        let mut at = 0;
        while at < bytes.len() {
            let start = at;
            if bytes[at].is_ascii_whitespace() {
                at = bytes.len() - bytes[at..].trim_ascii_start().len();
                if self.line.gap == Gap::Possible {
                    self.line.gap = Gap::Owed;
                }
            } else {
                at = end_of_words(piece, at);
                self.append_words(&piece[start..at])?;
            }
            self.pacer.advance(1 + (at - start) / 256)?;
        }
        Ok(())
    }

    #[inline]
    fn append_words(&mut self, words: &str) -> Result<()> {
        if self.line.gap == Gap::Owed {
            self.append(" ")?;
        }
        self.line = LineSoFar {
            has_words: true,
            gap: Gap::Possible,
        };
        self.append(words)
    }

    #[inline]
    fn append(&mut self, text: &str) -> Result<()> {
        if self.pending.is_empty() {
            push_str(&mut self.pending, "\"")?;
        }
        push_str(&mut self.pending, text)
    }

    #[inline]
    fn end_text(&mut self) -> Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        match self.text_nodes {
            TextNodes::Quoted => {
                push_str(&mut self.pending, "\"")?;
                self.builder.leaf(&self.pending)?;
            }
            TextNodes::Bare => self.builder.leaf(&self.pending[1..])?,
            TextNodes::Words => self.add_each_word()?,
            TextNodes::Mask => self.builder.leaf("#text")?,
            TextNodes::Drop => {}
        }
        self.pending.clear();
        Ok(())
    }

    /// Each word is quoted in turn at the end of `pending`.
    fn add_each_word(&mut self) -> Result<()> {
        let (mut start, length) = (1, self.pending.len());
        while start < length {
            let end = (self.pending[start..].find(' ')).map_or(length, |blank| start + blank);
            let room = end - start + 2;
            (self.pending.try_reserve(room)).map_err(|_| Error::OutOfMemory(length + room))?;
            self.pending.push('"');
            self.pending.extend_from_within(start..end);
            self.pending.push('"');
            self.builder.leaf(&self.pending[length..])?;
            self.pending.truncate(length);
            start = end + 1;
        }
        Ok(())
    }
}

/// The end of the words from `start` on that single spaces join, or of a long enough run of them.
fn end_of_words(text: &str, start: usize) -> usize {
    let bytes = &text.as_bytes()[..text.ceil_char_boundary(start + (1 << 16))];
    let is_word = |at: usize| {
        bytes
            .get(at)
            .is_some_and(|byte| !byte.is_ascii_whitespace())
    };
    let mut at = start;
    while is_word(at) || (bytes.get(at) == Some(&b' ') && is_word(at + 1)) {
        at += 1;
    }
    at
}
