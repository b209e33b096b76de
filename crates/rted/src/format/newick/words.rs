//! Unquoted names and lengths, and the marks and numbers in them.

use super::cursor::NewickCursor;
use crate::Result;
use crate::format::scratch::push_str;

#[inline]
pub(super) const fn ends_piece(byte: u8) -> bool {
    matches!(
        byte,
        b'(' | b')' | b']' | b',' | b':' | b';' | b'\n' | b'\r'
    )
}

/// Passes the text up to a comment, a line end or punctuation that is not in braces.
#[inline]
fn piece<'t>(cursor: &mut NewickCursor<'t>) -> Result<&'t str> {
    /// Most of a tree's bytes pass through here, and a table spares each a chain of branches.
    static STOPS: [bool; 256] = {
        let (mut stops, mut byte) = ([false; 256], 0);
        while byte < stops.len() {
            stops[byte] = ends_piece(byte as u8) || byte as u8 == b'{';
            byte += 1;
        }
        stops
    };
    let start = cursor.at;
    loop {
        cursor.run(|byte| STOPS[usize::from(byte)])?;
        let [b'{', inside @ ..] = cursor.rest().as_bytes() else {
            return Ok(&cursor.text[start..cursor.at]);
        };
        let end = inside.iter().position(|byte| b"{}()".contains(byte));
        cursor.at += 1 + end.filter(|&end| inside[end] == b'}').unwrap_or(0);
    }
}

/// The text up to the next punctuation, less its comments, its line ends and the blank space after
/// it; and where its second piece starts, if those split it.
#[inline]
pub(super) fn word<'n, 't: 'n>(
    cursor: &mut NewickCursor<'t>,
    joined: &'n mut String,
) -> Result<(&'n str, Option<usize>)> {
    let mut last = piece(cursor)?;
    let mut joint = None;
    loop {
        let end = cursor.at;
        let goes_on = cursor.peek()?.is_some_and(|next| !ends_piece(next))
            && !cursor.rest().starts_with('\u{feff}');
        if joint.is_none() {
            if !goes_on {
                return Ok((last.trim_ascii_end(), None));
            }
            joined.clear();
            joint = Some(cursor.at);
        }
        push_str(joined, last)?;
        if !goes_on {
            return Ok((joined.trim_ascii_end(), joint));
        }
        if cursor.text[end..cursor.at].ends_with([' ', '\t']) && !last.ends_with([' ', '\t']) {
            push_str(joined, " ")?;
        }
        last = piece(cursor)?;
    }
}

/// A name or a length, less the marks at its end: HyPhy's `{tag}`, jplace's `{7}`, SIMMAP's
/// `{state,0.1}`, and PAML's `#1` or `$1`, which may be in quotes.
#[inline]
pub(super) fn without_marks(mut word: &str) -> &str {
    loop {
        let before = match word.as_bytes().last() {
            Some(b'}') => word.rsplit_once('{').map(|(before, _)| before),
            Some(b'\'') => {
                before_paml_mark(&word[..word.len() - 1]).and_then(|rest| rest.strip_suffix('\''))
            }
            Some(b'0'..=b'9') => before_paml_mark(word),
            _ => None,
        };
        match before {
            Some(before) => word = before.trim_ascii_end(),
            None => return word,
        }
    }
}

#[inline]
pub(super) fn before_paml_mark(word: &str) -> Option<&str> {
    let in_number = |byte: &u8| matches!(byte, b'0'..=b'9' | b'.' | b'e' | b'E' | b'-');
    let (rest, number) =
        word.split_at(word.len() - word.bytes().rev().take_while(in_number).count());
    let before = rest.trim_ascii_end().strip_suffix(['#', '$'])?;
    is_number(number).then_some(before)
}

/// Whether a name ends as a hybrid node's does in extended Newick, as in `x#H1`.
pub(super) fn is_hybrid(name: &str) -> bool {
    name.rsplit_once('#').is_some_and(|(_, tag)| {
        is_digits(tag.trim_start_matches(|one: char| one.is_ascii_alphabetic()))
    })
}

/// Whether an inner label is one or more support values, as in `95` or `88.1/97`. Programs write
/// nothing, `-` or `*` for one that is missing.
#[inline]
pub(super) fn is_support(label: &str) -> bool {
    let mut values = (label.split('/').map(str::trim_ascii))
        .filter(|value| !matches!(*value, "" | "-" | "*"))
        .peekable();
    values.peek().is_some() && values.all(|value| is_number(value.trim_end_matches('%')))
}

/// Unlike Rust's parser, this takes no word such as `inf` for a number.
#[inline]
pub(super) fn is_number(text: &str) -> bool {
    let (whole, fraction) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let is_plain = fraction.is_empty() || fraction.strip_prefix('.').is_some_and(is_digits);
    (is_plain && !whole.is_empty())
        || (text.ends_with(|one: char| one.is_ascii_digit() || one == '.')
            && text.parse::<f64>().is_ok())
}

#[inline]
pub(in crate::format) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The name with an underscore for each blank, as Newick writes it without quotes.
#[inline]
pub(in crate::format) fn with_underscores<'n>(
    name: &'n str,
    buffer: &'n mut String,
) -> Result<&'n str> {
    if memchr::memchr(b' ', name.as_bytes()).is_none() {
        return Ok(name);
    }
    buffer.clear();
    for part in name.split(' ') {
        push_str(buffer, part)?;
        push_str(buffer, "_")?;
    }
    Ok(&buffer[..name.len()])
}
