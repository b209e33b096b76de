//! The names of taxa in the matrix of a DATA block.

use super::names::{NameTable, respelled};
use super::words::{pass_command, word_until};
use crate::Result;
use crate::format::is_blank;
use crate::format::newick::cursor::NewickCursor;

/// What `DIMENSIONS` and `FORMAT` say of a matrix.
#[derive(Default)]
pub(super) struct MatrixLayout {
    taxa: Option<usize>,
    characters: Option<usize>,
    is_interleaved: bool,
    /// Whether a state is a word, and not one letter.
    has_tokens: bool,
    /// Whether its rows start with something other than the names of taxa.
    lacks_names: bool,
}

impl MatrixLayout {
    /// Reads the rest of one of those commands.
    pub fn read(&mut self, cursor: &mut NewickCursor<'_>) -> Result<()> {
        let mut previous = "";
        pass_command(cursor, |word| {
            let follows = |key: &str| previous.eq_ignore_ascii_case(key);
            let is = |key: &str| word.eq_ignore_ascii_case(key);
            if follows("NTAX") {
                self.taxa = word.parse().ok();
            } else if follows("NCHAR") {
                self.characters = word.parse().ok();
            } else if is("INTERLEAVE") || (follows("INTERLEAVE") && is("NO")) {
                self.is_interleaved = !is("NO");
            }
            self.has_tokens |= is("TOKENS") || is("CONTINUOUS");
            self.lacks_names |=
                is("TRANSPOSE") || is("NOLABELS") || (follows("LABELS") && is("NO"));
            previous = word;
        })
    }

    /// Reads the rest of a `MATRIX` command. One that belies its layout gives no names.
    pub fn names(&self, cursor: &mut NewickCursor<'_>) -> Result<NameTable> {
        let (mut names, mut fits) = (NameTable::default(), !self.lacks_names);
        while fits && cursor.peek()?.is_some_and(|next| next != b';') {
            let name = word_until(cursor, |byte| is_blank(byte) || byte == b';')?;
            if !self.is_interleaved || names.find(&respelled(&name)?)?.is_none() {
                names.add(None, &name)?;
            }
            match self.characters.filter(|_| !self.is_interleaved) {
                Some(characters) => fits = self.pass_states(cursor, characters)?,
                None => pass_line(cursor)?,
            }
        }
        pass_command(cursor, |_| ())?;
        fits &= self.taxa.is_none_or(|taxa| taxa == names.len());
        Ok(if fits { names } else { NameTable::default() })
    }

    /// Passes a row, which may be wrapped, and returns whether it has just that many states.
    fn pass_states(&self, cursor: &mut NewickCursor<'_>, characters: usize) -> Result<bool> {
        let mut states = 0;
        while states < characters {
            states += match cursor.peek()? {
                None | Some(b';') => break,
                // A set of states counts as one.
                Some(b'(' | b'{') => {
                    cursor.run(|byte| matches!(byte, b')' | b'}' | b';'))?;
                    cursor.at += usize::from(cursor.rest().starts_with([')', '}']));
                    1
                }
                Some(_) => {
                    let ends = |byte| is_blank(byte) || matches!(byte, b'(' | b'{' | b';');
                    let run = cursor.run(ends)?;
                    if self.has_tokens { 1 } else { run.len() }
                }
            };
        }
        Ok(states == characters)
    }
}

fn pass_line(cursor: &mut NewickCursor<'_>) -> Result<()> {
    loop {
        cursor.run(|byte| matches!(byte, b'\n' | b'\r' | b';'))?;
        if !cursor.rest().starts_with('[') {
            return Ok(());
        }
        cursor.skip_comment()?;
    }
}
