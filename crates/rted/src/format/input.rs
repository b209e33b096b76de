//! The text of a tree: bracket notation or JSON.

use super::notation::{Notation, notation};
use super::{bracket, json, skip_padding};
use crate::{Error, Host, Result, Tree};

/// Reads bracket notation or JSON, whichever the text is.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    match notation(text, host)? {
        // The JSON reader refuses a Python dict, with a hint on its quotes.
        Notation::Json => return json::parse(text, host),
        Notation::InDoubt => host.doubt(record_in_braces(text))?,
        Notation::Bracket => {}
    }
    bracket::parse(text, host)
}

#[cold]
fn record_in_braces(text: &str) -> Error {
    let problem = "the text looks like a record, but is not JSON";
    Error::syntax("tree", text, skip_padding(text, 0), problem).with_hint(
        "Write it as JSON, with each key in plain double quotes, or use tree_from_json5 for bare keys and comments. \
         If it is bracket notation, put a backslash before the first brace.",
    )
}
