//! Questions about many trees, and the keys that indexes store to answer them.

pub mod keys;
pub(crate) mod subtrees;
