//! Newick: `(A:0.1,B:0.2)C;` is a root `C` with children `A` and `B`. Lengths and comments are dropped.

use super::scratch::push_str;
use super::{is_blank, skip_padding, syntax};
use crate::{Builder, Error, Host, Pacer, Result, Tree};

const FORMAT: &str = "Newick";

/// Reads one tree. Its final semicolon may be missing.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    let mut cursor = Cursor {
        text,
        at: skip_padding(text, 0),
        pacer: Pacer::new(host),
    };
    if text.as_bytes()[cursor.at..]
        .get(..6)
        .is_some_and(|start| start.eq_ignore_ascii_case(b"#NEXUS"))
    {
        return Err(Error::syntax(
            FORMAT,
            text,
            cursor.at,
            "expected a tree, found a NEXUS file",
        )
        .with_hint("Pass the text after \"=\" on one of its TREE lines."));
    }
    if cursor.peek()?.is_none() {
        return Err(cursor.expected("a tree"));
    }
    let has_children = cursor.peek()? == Some(b'(');
    let mut builder = Builder::new(host);
    let mut unquoted = String::new();
    loop {
        while cursor.take(b'(')? {
            builder.open("")?;
        }
        builder.leaf(cursor.name_and_length(&mut unquoted)?)?;
        while builder.depth() > 0 && cursor.take(b')')? {
            builder.close_as(cursor.name_and_length(&mut unquoted)?)?;
        }
        if builder.depth() == 0 {
            break;
        }
        if !cursor.take(b',')? {
            return Err(cursor.expected("\",\" or \")\""));
        }
    }
    let has_ended = cursor.take(b';')?;
    cursor.peek()?;
    cursor.at = skip_padding(text, cursor.at);
    match cursor.peek()? {
        None => builder.finish(),
        Some(b')' | b',' | b']') if has_ended => Err(cursor.expected("the end of the text")),
        Some(next) if has_ended || (next == b'(' && has_children) => {
            Err(syntax::several_trees(FORMAT, text, cursor.at))
        }
        Some(_) => Err(cursor.expected("\";\"")),
    }
}

struct Cursor<'t> {
    text: &'t str,
    at: usize,
    pacer: Pacer<'t>,
}

impl<'t> Cursor<'t> {
    /// The next byte that is neither blank nor in a comment.
    #[inline]
    fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            self.pacer.advance(1)?;
            match self.text.as_bytes().get(self.at) {
                Some(b'[') => self.skip_comment()?,
                Some(&byte) if is_blank(byte) => self.at += 1,
                other => return Ok(other.copied()),
            }
        }
    }

    #[inline]
    fn take(&mut self, byte: u8) -> Result<bool> {
        let is_next = self.peek()? == Some(byte);
        self.at += usize::from(is_next);
        Ok(is_next)
    }

    fn skip_comment(&mut self) -> Result<()> {
        let rest = &self.text.as_bytes()[self.at..];
        let mut depth = 0usize;
        for found in memchr::memchr2_iter(b'[', b']', rest) {
            depth = if rest[found] == b'[' {
                depth + 1
            } else {
                depth - 1
            };
            if depth == 0 {
                self.at += found + 1;
                return Ok(());
            }
            self.pacer.advance(1)?;
        }
        Err(Error::syntax(
            FORMAT,
            self.text,
            self.at,
            "expected \"]\" to close the comment that starts here",
        ))
    }

    /// The text up to the next punctuation or line end, less the blank space after it.
    #[inline]
    fn word(&mut self) -> &'t str {
        let rest = &self.text[self.at..];
        let ends = |byte| {
            matches!(
                byte,
                b'(' | b')' | b'[' | b']' | b',' | b':' | b';' | b'\n' | b'\r'
            )
        };
        let length = rest.bytes().position(ends).unwrap_or(rest.len());
        self.at += length;
        rest[..length].trim_ascii_end()
    }

    fn name_and_length<'n>(&mut self, unquoted: &'n mut String) -> Result<&'n str>
    where
        't: 'n,
    {
        let name = match self.peek()? {
            Some(quote @ (b'\'' | b'"')) => self.quoted(quote, unquoted)?,
            _ => self.word(),
        };
        // Extended Newick has further fields after the length, any of them empty.
        while self.take(b':')? {
            self.peek()?;
            let start = self.at;
            let length = self.word();
            if !length.is_empty() && length.parse::<f64>().is_err() {
                let problem = format!("expected a branch length, found {}", syntax::quoted(length));
                return Err(Error::syntax(FORMAT, self.text, start, problem)
                    .with_hint("A name that holds a colon must be in single quotes."));
            }
        }
        Ok(name)
    }

    /// Inside quotes, a doubled quote stands for one.
    fn quoted<'n>(&mut self, quote: u8, name: &'n mut String) -> Result<&'n str> {
        let (bytes, open) = (self.text.as_bytes(), self.at);
        name.clear();
        loop {
            let start = self.at + 1;
            let Some(length) = memchr::memchr(quote, &bytes[start..]) else {
                return Err(Error::syntax(
                    FORMAT,
                    self.text,
                    open,
                    "expected a quote to close the name that starts here",
                ));
            };
            self.at = start + length + 1;
            let is_doubled = bytes.get(self.at) == Some(&quote);
            push_str(
                name,
                &self.text[start..start + length + usize::from(is_doubled)],
            )?;
            if !is_doubled {
                return Ok(name);
            }
            self.pacer.advance(1)?;
        }
    }

    fn expected(&self, what: &str) -> Error {
        syntax::expected(FORMAT, self.text, self.at, what)
    }
}
