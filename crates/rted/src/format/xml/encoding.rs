//! The bytes of an XML file as text, by their byte-order mark or their declaration.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use quick_xml::Reader;
use quick_xml::events::Event;

use super::FORMAT;
use crate::format::syntax::quoted;
use crate::{Error, Host, Result};

const BYTES_PER_POLL: usize = 1 << 18;

pub(super) fn decode<'b>(bytes: &'b [u8], host: &dyn Host) -> Result<Cow<'b, str>> {
    let encoding = detect(bytes)?;
    if encoding == UTF_8
        && let Ok(text) = str::from_utf8(bytes)
    {
        return Ok(text.into());
    }
    let mut decoder = encoding.new_decoder_with_bom_removal();
    let mut text = String::new();
    // The decoder touches all the room that it is given, so each chunk goes through a small buffer.
    let mut piece = String::with_capacity(bytes.len().clamp(16, BYTES_PER_POLL));
    let mut rest = bytes;
    loop {
        piece.clear();
        let (outcome, read) = decoder.decode_to_string_without_replacement(rest, &mut piece, true);
        crate::format::scratch::push_str(&mut text, &piece)?;
        rest = &rest[read..];
        match outcome {
            DecoderResult::InputEmpty => return Ok(text.into()),
            DecoderResult::OutputFull => host.poll()?,
            DecoderResult::Malformed(..) => {
                let problem = format!("found bytes that are not {}", encoding.name());
                return Err(Error::syntax(FORMAT, &text, text.len(), problem).with_hint(
                    "A file in another encoding must declare it, as in <?xml version=\"1.0\" encoding=\"windows-1252\"?>.",
                ));
            }
        }
    }
}

fn detect(bytes: &[u8]) -> Result<&'static Encoding> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] | [0, 0, ..] => Err(unsupported("UTF-32")),
        [0xef, 0xbb, 0xbf, ..] => Ok(UTF_8),
        [0xff, 0xfe, ..] | [_, 0, ..] => Ok(UTF_16LE),
        [0xfe, 0xff, ..] | [0, _, ..] => Ok(UTF_16BE),
        _ => declared(bytes.trim_ascii_start()),
    }
}

fn declared(bytes: &[u8]) -> Result<&'static Encoding> {
    let ascii = bytes
        .iter()
        .take(1024)
        .take_while(|byte| byte.is_ascii())
        .count();
    let start = str::from_utf8(&bytes[..ascii]).unwrap_or_default();
    if let Ok(Event::Decl(declaration)) = Reader::from_str(start).read_event()
        && let Some(Ok(name)) = declaration.encoding()
    {
        let encoding = Encoding::for_label_no_replacement(name.as_bytes())
            .ok_or_else(|| unsupported(&name))?;
        // A declaration that reads as ASCII is not in UTF-16, whatever it says: that maps to UTF-8.
        return Ok(encoding.output_encoding());
    }
    Ok(UTF_8)
}

fn unsupported(name: &str) -> Error {
    Error::syntax(
        FORMAT,
        "",
        0,
        format!("the encoding {} is not supported", quoted(name)),
    )
    .with_hint("Save the file as UTF-8 or UTF-16.")
}
