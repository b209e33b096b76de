//! RNA secondary structure as Rfam and Infernal write it, with the tree of [`dot_bracket`](super::dot_bracket).

use super::rna::{self, RnaNotation};
use crate::{Host, Result, Tree};

/// Reads one structure, or the consensus of one Stockholm alignment.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    rna::read(RnaNotation::Wuss, text, host)
}
