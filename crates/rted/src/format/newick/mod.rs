//! Newick: `(A:0.1,B:0.2)C;` is a root `C` with children `A` and `B`. Lengths, support values,
//! branch marks and comments are dropped, and a blank in a name is an underscore.

pub(super) mod cursor;
pub(super) mod nodes;
mod options;
pub(super) mod words;

use self::cursor::NewickCursor;
pub use self::options::NewickOptions;
use super::{skip_padding, syntax};
use crate::{Error, Host, Result, Tree};

const FORMAT: &str = "Newick";

/// Reads one tree. Its final semicolon may be missing, unless it is a lone node.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    parse_with(text, &NewickOptions::default(), host)
}

/// As [`parse`], with options.
pub fn parse_with(text: &str, options: &NewickOptions, host: &dyn Host) -> Result<Tree> {
    let mut cursor = NewickCursor::new(FORMAT, text, host);
    if cursor
        .rest()
        .get(..6)
        .is_some_and(|start| start.eq_ignore_ascii_case("#NEXUS"))
    {
        return Err(Error::syntax(
            FORMAT,
            text,
            cursor.at,
            "expected a tree, found a NEXUS file",
        )
        .with_hint("To read its trees, use tree_from_nexus."));
    }
    if cursor.peek()?.is_none() {
        return Err(cursor.expected("a tree"));
    }
    skip_counts(&mut cursor)?;
    let has_children = cursor.peek()? == Some(b'(');
    let start = cursor.at;
    let tree = nodes::read(&mut cursor, *options, &mut ())?;
    let has_ended = cursor.take(b';')?;
    cursor.peek()?;
    cursor.at = skip_padding(text, cursor.at);
    match cursor.peek()? {
        None if has_children || has_ended => Ok(tree),
        None => {
            let problem =
                "text with no parenthesis or semicolon outside quotes may be no tree at all";
            let hint = "End a tree of one node with a semicolon.";
            cursor.doubt(start, problem, hint).map(|()| tree)
        }
        Some(b')' | b',' | b']') if has_ended => Err(cursor.expected("the end of the text")),
        Some(next) if has_ended || (next == b'(' && has_children) => {
            Err(syntax::several_trees(FORMAT, text, cursor.at))
        }
        Some(_) => Err(cursor.expected("\";\"")),
    }
}

/// PAML and PHYLIP put a line with the numbers of taxa and of trees first.
fn skip_counts(cursor: &mut NewickCursor<'_>) -> Result<()> {
    let start = cursor.at;
    cursor.at += cursor
        .rest()
        .bytes()
        .take_while(|byte| matches!(byte, b'0'..=b'9' | b' ' | b'\t'))
        .count();
    if !(cursor.rest().starts_with(['\n', '\r']) && cursor.peek()? == Some(b'(')) {
        cursor.at = start;
    }
    Ok(())
}
