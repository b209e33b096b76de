//! Tells bracket notation from JSON by how the text starts.

use super::{bracket, json, skip_blank, skip_padding};
use crate::{Host, Result, Tree};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Notation {
    Bracket,
    Json,
}

/// Reads bracket notation or JSON, whichever the text is.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    match notation(text) {
        Notation::Bracket => bracket::parse(text, host),
        // The JSON reader refuses a Python dict, with a hint on its quotes.
        Notation::Json => json::parse(text, host),
    }
}

pub(super) fn notation(text: &str) -> Notation {
    let bytes = text.as_bytes();
    let start = skip_padding(text, 0);
    match bytes.get(start) {
        Some(b'[') => return Notation::Json,
        Some(b'{') => {}
        _ => return Notation::Bracket,
    }
    let inside = skip_blank(text, start + 1);
    match bytes.get(inside) {
        Some(b'}') if skip_padding(text, inside + 1) == text.len() => Notation::Json,
        Some(b'"' | b'\'') if is_key(text, inside) => Notation::Json,
        _ => Notation::Bracket,
    }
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
