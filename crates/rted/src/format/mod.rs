//! Text formats, one file each. No reader or writer recurses on a tree's depth.

pub mod adjacency;
pub mod bracket;
pub mod dot_bracket;
#[cfg(any(feature = "html", feature = "xml"))]
mod encoding;
#[cfg(feature = "html")]
pub mod html;
#[cfg(any(feature = "html", feature = "teds"))]
pub(crate) mod html_names;
mod input;
pub mod json;
#[cfg(any(feature = "html", feature = "xml"))]
mod markup;
pub mod newick;
pub mod nexus;
mod notation;
pub mod outline;
mod output;
pub mod penn;
pub mod plan;
mod record;
mod rna;
pub(crate) mod scratch;
pub(crate) mod syntax;
mod traits;
pub(crate) mod visible;
pub mod wire;
pub mod wuss;
#[cfg(feature = "xml")]
pub mod xml;

pub use input::parse;
#[cfg(any(feature = "html", feature = "xml"))]
pub use markup::{HtmlOptions, KeptAttributes, TextNodes, XmlOptions};
pub use output::Output;
#[doc(hidden)]
pub use visible::Visible;

use crate::{Pacer, Result};

/// ASCII spaces, tabs and line ends.
#[inline]
pub(crate) fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

/// The first offset from `at` on that is not blank.
#[inline]
pub(crate) fn skip_blank(text: &str, at: usize) -> usize {
    at + text.as_bytes()[at..]
        .iter()
        .take_while(|&&byte| is_blank(byte))
        .count()
}

/// The first offset from `at` on that is neither blank nor a byte-order mark.
pub(crate) fn skip_padding(text: &str, at: usize) -> usize {
    text.len()
        - text[at..]
            .trim_start_matches([' ', '\t', '\n', '\r', '\u{feff}'])
            .len()
}

/// The characters that `text` starts with and that fit.
#[inline]
pub(crate) fn leading<'t>(
    text: &'t str,
    pacer: &mut Pacer<'_>,
    fits: impl Fn(char) -> bool,
) -> Result<&'t str> {
    for (at, character) in text.char_indices() {
        pacer.advance(1)?;
        if !fits(character) {
            return Ok(&text[..at]);
        }
    }
    Ok(text)
}

#[cold]
pub(crate) fn too_many_nodes() -> crate::Error {
    crate::Error::TooLarge(format!(
        "a tree cannot have more than {} nodes",
        crate::tree::MAX_NODES
    ))
}
