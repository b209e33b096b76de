//! RNA secondary structure as Rfam and Infernal write it, with the tree of [`dot_bracket`](super::dot_bracket).

use super::rna::{self, Pairs};
use crate::{Host, Result, Tree};

/// Reads one structure, or the consensus of one Stockholm alignment.
///
/// `<>`, `()`, `[]` and `{}` all pair. Letters, which mark pseudoknots, and `_-,:.~` are unpaired.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    Ok(rna::read("WUSS", Pairs::All, text, host)?.tree)
}
