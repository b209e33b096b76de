//! The bytes of a markup file as text, by their byte-order mark or their declaration.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::scratch::push_str;
use super::syntax::quoted;
use crate::{Error, Host, Result};

const BYTES_PER_POLL: usize = 1 << 18;

/// How far into a file its declaration is looked for.
const PREFACE_BYTES: usize = 4096;

/// How the files of a format name their encoding.
pub(super) struct Declaration {
    pub format: &'static str,
    /// The name, from the start of a file read as if it were UTF-8.
    pub find: fn(&str, &dyn Host) -> Option<String>,
    pub example: &'static str,
}

/// The encoding that an XML declaration at the start names.
pub(super) fn in_xml_declaration(preface: &str) -> Option<&str> {
    let (declaration, _) = preface.strip_prefix("<?xml")?.split_once('>')?;
    let (_, rest) = declaration.split_once("encoding")?;
    let value = rest
        .trim_ascii_start()
        .strip_prefix('=')?
        .trim_ascii_start();
    let is_quote = ['"', '\''];
    Some(value.strip_prefix(is_quote)?.split_once(is_quote)?.0)
}

impl Declaration {
    /// The text of a file. One that neither marks nor declares an encoding must be UTF-8.
    pub fn decode<'b>(&self, bytes: &'b [u8], host: &dyn Host) -> Result<Cow<'b, str>> {
        let encoding = self.detect(bytes, host)?;
        if encoding == UTF_8
            && let Ok(text) = str::from_utf8(bytes)
        {
            return Ok(text.into());
        }
        let mut decoder = encoding.new_decoder_with_bom_removal();
        let mut text = String::new();
        // The decoder stops when this is full, which is the time to poll.
        let mut piece = String::with_capacity(bytes.len().clamp(16, BYTES_PER_POLL));
        let (mut rest, mut has_doubted) = (bytes, false);
        loop {
            piece.clear();
            let (outcome, read) =
                decoder.decode_to_string_without_replacement(rest, &mut piece, true);
            push_str(&mut text, &piece)?;
            rest = &rest[read..];
            match outcome {
                DecoderResult::InputEmpty => return Ok(text.into()),
                DecoderResult::OutputFull => host.poll()?,
                DecoderResult::Malformed(..) => {
                    if !std::mem::replace(&mut has_doubted, true) {
                        host.doubt(self.malformed(encoding, &text))?;
                    }
                    // Unlike U+FFFD, this fits a database in any encoding.
                    push_str(&mut text, "?")?;
                    host.poll()?;
                }
            }
        }
    }

    fn malformed(&self, encoding: &'static Encoding, before: &str) -> Error {
        let problem = format!("found bytes that are not {}", encoding.name());
        Error::syntax(self.format, before, before.len(), problem).with_hint(format!(
            "A file in another encoding must declare it, as in {}.",
            self.example
        ))
    }

    fn detect(&self, bytes: &[u8], host: &dyn Host) -> Result<&'static Encoding> {
        match bytes {
            [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] | [0, 0, ..] => {
                return Err(self.unsupported("UTF-32"));
            }
            [0xef, 0xbb, 0xbf, ..] => return Ok(UTF_8),
            [0xff, 0xfe, ..] | [_, 0, ..] => return Ok(UTF_16LE),
            [0xfe, 0xff, ..] | [0, _, ..] => return Ok(UTF_16BE),
            _ => {}
        }
        let start = bytes.trim_ascii_start();
        let preface = String::from_utf8_lossy(&start[..start.len().min(PREFACE_BYTES)]);
        let Some(name) = (self.find)(&preface, host) else {
            return Ok(UTF_8);
        };
        // A declaration that reads as ASCII is not in UTF-16, whatever it says: that maps to UTF-8.
        Encoding::for_label_no_replacement(name.as_bytes())
            .map(Encoding::output_encoding)
            .ok_or_else(|| self.unsupported(&name))
    }

    fn unsupported(&self, name: &str) -> Error {
        Error::syntax(
            self.format,
            "",
            0,
            format!("the encoding {} is not supported", quoted(name)),
        )
        .with_hint("Save the file as UTF-8 or UTF-16.")
    }
}
