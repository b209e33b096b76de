//! RNA secondary structure: under a root `R`, a node `P` for each base pair and a leaf `U` for each
//! other base, so `((..))` is `{R{P{P{U}{U}}}}`.

use super::Reading;
use super::rna::{self, Pairs};
use crate::{Host, Result, Tree};

/// Reads one structure, with the FASTA header, sequence and energies that RNAfold prints around it.
///
/// Only `(` and `)` pair, unless one of `_-,:~` shows that the structure is in [WUSS](super::wuss).
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    Ok(read(text, host)?.tree)
}

/// As [`parse`], with a warning where the structure has brackets and none of them pair.
pub fn read(text: &str, host: &dyn Host) -> Result<Reading> {
    rna::read("dot-bracket notation", Pairs::Round, text, host)
}
