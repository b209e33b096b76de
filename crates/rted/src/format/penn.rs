//! Penn Treebank brackets: `(S (NP I) (VP run))` is `{S{NP{I}}{VP{run}}}`.

use super::scratch::push_str;
use super::{is_blank, skip_blank, skip_padding, syntax};
use crate::{Builder, Error, Host, Pacer, Result, Tree};

const FORMAT: &str = "Penn Treebank text";

/// Reads one tree. Unlabelled parentheses around it, as in `.mrg` files, are dropped; around
/// several trees they are a root with an empty label.
///
/// `\(` and `\)` are parts of a word if the text then balances. Otherwise a backslash is itself.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    let read = |has_escapes| {
        let parser = Parser {
            text,
            at: skip_padding(text, 0),
            has_escapes,
            unescaped: String::new(),
            pacer: Pacer::new(host),
        };
        parser.read(Builder::new(host))
    };
    if memchr::memchr(b'\\', text.as_bytes()).is_none() {
        return read(false);
    }
    syntax::or_else(read(true), || read(false))
}

struct Parser<'t> {
    text: &'t str,
    at: usize,
    has_escapes: bool,
    unescaped: String,
    pacer: Pacer<'t>,
}

impl Parser<'_> {
    fn read(mut self, mut builder: Builder<'_>) -> Result<Tree> {
        if self.next() != Some(b'(') {
            return Err(self.expected("\"(\""));
        }
        let inside = skip_blank(self.text, self.at + 1);
        let is_wrapped = self.text[inside..].starts_with('(');
        if is_wrapped {
            self.at = inside;
        }
        let first = self.subtree(&mut builder)?;
        if is_wrapped {
            let mut nodes = first;
            while self.next() != Some(b')') {
                nodes += self.subtree(&mut builder)?;
            }
            self.at += 1;
            if nodes > first {
                builder.push("", nodes + 1)?;
            }
        }
        self.at = skip_padding(self.text, self.at);
        match self.next() {
            None => builder.finish(),
            Some(b'(') => Err(syntax::several_trees(FORMAT, self.text, self.at)),
            Some(_) => Err(self.expected("the end of the text")),
        }
    }

    /// Reads a word or a constituent, which must be next, and returns its count of nodes.
    fn subtree(&mut self, builder: &mut Builder<'_>) -> Result<usize> {
        let mut nodes = 0;
        loop {
            let next = self.next();
            match next {
                Some(b'(') => {
                    self.at = skip_blank(self.text, self.at + 1);
                    if self.next() == Some(b')') {
                        return Err(self.empty_parentheses());
                    }
                    builder.open(self.word()?)?;
                }
                Some(b')') => {
                    builder.close()?;
                    self.at += 1;
                }
                Some(_) => builder.leaf(self.word()?)?,
                None => return Err(self.expected("\")\"")),
            }
            nodes += usize::from(next != Some(b')'));
            self.at = skip_blank(self.text, self.at);
            self.pacer.advance(1)?;
            if builder.depth() == 0 {
                return Ok(nodes);
            }
        }
    }

    #[inline]
    fn word(&mut self) -> Result<&str> {
        let (text, start) = (self.text, self.at);
        let mut plain = start;
        self.unescaped.clear();
        loop {
            self.at += text[self.at..]
                .bytes()
                .take_while(|&byte| !is_blank(byte) && !matches!(byte, b'(' | b')' | b'\\'))
                .count();
            self.at += match text.as_bytes()[self.at..] {
                [b'\\', b'(' | b')', ..] if self.has_escapes => {
                    push_str(&mut self.unescaped, &text[plain..self.at])?;
                    plain = self.at + 1;
                    2
                }
                // A doubled backslash stays as it is, and escapes nothing.
                [b'\\', b'\\', ..] => 2,
                [b'\\', ..] => 1,
                _ if plain == start => return Ok(&text[start..self.at]),
                _ => break,
            };
            self.pacer.advance(1)?;
        }
        push_str(&mut self.unescaped, &text[plain..self.at])?;
        Ok(&self.unescaped)
    }

    #[inline]
    fn next(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    fn expected(&self, what: &str) -> Error {
        syntax::expected(FORMAT, self.text, self.at, what)
    }

    #[cold]
    fn empty_parentheses(&self) -> Error {
        let mut words = self
            .text
            .split(|one: char| one.is_whitespace() || "()\u{feff}".contains(one));
        if words.all(|word| matches!(word, "" | "ROOT" | "TOP" | "S1")) {
            return Error::syntax(FORMAT, self.text, self.at, "expected a tree, found an empty parse")
                .with_hint("A parser writes the empty parse (()) when it fails on a sentence. Leave such rows out, or store NULL.");
        }
        self.expected("a label")
            .with_hint("Parentheses that are words are written -LRB- and -RRB-, or \\( and \\).")
    }
}
