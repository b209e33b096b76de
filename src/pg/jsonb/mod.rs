//! Between `jsonb` values and trees, with no text in between and no recursion.
//!
//! PostgreSQL's own iterator allocates for each container, and its constructors recurse and cannot
//! be cancelled. So these work on the layout that `utils/jsonb.h` describes, which is part of the
//! disk format: a container is a header, an entry for each child, and then the children's data.

mod numeric;
mod read;
mod rest;
mod write;

pub use read::JsonbArg;
pub use write::{MAX_DEPTH, document_form, node_form};

/// The size of a header or an entry, and the alignment of containers and numbers.
const WORD: usize = size_of::<u32>();
