//! JSON5: JSON with comments, trailing commas, single quotes, bare keys and JavaScript's numbers.
//!
//! The parsers on crates.io recurse on depth, and their tokenizers abort when memory runs out.

use super::scan::{is_key_character, is_space, unicode_escape, with_advice};
use super::tape::{JsonKind, Tape};
use crate::format::scratch::push_str;
use crate::format::{leading, syntax};
use crate::{Error, Host, Result, Tree};

const FORMAT: &str = "JSON5";

/// Reads one JSON5 value as a document, never as node form. `NaN` and `Infinity` are labelled as such.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    let mut scanner = Json5Scanner {
        text,
        at: 0,
        tape: Tape::new(host),
        decoded: String::new(),
    };
    scanner.scan()?;
    scanner.tape.to_document()
}

/// The length of the comment that `text` starts with, if it starts with a whole one.
fn comment_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    match bytes {
        [b'/', b'*', rest @ ..] => memchr::memmem::find(rest, b"*/").map(|inside| inside + 4),
        // The third byte starts U+2028 and U+2029, which end a line too.
        [b'/', b'/', ..] => memchr::memchr3_iter(b'\n', b'\r', 0xe2, bytes)
            .find(|&at| text[at..].starts_with(['\n', '\r', '\u{2028}', '\u{2029}']))
            .or(Some(text.len())),
        _ => None,
    }
}

struct Json5Scanner<'t> {
    text: &'t str,
    at: usize,
    /// Its open containers are the only stack.
    tape: Tape<'t>,
    /// The last string, key or number, as the tape wants it.
    decoded: String,
}

impl<'t> Json5Scanner<'t> {
    fn scan(&mut self) -> Result<()> {
        let mut has_opened = self.value()?;
        while let Some(inside) = self.tape.inside() {
            let (close, expected) = match inside {
                JsonKind::Object => (b'}', "\",\" or \"}\""),
                _ => (b']', "\",\" or \"]\""),
            };
            let may_go_on = has_opened || self.take(b',')?;
            has_opened = if self.take(close)? {
                self.tape.close();
                false
            } else if may_go_on {
                if inside == JsonKind::Object {
                    self.key()?;
                }
                self.value()?
            } else {
                return Err(self.expected(expected));
            };
        }
        match self.peek()? {
            None => Ok(()),
            Some(b'{' | b'[') => Err(syntax::several_trees(FORMAT, self.text, self.at)),
            Some(_) => Err(self.expected("the end of the text")),
        }
    }

    /// Reads a scalar, or opens a container and returns true.
    fn value(&mut self) -> Result<bool> {
        let next = self.peek()?;
        match next {
            Some(b'{') => self.tape.open_object()?,
            Some(b'[') => self.tape.open_array()?,
            Some(quote @ (b'"' | b'\'')) => {
                self.string(quote)?;
                self.tape.string(&self.decoded)?;
            }
            _ => self.word()?,
        }
        let has_opened = matches!(next, Some(b'{' | b'['));
        self.at += usize::from(has_opened);
        Ok(has_opened)
    }

    fn key(&mut self) -> Result<()> {
        match self.peek()? {
            Some(quote @ (b'"' | b'\'')) => self.string(quote)?,
            _ => self.bare_key()?,
        }
        self.tape.key(&self.decoded)?;
        if self.take(b':')? {
            Ok(())
        } else {
            Err(self.expected("\":\""))
        }
    }

    fn bare_key(&mut self) -> Result<()> {
        self.decoded.clear();
        loop {
            let plain = self.run(is_key_character)?;
            push_str(&mut self.decoded, plain)?;
            if !self.rest().starts_with("\\u") {
                break;
            }
            self.escape()?;
        }
        if self.decoded.is_empty() {
            Err(self.expected("a key"))
        } else {
            Ok(())
        }
    }

    fn string(&mut self, quote: u8) -> Result<()> {
        self.decoded.clear();
        self.at += 1;
        loop {
            let plain = self
                .run(|one| one != char::from(quote) && !matches!(one, '\\' | '\n' | '\r' | '\0'))?;
            push_str(&mut self.decoded, plain)?;
            match self.rest().bytes().next() {
                Some(b'\\') => self.escape()?,
                Some(end) if end == quote => break,
                _ => return Err(self.expected("a closing quote")),
            }
        }
        self.at += 1;
        Ok(())
    }

