//! Saying what to compare: copies of trees and of JSON documents without what should not count.

mod document;
mod fold;
mod new_document;
mod paths;
mod places;
mod tree;

pub use document::JediReshapeOptions;
pub use fold::Fold;
pub use paths::JsonPaths;
pub(crate) use places::hidden_nodes;
pub use tree::ReshapeOptions;
