//! Users' text for people to read: on one line, with nothing hidden, and unlike the marks around it.

use std::fmt::{self, Write};

use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

use crate::Result;

/// How the empty label shows, as in bracket notation. JSON objects have it.
const EMPTY: &str = "{}";
pub const ELLIPSIS: &str = "...";
pub const ARROW: &str = "->";
/// Ends the line of a folded subtree, after an ellipsis and a number.
pub const BELOW: &str = " below";
/// Plain text is handed over in runs of about this many bytes, so that the writer can poll.
const RUN_BYTES: usize = 4096;

/// A message, in which each character that would not show is an escape such as `\n` or `\u{202e}`.
pub struct Visible<'t>(pub &'t str);

impl fmt::Display for Visible<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut previous = None;
        self.0.chars().try_for_each(|character| {
            match is_hidden(previous.replace(character), character) {
                true => character.escape_default().fmt(out),
                false => out.write_char(character),
            }
        })
    }
}

/// Whether a character shows as nothing, as a blank or as a box, or acts on the text around it.
#[inline]
fn is_hidden(previous: Option<char>, character: char) -> bool {
    use GeneralCategoryGroup::{Mark, Other, Separator};
    match character {
        ' '..='~' => false,
        // These choose between the pictures of a symbol such as a heart.
        '\u{fe0e}' | '\u{fe0f}' => {
            previous.is_none_or(|symbol| symbol.general_category() != GeneralCategory::OtherSymbol)
        }
        // Unicode's default ignorable letters and marks, and the blank of Braille.
        '\u{34f}'
        | '\u{115f}'
        | '\u{1160}'
        | '\u{17b4}'
        | '\u{17b5}'
        | '\u{180b}'..='\u{180f}'
        | '\u{2800}'
        | '\u{3164}'
        | '\u{fe00}'..='\u{fe0d}'
        | '\u{ffa0}'
        | '\u{e0100}'..='\u{e01ef}' => true,
        _ => match character.general_category_group() {
            Other | Separator => true,
            // At the start, it would join whatever stands before the text.
            Mark => previous.is_none(),
            _ => false,
        },
    }
}

/// What may stand around a label, besides indentation. Each has the ellipsis of those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Marks {
    None,
    /// An ellipsis for what is folded away.
    Folds,
    /// An arrow between two labels.
    Arrow,
    /// The slashes of a path, and the numbers in brackets after its steps.
    Steps,
}

impl Marks {
    /// Whether one of the marks could be read at that byte of the label.
    fn is_at(self, label: &str, at: usize) -> bool {
        let rest = &label[at..];
        let is_fold = |after: &str| {
            let count = after
                .strip_prefix(' ')
                .and_then(|after| after.strip_suffix(BELOW));
            at == 0 || count.is_some_and(|count| count.bytes().all(|byte| byte.is_ascii_digit()))
        };
        // A label that is an arrow and no more cannot be the one between two labels.
        let is_arrow = |after: &str| after.starts_with(' ') || (after.is_empty() && at > 0);
        label == EMPTY && at == 0
            || self >= Self::Folds && rest.strip_prefix(ELLIPSIS).is_some_and(is_fold)
            || self == Self::Arrow && rest.strip_prefix(ARROW).is_some_and(is_arrow)
    }
}

/// A part of a label as it shows.
#[derive(Clone, Copy)]
pub enum Piece<'t> {
    Plain(&'t str),
    /// An escape or a mark, which a line end must not part.
    Whole(&'t str),
}

impl<'t> Piece<'t> {
    pub fn text(self) -> &'t str {
        let (Self::Plain(text) | Self::Whole(text)) = self;
        text
    }
}

/// Writes a label, cut after `most` characters. Labels that differ before that show differently.
pub fn write_label(
    label: &str,
    marks: Marks,
    most: usize,
    mut write: impl FnMut(Piece<'_>) -> Result<()>,
) -> Result<()> {
    if label.is_empty() {
        return write(Piece::Whole(EMPTY));
    }
    let (mut written, mut previous) = (0, None);
    for (count, (at, character)) in label.char_indices().enumerate() {
        let end = at + character.len_utf8();
        let before = previous.replace(character);
        let escape = match character {
            _ if count == most => Some(ELLIPSIS.into()),
            ' ' if at == 0 || end == label.len() => Some(character.escape_unicode().to_string()),
            '{' | '.' | '-' if matches!(before, None | Some(' ')) && marks.is_at(label, at) => {
                Some(format!("\\{character}"))
            }
            '/' | '['
                if marks == Marks::Steps
                    && (character == '/'
                        || label[end..].starts_with(|next: char| next.is_ascii_digit())) =>
            {
                Some(format!("\\{character}"))
            }
            _ if character == '\\' || is_hidden(before, character) => {
                Some(character.escape_default().to_string())
            }
            _ => None,
        };
        if escape.is_some() || at - written >= RUN_BYTES {
            write(Piece::Plain(&label[written..at]))?;
            written = at;
        }
        if let Some(escape) = escape {
            write(Piece::Whole(&escape))?;
            if count == most {
                return Ok(());
            }
            written = end;
        }
    }
    write(Piece::Plain(&label[written..]))
}