    /// Decodes the escape that is next. Before a line end, a backslash joins two lines.
    fn escape(&mut self) -> Result<()> {
        let start = self.at;
        self.at += 1;
        let Some(next) = self.rest().chars().next() else {
            return Err(self.expected("a closing quote"));
        };
        self.at += next.len_utf8();
        let refuse = |problem| Err(Error::syntax(FORMAT, self.text, start, problem));
        let character = match next {
            '\r' | '\n' | '\u{2028}' | '\u{2029}' => {
                self.at += usize::from(next == '\r' && self.rest().starts_with('\n'));
                return Ok(());
            }
            'b' => '\u{8}',
            'f' => '\u{c}',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'v' => '\u{b}',
            '0' => '\0',
            '1'..='9' => return refuse("a backslash cannot stand before a digit"),
            'u' => {
                let (character, end) = unicode_escape(FORMAT, self.text, start)?;
                self.at = end;
                character
            }
            'x' => {
                let Some(code) = self.rest().get(..2).and_then(hexadecimal) else {
                    return Err(self.expected("two hexadecimal digits"));
                };
                self.at += 2;
                char::from(code as u8)
            }
            itself => itself,
        };
        if character == '\0' {
            return refuse("\\u0000 cannot be part of a label");
        }
        push_str(&mut self.decoded, character.encode_utf8(&mut [0; 4]))
    }

    /// Reads a number, `true`, `false` or `null`.
    fn word(&mut self) -> Result<()> {
        let start = self.at;
        let word = self.run(|one| one.is_ascii_alphanumeric() || matches!(one, '+' | '-' | '.'))?;
        let unsigned = word.strip_prefix(['+', '-']).unwrap_or(word);
        let sign = if word.starts_with('-') { "-" } else { "" };
        let hex_digits = unsigned.strip_prefix("0x").or(unsigned.strip_prefix("0X"));
        if matches!(word, "true" | "false" | "null") || unsigned == "NaN" {
            self.tape.add_spelled(JsonKind::Word, &[unsigned])
        } else if unsigned == "Infinity" {
            self.tape.add_spelled(JsonKind::Word, &[sign, unsigned])
        } else if let Some(digits) = hex_digits.filter(|digits| is_hexadecimal(digits)) {
            let number = hexadecimal(digits).ok_or_else(|| {
                Error::TooLarge("a hexadecimal JSON5 number cannot have more than 128 bits".into())
            })?;
            self.tape.number(&format!("{sign}{number}"))
        } else if is_decimal(unsigned) {
            self.decoded.clear();
            push_str(&mut self.decoded, sign)?;
            push_str(&mut self.decoded, unsigned)?;
            self.tape.add_decimal(&self.decoded)
        } else {
            self.at = start;
            Err(self.expected("a value"))
        }
    }

    /// The next byte that is neither blank nor in a comment.
    fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            self.run(is_space)?;
            match comment_length(self.rest()) {
                Some(length) => self.at += length,
                None if self.rest().starts_with("/*") => {
                    let problem = "expected \"*/\" to close the comment that starts here";
                    return Err(Error::syntax(FORMAT, self.text, self.at, problem));
                }
                None => return Ok(self.rest().bytes().next()),
            }
        }
    }

    fn take(&mut self, byte: u8) -> Result<bool> {
        let is_next = self.peek()? == Some(byte);
        self.at += usize::from(is_next);
        Ok(is_next)
    }

    #[inline]
    fn run(&mut self, fits: impl Fn(char) -> bool) -> Result<&'t str> {
        let run = leading(self.rest(), &mut self.tape.pacer, fits)?;
        self.at += run.len();
        Ok(run)
    }

    fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    #[cold]
    fn expected(&self, what: &str) -> Error {
        let error = syntax::expected(FORMAT, self.text, self.at, what);
        with_advice(error, self.text, self.at)
    }
}

fn is_hexadecimal(digits: &str) -> bool {
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_hexdigit())
}

fn hexadecimal(digits: &str) -> Option<u128> {
    u128::from_str_radix(digits, 16)
        .ok()
        .filter(|_| is_hexadecimal(digits))
}

/// A JSON number without its sign, except that either side of the point may be empty.
fn is_decimal(text: &str) -> bool {
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    [whole, fraction, exponent].into_iter().all(is_digits)
        && whole.len() + fraction.len() > 0
        && !exponent.is_empty()
        && (whole.len() == 1 || !whole.starts_with('0'))
}
