//! Between `jsonb` values and trees, with no text in between and no recursion.

mod read;
mod write;

pub use read::JsonbArg;
pub use write::node_form;
