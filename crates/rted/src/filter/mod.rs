//! Lower and upper bounds on a distance, each written once for pairs, joins and indexes.

pub mod bag;
pub mod histogram;
mod subsequence;
pub mod traversal;
