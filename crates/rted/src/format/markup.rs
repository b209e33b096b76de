//! The tree that XML and HTML share: an element is its name, with its attributes first and sorted.

use std::ops::Range;

use super::scratch::{self, compare_bytes, push_str};
use crate::{Builder, Host, Pacer, Result, Tree, push};

pub(super) struct Markup<'h> {
    builder: Builder<'h>,
    pacer: Pacer<'h>,
    /// The text since the last tag, or the attributes of the tag being read.
    pending: String,
    /// Whether blank space has followed the pending text.
    owes_space: bool,
    /// Names and values, as ranges of `pending`.
    attributes: Vec<[Range<usize>; 2]>,
}

/// Whether an attribute only declares a namespace.
pub(super) fn declares_namespace(name: &str) -> bool {
    name.strip_prefix("xmlns")
        .is_some_and(|rest| rest.is_empty() || rest.starts_with(':'))
}

impl<'h> Markup<'h> {
    pub fn new(host: &'h dyn Host) -> Self {
        Self {
            builder: Builder::new(host),
            pacer: Pacer::new(host),
            pending: String::new(),
            owes_space: false,
            attributes: Vec::new(),
        }
    }

    /// Starts an element. Its attributes follow, and then `end_attributes`.
    pub fn open(&mut self, name: &str) -> Result<()> {
        self.end_text()?;
        self.pacer.advance(1)?;
        self.builder.open(name)
    }

    pub fn attribute(&mut self, name: &str, value: &str) -> Result<()> {
        let start = self.pending.len();
        ["@", name, value]
            .into_iter()
            .try_for_each(|piece| push_str(&mut self.pending, piece))?;
        let middle = self.pending.len() - value.len();
        push(
            &mut self.attributes,
            [start..middle, middle..self.pending.len()],
        )?;
        self.pacer.advance(1 + value.len() / 256)
    }

    pub fn end_attributes(&mut self) -> Result<()> {
        let part = |range: &Range<usize>| &self.pending[range.clone()];
        // Two namespaces may share a local name; values then decide, as prefixes mean nothing.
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

    /// Adds to the text since the last tag, with blank space trimmed and collapsed.
    pub fn text(&mut self, piece: &str) -> Result<()> {
        let bytes = piece.as_bytes();
        let mut at = 0;
        while at < bytes.len() {
            let start = at;
            if bytes[at].is_ascii_whitespace() {
                at = bytes.len() - bytes[at..].trim_ascii_start().len();
                self.owes_space = !self.pending.is_empty();
            } else {
                at = end_of_words(piece, at);
                if std::mem::take(&mut self.owes_space) {
                    push_str(&mut self.pending, " ")?;
                }
                push_str(&mut self.pending, &piece[start..at])?;
            }
            self.pacer.advance(1 + (at - start) / 256)?;
        }
        Ok(())
    }

    pub fn close(&mut self) -> Result<()> {
        self.end_text()?;
        self.builder.close()
    }

    pub fn finish(self) -> Result<Tree> {
        self.builder.finish()
    }

    fn end_text(&mut self) -> Result<()> {
        if !self.pending.is_empty() {
            self.builder.leaf(&self.pending)?;
            self.pending.clear();
        }
        self.owes_space = false;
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
