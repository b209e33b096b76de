//! RNA secondary structure: under a root `R`, a node `P` for each base pair and a leaf `U` for each
//! unpaired base, so `((..))` is `{R{P{P{U}{U}}}}`.
//!
//! Brackets of any kind pair unless they cross. Then round ones win, or else the kind that opens
//! first. The other ends, and letters, are leaves `K`. A strand break is a leaf `&`, and a base of
//! a G-quadruplex a leaf `Q`.

use super::rna::{self, RnaNotation};
use crate::{Host, Result, Tree};

/// Reads one structure, with the FASTA header, sequence and energies that RNAfold prints around it.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    rna::read(RnaNotation::DotBracket, text, host)
}
