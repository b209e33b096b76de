//! Newick: `(A:0.1,B:0.2)C;` is a root `C` with children `A` and `B`. Lengths and comments are dropped.

pub(super) mod cursor;
pub(super) mod nodes;

use self::cursor::Cursor;
use super::{Reading, Warning, skip_padding, syntax};
use crate::{Error, Host, Result, Tree};

const FORMAT: &str = "Newick";

/// Reads one tree. Its final semicolon may be missing.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    Ok(read(text, host)?.tree)
}

/// As [`parse`], with a warning for decimal commas, and for text that may be no tree at all.
pub fn read(text: &str, host: &dyn Host) -> Result<Reading> {
    let mut cursor = Cursor::new(FORMAT, text, host);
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
    let mut reading = nodes::read(&mut cursor, &|_| None)?;
    let has_ended = cursor.take(b';')?;
    if !has_children && !has_ended {
        reading.warning = Some(Warning::LoneName);
    }
    cursor.peek()?;
    cursor.at = skip_padding(text, cursor.at);
    match cursor.peek()? {
        None => Ok(reading),
        Some(b')' | b',' | b']') if has_ended => Err(cursor.expected("the end of the text")),
        Some(next) if has_ended || (next == b'(' && has_children) => {
            Err(syntax::several_trees(FORMAT, text, cursor.at))
        }
        Some(_) => Err(cursor.expected("\";\"")),
    }
}

/// PAML and PHYLIP put a line with the numbers of taxa and of trees first.
fn skip_counts(cursor: &mut Cursor<'_>) -> Result<()> {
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
