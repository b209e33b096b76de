//! The words and commands of a NEXUS file.

use crate::Result;
use crate::format::is_blank;
use crate::format::newick::cursor::NewickCursor;
use crate::format::scratch::push_str;

#[inline]
pub(super) fn ends_word(byte: u8) -> bool {
    is_blank(byte) || matches!(byte, b';' | b',' | b'=')
}

/// Passes the rest of a command, and shows each word of it that is not in quotes.
pub(super) fn pass_command<'t>(
    cursor: &mut NewickCursor<'t>,
    mut see: impl FnMut(&'t str),
) -> Result<()> {
    let mut ignored = String::new();
    loop {
        match cursor.peek()? {
            None => return Ok(()),
            Some(b'\'') => cursor.quoted(&mut ignored, ends_word)?,
            Some(b';') => break,
            Some(byte) if ends_word(byte) => cursor.at += 1,
            Some(_) => see(cursor.run(|byte| ends_word(byte) || byte == b'(')?),
        }
        cursor.at += usize::from(cursor.rest().starts_with('('));
    }
    cursor.at += 1;
    Ok(())
}

/// A word that must be there. Between commas, `=` is one of its characters.
pub(super) fn name(cursor: &mut NewickCursor<'_>, what: &str) -> Result<String> {
    let ends = |byte| byte != b'=' && ends_word(byte);
    if cursor.peek()?.is_none_or(ends) {
        return Err(cursor.expected(what));
    }
    word_until(cursor, ends)
}

pub(super) fn word(cursor: &mut NewickCursor<'_>) -> Result<String> {
    word_until(cursor, ends_word)
}

/// The next word, less its quotes and any comment inside it.
pub(super) fn word_until(
    cursor: &mut NewickCursor<'_>,
    ends: impl Fn(u8) -> bool + Copy,
) -> Result<String> {
    let mut word = String::new();
    if let Some(b'\'' | b'"') = cursor.peek()? {
        cursor.quoted(&mut word, |byte| ends(byte) || byte == b'[')?;
        return Ok(word);
    }
    loop {
        push_str(&mut word, cursor.run(ends)?)?;
        if !cursor.rest().starts_with('[') {
            return Ok(word);
        }
        cursor.skip_comment()?;
    }
}
