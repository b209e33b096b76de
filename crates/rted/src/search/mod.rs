//! Questions about many trees, and the keys that indexes store to answer them.

pub(crate) mod clones;
mod contains;
pub mod groups;
pub mod join;
pub mod keys;
pub mod nearest;
pub(crate) mod sets;
pub(crate) mod subtrees;
