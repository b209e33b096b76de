//! Tells bracket notation from JSON by how the text starts.

use super::{bracket, skip_blank, skip_padding};
use crate::{Error, Host, Result, Tree};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Notation {
    Bracket,
    Json,
    PythonDict,
}

/// Reads bracket notation or JSON, whichever the text is.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    match notation(text) {
        Notation::Bracket => bracket::parse(text, host),
        Notation::Json => Err(Error::syntax("JSON", text, 0, "expected bracket notation")),
        Notation::PythonDict => {
            let quote = skip_blank(text, skip_padding(text, 0) + 1);
            Err(Error::syntax("JSON", text, quote, "expected a key in double quotes").with_hint(
                "This looks like a Python dict. JSON has double quotes (\") where Python prints single quotes ('): use json.dumps.",
            ))
        }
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
        Some(b'"') if is_key(text, inside) => Notation::Json,
        Some(b'\'') if is_key(text, inside) => Notation::PythonDict,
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
