#![doc = include_str!("../README.md")]
#![deny(missing_docs)]

mod api;
mod arena;
mod collections;
mod compare;
mod costs;
mod engine;
mod error;
mod filter;
pub mod format;
mod host;
mod kernel;
mod layout;
mod levenshtein;
pub mod options;
mod plan;
mod prepared;
mod prices;
mod profile;
mod rted_paper;
mod search;
mod simd;
mod sort;
mod store;
#[cfg(feature = "teds")]
pub mod teds;
mod trace;
pub mod tree;
mod unordered;

pub use api::*;
pub use compare::Comparator;
pub use costs::{Costs, Measure, Scale, Side, Threshold};
pub use engine::Engine;
pub use error::{Error, Result, Syntax};
pub use host::{Heap, Host};
#[doc(hidden)]
pub use host::{Pacer, push, reserve};
pub use mapping::{Edit, Operation};
pub use prepared::{Operand, Prepared};
pub use profile::Profile;
pub use rted_paper::Strategy;
#[doc(hidden)]
pub use search::join;
pub use search::join::Indexed;
#[doc(hidden)]
pub use search::keys as index;
pub use search::nearest::{Neighbour, Neighbours, Ranking};
pub use search::subtrees::Match;
#[doc(hidden)]
pub use search::{groups, nearest};
pub use simd::Backend;
pub use trace::{diff, edit as mapping};
pub use tree::{Builder, Head, Subtree, Tree, TreeRef};
#[doc(hidden)]
pub use unordered::SharedMembers;

// The unit tests share the integration tests' trees and oracle.
#[cfg(test)]
extern crate self as rted;
#[cfg(test)]
#[path = "../tests/common/mod.rs"]
mod common;
