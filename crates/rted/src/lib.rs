//! Exact tree edit distance on vector instructions, robust to the trees' shape.
//!
//! The distance of two ordered, labelled trees is the fewest node inserts, deletes and renames that
//! turn one into the other. The algorithm is RTED (Pawlik and Augsten 2011).
//!
//! ```
//! use rted::{Engine, Operation, Tree};
//!
//! let a: Tree = "{a{b}{c}}".parse()?;
//! let b: Tree = "{a{x{b}{c}}}".parse()?;
//! let engine = Engine::default();
//!
//! assert_eq!(engine.distance(a.view(), b.view())?, 1);
//! assert!(!engine.within(a.view(), b.view(), 0)?);
//!
//! let edits = engine.mapping(a.view(), b.view())?;
//! let inserted = edits.iter().find(|edit| edit.operation == Operation::Insert).unwrap();
//! assert_eq!(b.view().label(inserted.b.unwrap() as usize), "x");
//! # Ok::<(), rted::Error>(())
//! ```

mod arena;
mod costs;
mod engine;
mod error;
mod filter;
pub mod format;
mod host;
mod kernel;
mod layout;
mod levenshtein;
mod plan;
mod prices;
mod profile;
mod rted_paper;
mod search;
mod simd;
mod sort;
#[cfg(feature = "teds")]
pub mod teds;
mod trace;
pub mod tree;
mod unordered;

pub use costs::{Costs, Measure, Scale, Side, Threshold};
pub use engine::Engine;
pub use error::{Error, Result, Syntax};
pub use host::{Heap, Host, Pacer, push, reserve};
pub use layout::{Operand, Prepared};
pub use mapping::{Edit, Operation};
pub use profile::Profile;
pub use rted_paper::Strategy;
pub use search::join;
pub use search::keys as index;
pub use search::nearest::{Neighbour, Neighbours, Ranking};
pub use search::subtrees::Match;
#[doc(hidden)]
pub use search::{groups, nearest};
pub use simd::Backend;
pub use trace::{diff, edit as mapping};
pub use tree::{Builder, Head, Tree, TreeRef};
pub use unordered::SharedMembers;

// The unit tests share the integration tests' trees and oracle.
#[cfg(test)]
extern crate self as rted;
#[cfg(test)]
#[path = "../tests/common/mod.rs"]
mod common;
