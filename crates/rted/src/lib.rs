#![doc = include_str!("../README.md")]
#![deny(missing_docs)]

mod api;
mod arena;
mod choice;
mod collections;
mod compare;
mod costs;
pub mod diff;
mod engine;
mod error;
mod filter;
mod format;
mod host;
#[doc(hidden)]
pub mod internal;
mod kernel;
mod known;
mod layout;
mod levenshtein;
mod options;
mod plan;
mod prepared;
mod prices;
mod profile;
mod reshape;
mod robinson_foulds;
mod rted_paper;
mod search;
mod simd;
mod sort;
mod store;
#[cfg(feature = "teds")]
pub mod teds;
mod tree;
mod unordered;

pub use api::*;
pub use compare::{Collection, Comparator};
pub use costs::{Costs, Measure, Scale, Threshold};
pub use diff::edit::{Edit, Operation};
pub use engine::Engine;
pub use error::{Error, Result, Syntax};
#[cfg(feature = "html")]
pub use format::HtmlOptions;
#[cfg(feature = "xml")]
pub use format::XmlOptions;
pub use format::newick::NewickOptions;
#[cfg(any(feature = "html", feature = "xml"))]
pub use format::{KeptAttributes, TextNodes};
pub use host::{Heap, Host};
pub use prepared::{Operand, Prepared};
pub use reshape::{Fold, JediReshapeOptions, JsonPaths, ReshapeOptions};
pub use search::clones::{CloneOptions, Fragment};
pub use search::join::Indexed;
pub use search::nearest::{Neighbour, Neighbours, Ranking};
pub use search::subtrees::Match;
pub use tree::{Builder, Subtree, Tree, TreeRef};

// What most modules need, beside those.
use internal::{Backend, Pacer, Side, Strategy, push, reserve};

// The unit tests share the integration tests' trees and oracle.
#[cfg(test)]
extern crate self as rted;
#[cfg(test)]
#[path = "../tests/common/mod.rs"]
mod common;
