//! Labels as one line of visible text, so that none can pass for another or for the layout.

use crate::Result;

/// How the empty label shows, as in bracket notation. JSON objects have it.
const EMPTY: &str = "{}";
pub(super) const ELLIPSIS: &str = "...";

/// Writes the label piece by piece, each piece a character or its escape, cut after `most` of them.
pub(super) fn write_visibly(
    label: &str,
    most: usize,
    mut write: impl FnMut(&str) -> Result<()>,
) -> Result<()> {
    if label.is_empty() {
        return write(EMPTY);
    }
    if label == EMPTY || label.starts_with(ELLIPSIS) {
        write("\\")?;
    }
    for (count, (at, character)) in label.char_indices().enumerate() {
        if count == most {
            return write(ELLIPSIS);
        }
        let end = at + character.len_utf8();
        let is_outer_space = character == ' ' && (at == 0 || end == label.len());
        match character {
            '\\' => write(r"\\"),
            '\n' => write(r"\n"),
            '\r' => write(r"\r"),
            '\t' => write(r"\t"),
            _ if is_outer_space || is_invisible(character) => {
                write(&character.escape_unicode().to_string())
            }
            _ => write(&label[at..end]),
        }?;
    }
    Ok(())
}

/// Controls, line and direction marks, zero-width spaces, and the two characters that SVG forbids.
fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(character,
            '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}'
            | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}
