//! Exact tree edit distance.

mod engine;
mod error;
pub mod format;
mod host;
pub mod index;
pub mod mapping;
mod simd;
mod sort;
pub mod tree;

pub use engine::Engine;
pub use error::{Error, Result, Syntax};
pub use host::{Heap, Host, Pacer, reserve};
pub use mapping::{Edit, Operation};
pub use simd::Backend;
pub use tree::{Builder, Head, Tree, TreeRef};
