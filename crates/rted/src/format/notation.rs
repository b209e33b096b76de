//! Tells bracket notation from JSON, and from other records, by how the text starts.

use super::{record, skip_blank, skip_padding};
use crate::{Host, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Notation {
    Bracket,
    Json,
    /// Bracket notation, unless it is a record in another syntax.
    InDoubt,
}

pub(super) fn notation(text: &str, host: &dyn Host) -> Result<Notation> {
    let bytes = text.as_bytes();
    let start = skip_padding(text, 0);
    match bytes.get(start) {
        Some(b'[') => return Ok(Notation::Json),
        Some(b'{') => {}
        _ => return Ok(Notation::Bracket),
    }
    let inside = skip_blank(text, start + 1);
    Ok(match bytes[inside..] {
        [b'}', ..] if skip_padding(text, inside + 1) == text.len() => Notation::Json,
        [b'"' | b'\'', ..] if is_key(text, inside) => Notation::Json,
        // Only a writer of bracket notation escapes the first quote alone.
        [b'\\', b'"' | b'\'', ..] if is_key(text, inside + 1) => Notation::Bracket,
        _ if record::is_record(text, host)? => Notation::InDoubt,
        _ => Notation::Bracket,
    })
}

/// Whether a quoted string starts at `open` and has a colon after it.
fn is_key(text: &str, open: usize) -> bool {
    let bytes = text.as_bytes();
    let mut at = open + 1;
    while let Some(found) = bytes
        .get(at..)
        .and_then(|rest| memchr::memchr2(bytes[open], b'\\', rest))
    {
        at += found;
        if bytes[at] != b'\\' {
            return bytes.get(skip_blank(text, at + 1)) == Some(&b':');
        }
        at += 2;
    }
    false
}
