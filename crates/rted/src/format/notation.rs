//! Tells bracket notation from JSON by how the text starts.

use super::{Reading, Warning, almost_json, bracket, json, skip_blank, skip_padding};
use crate::{Error, Host, Result, Tree};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Notation {
    Bracket,
    Json,
}

/// Reads bracket notation or JSON, whichever the text is.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    Ok(read(text, host)?.tree)
}

/// As [`parse`], with a warning where bracket notation was probably meant as JSON.
pub fn read(text: &str, host: &dyn Host) -> Result<Reading> {
    if notation(text) == Notation::Json {
        // The JSON reader refuses a Python dict, with a hint on its quotes.
        return json::parse(text, host).map(|tree| Reading {
            tree,
            warning: None,
        });
    }
    match bracket::parse(text, host) {
        Ok(tree) => {
            let warning = almost_json::slip(text, host)?.map(Warning::AlmostJson);
            Ok(Reading { tree, warning })
        }
        Err(error @ Error::Syntax(_)) => Err(match almost_json::slip(text, host)? {
            Some(slip) => error.with_hint(format!(
                "The text looks like JSON, but has {}. {}",
                slip.cause(),
                slip.hint()
            )),
            None => error,
        }),
        Err(error) => Err(error),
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
