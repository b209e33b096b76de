//! Lower and upper bounds on a distance, each written once for pairs, joins and indexes.

mod alphabet;
pub mod bag;
pub mod grams;
pub mod heights;
pub mod histogram;
pub mod renames;
pub mod script;
pub mod sequences;
pub mod slices;
pub mod string;
mod subsequence;
pub mod top_down;
pub mod traversal;
pub mod word;
