//! JSON text (RFC 8259) onto a tape. The tape's open containers are the only stack.
//!
//! serde_json would recurse on depth and round numbers, so it cannot do this job.

use super::number::is_plain;
use super::tape::{JsonKind, Tape};
use crate::format::{skip_blank, skip_padding, syntax};
use crate::{Error, Host, Result};

const FORMAT: &str = "JSON";

impl<'a> Tape<'a> {
    /// The one value that `text` holds.
    pub fn parse(text: &'a str, host: &'a dyn Host) -> Result<Self> {
        let mut tape = Self::over(text, host)?;
        scan(text, &mut tape)?;
        Ok(tape)
    }

    /// Adds a number, given as JSON spells it.
    pub fn number(&mut self, text: &str) -> Result<()> {
        let (end, is_plain) = number(text, 0)?;
        if is_plain {
            self.add_spelled(JsonKind::Word, &[&text[..end]])
        } else {
            self.add_decimal(&text[..end])
        }
    }

    /// Adds a number whose label is exactly this text, such as `1.50`.
    pub fn verbatim_number(&mut self, text: &str) -> Result<()> {
        let (end, _) = number(text, 0)?;
        self.add_spelled(JsonKind::Word, &[&text[..end]])
    }
}

fn scan(text: &str, tape: &mut Tape<'_>) -> Result<()> {
    let bytes = text.as_bytes();
    let mut at = skip_padding(text, 0);
    loop {
        at = match bytes.get(at) {
            Some(b'"') => string(text, at, tape)?,
            Some(&open @ (b'{' | b'[')) => {
                let (is_object, inside) = (open == b'{', skip_blank(text, at + 1));
                if is_object {
                    tape.open_object()?
                } else {
                    tape.open_array()?
                }
                if bytes.get(inside) != Some(if is_object { &b'}' } else { &b']' }) {
                    at = if is_object {
                        key(text, inside, tape)?
                    } else {
                        inside
                    };
                    continue;
                }
                inside
            }
            Some(b'-' | b'0'..=b'9') => {
                let (end, is_plain) = number(text, at)?;
                if is_plain {
                    tape.add(JsonKind::Word, at, end)?
                } else {
                    tape.add_decimal(&text[at..end])?
                }
                end
            }
            _ => word(text, at, tape)?,
        };
        // A value has ended: close containers until a comma asks for another.
        at = loop {
            let Some(inside) = tape.inside() else {
                return end_of_text(text, at);
            };
            at = skip_blank(text, at);
            match (inside, bytes.get(at)) {
                (JsonKind::Object, Some(b',')) => break key(text, skip_blank(text, at + 1), tape)?,
                (_, Some(b',')) => break skip_blank(text, at + 1),
                (JsonKind::Object, Some(b'}')) | (JsonKind::Array, Some(b']')) => tape.close(),
                (JsonKind::Object, _) => return Err(expected(text, at, "\",\" or \"}\"")),
                _ => return Err(expected(text, at, "\",\" or \"]\"")),
            }
            tape.pacer.advance(1)?;
            at += 1;
        };
    }
}

fn end_of_text(text: &str, at: usize) -> Result<()> {
    let at = skip_padding(text, at);
    match text.as_bytes().get(at) {
        None => Ok(()),
        Some(b'{' | b'[') => Err(syntax::several_trees(FORMAT, text, at)),
        Some(_) => Err(expected(text, at, "the end of the text")),
    }
}

/// A syntax error, with a hint where the text shows a common slip.
#[cold]
fn expected(text: &str, at: usize, what: &str) -> Error {
    let (before, rest) = text.split_at(text.floor_char_boundary(at));
    let no_number = ["NaN", "Infinity"]
        .into_iter()
        .find(|word| rest.starts_with(word));
    let error = match no_number {
        Some(word) => Error::syntax(FORMAT, text, at, format!("expected {what}, found {word}")),
        None => syntax::expected(FORMAT, text, at, what),
    };
    let starts_with = |words: &[&str]| words.iter().any(|word| rest.starts_with(word));
    let is_bare_key =
        rest.trim_start_matches(is_key_character).starts_with(':') && !starts_with(&[":"]);
    let json5_has = if rest.starts_with('\'') {
        "JSON has double quotes (\") where Python prints single quotes ('): use json.dumps."
    } else if no_number.is_some() {
        "JSON has no NaN or Infinity."
    } else if starts_with(&["//", "/*"]) {
        "JSON has no comments."
    } else if starts_with(&["}", "]"]) && before.trim_end().ends_with(',') {
        "JSON allows no trailing comma."
    } else if is_bare_key {
        "JSON has no bare keys."
    } else {
        return with_advice(error, text, at);
    };
    error.with_hint(format!(
        "{json5_has} To read the text as it is, use tree_from_json5."
    ))
}

