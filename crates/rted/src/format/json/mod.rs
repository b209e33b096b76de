//! JSON, read in two passes: the text becomes a flat [`Tape`], and the tape a tree.
//!
//! One pass cannot do it: keys are sorted, and only the end shows whether a value is node form.

mod document;
mod json5;
mod nodes;
mod number;
mod plan;
mod scan;
mod tape;

pub use json5::parse as parse_json5;
pub(super) use plan::gives_plan_leaf;
pub(crate) use tape::JsonKind;
pub use tape::Tape;

use crate::{Host, Result, Tree};

/// Reads any JSON value, a scalar too: as node form if all of it is that, else as a document.
///
/// See [`Tape::to_tree`] for the values that are in doubt.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    Tape::parse(text, host)?.to_tree()
}
