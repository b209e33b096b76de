//! The syntax errors that all readers share.

use crate::{Error, Result};

/// The first reading of a text, or a second where the first finds a syntax error and it does not.
pub(super) fn or_else<T>(first: Result<T>, second: impl FnOnce() -> Result<T>) -> Result<T> {
    if !matches!(first, Err(Error::Syntax(_))) {
        return first;
    }
    match second() {
        Err(Error::Syntax(_)) => first,
        other => other,
    }
}

/// Something else should have stood at byte `at`.
#[cold]
pub(super) fn expected(format: &'static str, text: &str, at: usize, what: &str) -> Error {
    let found = match text[text.floor_char_boundary(at)..].chars().next() {
        Some('"') => "a double quote".into(),
        Some(found @ ('\'' | '\\')) => format!("\"{found}\""),
        Some(found) => format!("\"{}\"", found.escape_debug()),
        None => "the end of the text".into(),
    };
    Error::syntax(format, text, at, format!("expected {what}, found {found}"))
}

/// A second tree starts at byte `at`.
#[cold]
pub(super) fn several_trees(format: &'static str, text: &str, at: usize) -> Error {
    let problem = "expected the end of the text, but it holds several trees";
    Error::syntax(format, text, at, problem).with_hint(
        "A value is one tree with one root. Split the text, and read each tree by itself.",
    )
}

/// A name from the input, in quotes and short enough for a message.
pub(crate) fn quoted(name: &str) -> String {
    match name.char_indices().nth(60) {
        Some((cut, _)) => format!("\"{}...\"", &name[..cut]),
        None => format!("\"{name}\""),
    }
}