/// Adds a hint where the text at `at` shows a slip that JSON5 does not allow either.
#[cold]
pub(super) fn with_advice(error: Error, text: &str, at: usize) -> Error {
    let (before, rest) = text.split_at(text.floor_char_boundary(at));
    if ["True", "False", "None"]
        .iter()
        .any(|word| rest.starts_with(word))
    {
        error.with_hint("JSON has true, false and null where Python prints True, False and None: use json.dumps.")
    } else if rest.starts_with(['“', '”', '„', '‘', '’']) {
        error.with_hint("Replace the curly quotes with straight ones (\").")
    } else if before.ends_with("\"\"") && rest.starts_with(is_key_character) {
        error.with_hint("A CSV export doubles quotes. Load the file as CSV.")
    } else {
        error
    }
}

/// Unicode's blank space, and the byte-order mark.
#[inline]
pub(super) fn is_space(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

/// Whether a key may hold this without quotes.
#[inline]
pub(super) fn is_key_character(character: char) -> bool {
    // The standard library cannot tell combining marks, which JavaScript allows, from symbols.
    let is_symbol =
        matches!(character, '\u{a0}'..='\u{bf}' | '\u{2010}'..='\u{303f}' | '\u{ff00}'..);
    character.is_alphanumeric()
        || matches!(character, '_' | '$')
        || !(character.is_ascii() || is_symbol || is_space(character))
}

fn word(text: &str, at: usize, tape: &mut Tape<'_>) -> Result<usize> {
    let rest = &text.as_bytes()[at..];
    let end = if rest.starts_with(b"null") || rest.starts_with(b"true") {
        at + 4
    } else if rest.starts_with(b"false") {
        at + 5
    } else {
        return Err(expected(text, at, "a value"));
    };
    tape.add(JsonKind::Word, at, end)?;
    Ok(end)
}

/// The end of the number at `start`, and whether it is spelled as its label.
#[inline]
fn number(text: &str, start: usize) -> Result<(usize, bool)> {
    let bytes = text.as_bytes();
    let digits = |from: usize| match bytes[from..]
        .iter()
        .take_while(|byte| byte.is_ascii_digit())
        .count()
    {
        0 => Err(expected(text, from, "a digit")),
        count => Ok(from + count),
    };
    let mut at = start + usize::from(bytes.get(start) == Some(&b'-'));
    at = if bytes.get(at) == Some(&b'0') {
        at + 1
    } else {
        digits(at)?
    };
    let has_fraction = bytes.get(at) == Some(&b'.');
    if has_fraction {
        at = digits(at + 1)?;
    }
    if matches!(bytes.get(at), Some(b'e' | b'E')) {
        let has_sign = matches!(bytes.get(at + 1), Some(b'+' | b'-'));
        return Ok((digits(at + 1 + usize::from(has_sign))?, false));
    }
    Ok((at, is_plain(&bytes[start..at], has_fraction)))
}

/// Reads a key and its colon, and returns where the value starts.
#[inline]
fn key(text: &str, open: usize, tape: &mut Tape<'_>) -> Result<usize> {
    let bytes = text.as_bytes();
    if bytes.get(open) != Some(&b'"') {
        return Err(expected(text, open, "a key in double quotes"));
    }
    let stop = next_special(bytes, open + 1);
    if bytes[stop..].starts_with(b"\":") {
        tape.add(JsonKind::Key, open, stop + 2)?;
        return Ok(skip_blank(text, stop + 2));
    }
    let start = tape.next_offset();
    let colon = skip_blank(text, spell_string(text, open, stop, tape)?);
    if bytes.get(colon) != Some(&b':') {
        return Err(expected(text, colon, "\":\""));
    }
    tape.spell(":")?;
    tape.add(JsonKind::Key, start, tape.next_offset())?;
    Ok(skip_blank(text, colon + 1))
}

#[inline]
fn string(text: &str, open: usize, tape: &mut Tape<'_>) -> Result<usize> {
    let stop = next_special(text.as_bytes(), open + 1);
    if text.as_bytes().get(stop) == Some(&b'"') {
        tape.add(JsonKind::String, open, stop + 1)?;
        return Ok(stop + 1);
    }
    let start = tape.next_offset();
    let end = spell_string(text, open, stop, tape)?;
    tape.add(JsonKind::String, start, tape.next_offset())?;
    Ok(end)
}

/// The offset of the next quote, backslash or control character, or the end.
#[inline]
fn next_special(bytes: &[u8], mut at: usize) -> usize {
    const ONES: u64 = u64::MAX / 255;
    // The lowest flag is exact; a borrow can only disturb those above it.
    let below = |word: u64, limit: u64| word.wrapping_sub(ONES * limit) & !word & (ONES * 0x80);
    while let Some(&word) = bytes[at..].first_chunk() {
        let word = u64::from_le_bytes(word);
        let equal = |byte: u8| below(word ^ (ONES * u64::from(byte)), 1);
        match equal(b'"') | equal(b'\\') | below(word, 0x20) {
            0 => at += 8,
            found => return at + found.trailing_zeros() as usize / 8,
        }
    }
    at + bytes[at..]
        .iter()
        .take_while(|byte| !matches!(byte, b'"' | b'\\' | ..0x20))
        .count()
}

/// Spells the string at `plain` with its escapes decoded, and returns its end. `stop` is the
/// first special byte in it.
fn spell_string(
    text: &str,
    mut plain: usize,
    mut stop: usize,
    tape: &mut Tape<'_>,
) -> Result<usize> {
    let bytes = text.as_bytes();
    loop {
        match bytes.get(stop) {
            Some(b'"') => return tape.spell(&text[plain..=stop]).map(|()| stop + 1),
            Some(b'\\') => tape.spell(&text[plain..stop])?,
            Some(_) => {
                return Err(expected(text, stop, "a closing double quote")
                    .with_hint("In a JSON string, line ends and tabs are written \\n and \\t."));
            }
            None => return Err(expected(text, stop, "a closing double quote")),
        }
        let (character, end) = escape(text, stop)?;
        tape.spell(character.encode_utf8(&mut [0; 4]))?;
        tape.pacer.advance(1 + (end - plain) / 256)?;
        plain = end;
        stop = next_special(bytes, plain);
    }
}

/// The character that the escape at `at` stands for, and the escape's end.
fn escape(text: &str, at: usize) -> Result<(char, usize)> {
    let character = match text.as_bytes().get(at + 1) {
        Some(&itself @ (b'"' | b'\\' | b'/')) => char::from(itself),
        Some(b'b') => '\u{8}',
        Some(b'f') => '\u{c}',
        Some(b'n') => '\n',
        Some(b'r') => '\r',
        Some(b't') => '\t',
        Some(b'u') => return unicode_escape(FORMAT, text, at),
        _ => {
            return Err(expected(
                text,
                at + 1,
                "one of \" \\ / b f n r t u after a backslash",
            ));
        }
    };
    Ok((character, at + 2))
}

/// The character that the `\u` escape at `at` stands for, and the escape's end.
pub(super) fn unicode_escape(format: &'static str, text: &str, at: usize) -> Result<(char, usize)> {
    let bytes = text.as_bytes();
    let unit = |escape: usize| {
        (escape + 2..escape + 6).try_fold(0, |unit, at| {
            match bytes
                .get(at)
                .and_then(|&byte| char::from(byte).to_digit(16))
            {
                Some(digit) => Ok(unit << 4 | digit as u16),
                None => Err(syntax::expected(format, text, at, "a hexadecimal digit")),
            }
        })
    };
    let first = unit(at)?;
    let is_pair = (0xd800..0xdc00).contains(&first) && bytes[at + 6..].starts_with(b"\\u");
    let second = if is_pair { Some(unit(at + 6)?) } else { None };
    let problem = match char::decode_utf16([first].into_iter().chain(second)).next() {
        Some(Ok('\0')) => "\\u0000 cannot be part of a label",
        Some(Ok(character)) => return Ok((character, at + 6 * character.len_utf16())),
        _ => "expected a high and a low surrogate, found one alone",
    };
    Err(Error::syntax(format, text, at, problem))
}
