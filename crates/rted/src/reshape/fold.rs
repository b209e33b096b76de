//! One spelling for texts that differ only in Unicode form, case or blank space.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use crate::format::{Output, leading};
use crate::options::Value;
use crate::{Host, Pacer, Result};

/// Which differences between two texts do not count. They are removed in the order of the fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fold {
    /// Puts text in Unicode's normal form NFKC.
    pub unicode: bool,
    /// Puts text in Unicode's lower case, whatever the locale.
    pub case: bool,
    /// Trims text, and makes each run of blank space in it one space.
    pub space: bool,
}

impl Fold {
    /// From a list of the fields' names, or one.
    pub(crate) fn read(value: Value<'_>) -> Result<Self> {
        let mut fields = [false; 3];
        let mut set = |name: Value<'_>| {
            let field = name.choice(&[("unicode", 0), ("case", 1), ("space", 2)]);
            field.map(|field| fields[field] = true)
        };
        match value.items() {
            Ok(mut names) => names.try_for_each(|name| set(name?))?,
            Err(_) => set(value)?,
        }
        let [unicode, case, space] = fields;
        Ok(Self {
            unicode,
            case,
            space,
        })
    }

    /// Polls within a long text only. A caller with many counts a step for every 8 bytes.
    #[inline]
    pub(crate) fn apply<'t>(self, text: &'t str, host: &dyn Host) -> Result<Cow<'t, str>> {
        let mut text = Cow::from(text);
        if self.unicode && !text.is_ascii() {
            text = compose(&text, host)?.into();
        }
        if self.case {
            text = lower(&text, host)?.into();
        }
        if self.space {
            text = collapse_space(&text, host)?.into();
        }
        Ok(text)
    }
}

fn compose(text: &str, host: &dyn Host) -> Result<String> {
    let mut out = Output::with_room(text.len(), host)?;
    // The stream-safe form of UAX #15 breaks up runs of over 30 marks, which are held and sorted whole.
    for one in text.chars().stream_safe().nfkc() {
        out.push(one.encode_utf8(&mut [0; 4]))?;
    }
    Ok(out.finish())
}

/// In pieces, since the library's call can neither fail nor be cancelled.
fn lower(text: &str, host: &dyn Host) -> Result<String> {
    const PIECE: usize = 1 << 16;
    /// A sigma at the end of a word has a form of its own, so a piece is lowered between its neighbours.
    const MARGIN: usize = 1 << 10;
    if text.len() <= PIECE {
        return Ok(text.to_lowercase());
    }
    let mut out = Output::with_room(text.len(), host)?;
    for at in (0..text.len()).step_by(PIECE) {
        let cuts = [
            at.saturating_sub(MARGIN),
            at,
            at + PIECE,
            at + PIECE + MARGIN,
        ];
        let [first, start, end, last] = cuts.map(|cut| text.floor_char_boundary(cut));
        let [before, after] = [first..start, end..last].map(|side| text[side].to_lowercase().len());
        let lowered = text[first..last].to_lowercase();
        out.push(&lowered[before..lowered.len() - after])?;
        host.poll()?;
    }
    Ok(out.finish())
}

fn collapse_space(text: &str, host: &dyn Host) -> Result<String> {
    let (mut out, mut pacer) = (Output::with_room(text.len(), host)?, Pacer::new(host));
    let (mut rest, mut gap) = (text, "");
    loop {
        rest = &rest[leading(rest, &mut pacer, char::is_whitespace)?.len()..];
        if rest.is_empty() {
            return Ok(out.finish());
        }
        let word = leading(rest, &mut pacer, |one| !one.is_whitespace())?;
        out.push(std::mem::replace(&mut gap, " "))?;
        out.push(word)?;
        rest = &rest[word.len()..];
    }
}
