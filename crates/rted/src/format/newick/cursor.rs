//! The words, quotes and comments that Newick and NEXUS share.

use crate::format::scratch::push_str;
use crate::format::{is_blank, skip_padding, syntax};
use crate::{Error, Host, Pacer, Result};

/// Lines of one width that are shorter than this may be so by chance.
const LEAST_WRAP_WIDTH: usize = 10;

/// A place in the text.
pub(in crate::format) struct NewickCursor<'t> {
    pub format: &'static str,
    pub text: &'t str,
    pub at: usize,
    pub host: &'t dyn Host,
    /// Whether `<name = value>` is a comment, as Mesquite writes them in NEXUS.
    pub has_angle_comments: bool,
    pacer: Pacer<'t>,
    is_wrapped: Option<bool>,
    pub has_doubted: bool,
}

impl<'t> NewickCursor<'t> {
    pub fn new(format: &'static str, text: &'t str, host: &'t dyn Host) -> Self {
        Self {
            format,
            text,
            at: skip_padding(text, 0),
            host,
            has_angle_comments: false,
            pacer: Pacer::new(host),
            is_wrapped: None,
            has_doubted: false,
        }
    }

    #[inline]
    pub fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    /// The next byte that is neither blank nor in a comment.
    #[inline(always)]
    pub fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            self.pacer.advance(1)?;
            match self.text.as_bytes().get(self.at) {
                Some(b'[') => self.skip_comment()?,
                Some(b'<') => match self.angle_comment(self.at) {
                    Some(length) => self.at += length,
                    None => return Ok(Some(b'<')),
                },
                Some(&byte) if is_blank(byte) => self.at += 1,
                other => return Ok(other.copied()),
            }
        }
    }

    #[inline(always)]
    pub fn take(&mut self, byte: u8) -> Result<bool> {
        let is_next = self.peek()? == Some(byte);
        self.at += usize::from(is_next);
        Ok(is_next)
    }

    /// Passes the text up to a comment, or up to a byte that `ends` it, which must be ASCII.
    #[inline]
    pub fn run(&mut self, ends: impl Fn(u8) -> bool) -> Result<&'t str> {
        let start = self.at;
        loop {
            let rest = &self.text.as_bytes()[self.at..];
            let stops = |&byte: &u8| ends(byte) || matches!(byte, b'[' | b'<');
            let length = rest.iter().position(stops).unwrap_or(rest.len());
            self.at += length;
            self.pacer.advance(1 + length / 256)?;
            if rest.get(length) != Some(&b'<') || self.angle_comment(self.at).is_some() {
                return Ok(&self.text[start..self.at]);
            }
            self.at += 1;
        }
    }

    /// Reads the name in quotes that is next. Inside it, a doubled quote stands for one.
    ///
    /// So does `\'`, as Biopython wrote it, if the name then closes before a byte that `ends` it.
    pub fn quoted(&mut self, name: &mut String, ends: impl Fn(u8) -> bool) -> Result<()> {
        let open = self.at;
        let (mut is_closed, has_escapes) = self.quoted_text(name, true)?;
        if has_escapes {
            let is_end = |at: usize| self.text.as_bytes().get(at).is_none_or(|&next| ends(next));
            if !(is_closed && (is_end(self.at) || is_end(skip_padding(self.text, self.at)))) {
                self.at = open;
                (is_closed, _) = self.quoted_text(name, false)?;
            }
        }
        if is_closed {
            return Ok(());
        }
        let problem = "expected a quote to close the name that starts here";
        Err(Error::syntax(self.format, self.text, open, problem))
    }

    /// Returns whether the name has a closing quote, and whether a backslash escaped any.
    fn quoted_text(&mut self, name: &mut String, may_escape: bool) -> Result<(bool, bool)> {
        let (text, open, mut has_escapes) = (self.text, self.at, false);
        let quote = text.as_bytes()[open];
        name.clear();
        self.at += 1;
        loop {
            self.pacer.advance(1)?;
            let Some(length) = memchr::memchr3(quote, b'\n', b'\r', self.rest().as_bytes()) else {
                return Ok((false, has_escapes));
            };
            let piece = &self.rest()[..length];
            push_str(name, piece)?;
            let mark = &self.rest()[length..=length];
            self.at += length + 1;
            if mark.as_bytes() != [quote] {
                push_str(name, if self.is_wrapped()? { "" } else { mark })?;
                continue;
            }
            let backslashes = piece.bytes().rev().take_while(|&byte| byte == b'\\');
            if may_escape && backslashes.count() % 2 == 1 {
                has_escapes = true;
                name.pop();
                push_str(name, mark)?;
                continue;
            }
            let next_line = self.rest().trim_start_matches(['\r', '\n']);
            let may_follow = next_line.len() == self.rest().len() || self.is_wrapped()?;
            if !(may_follow && next_line.starts_with(mark)) {
                return Ok((true, has_escapes));
            }
            push_str(name, mark)?;
            self.at = text.len() - next_line.len() + 1;
        }
    }

    /// Puts the text's first doubt to the host.
    #[cold]
    pub fn doubt(&mut self, at: usize, problem: &str, hint: &str) -> Result<()> {
        if std::mem::replace(&mut self.has_doubted, true) {
            return Ok(());
        }
        (self.host).doubt(Error::syntax(self.format, self.text, at, problem).with_hint(hint))
    }

    pub fn expected(&self, what: &str) -> Error {
        syntax::expected(self.format, self.text, self.at, what)
    }

    /// Whether the text was cut into lines of one width, so that its line ends mean nothing.
    fn is_wrapped(&mut self) -> Result<bool> {
        if let Some(known) = self.is_wrapped {
            return Ok(known);
        }
        // Some programs count bytes, and others characters.
        let widths = |line: &str| [line.len(), line.chars().count()];
        let mut lines = self.text[skip_padding(self.text, 0)..].trim_end().lines();
        let last = widths(lines.next_back().unwrap_or_default());
        let first = widths(lines.next().unwrap_or_default());
        let mut agree = None;
        for line in lines {
            let ([bytes, characters], [in_bytes, in_characters]) =
                (widths(line), agree.unwrap_or([true; 2]));
            agree = Some([
                in_bytes && bytes == first[0],
                in_characters && characters == first[1],
            ]);
            self.pacer.advance(1 + line.len() / 256)?;
        }
        let is_wrapped = first[0] >= LEAST_WRAP_WIDTH.max(last[1])
            && agree.is_some_and(|agree| agree != [false; 2]);
        Ok(*self.is_wrapped.insert(is_wrapped))
    }

    pub fn skip_comment(&mut self) -> Result<()> {
        let rest = self.rest().as_bytes();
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
        let problem = "expected \"]\" to close the comment that starts here";
        Err(Error::syntax(self.format, self.text, self.at, problem))
    }

    /// The length of the comment in angle brackets at `open`, if that is one.
    fn angle_comment(&self, open: usize) -> Option<usize> {
        let inside = self
            .has_angle_comments
            .then(|| &self.text.as_bytes()[open + 1..])?;
        let length = memchr::memchr3(b'<', b'>', b';', inside)?;
        (inside[length] == b'>' && inside[..length].contains(&b'=')).then_some(length + 2)
    }
}
