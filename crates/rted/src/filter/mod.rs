//! Lower and upper bounds on a distance, each written once for pairs, joins and indexes.

pub mod bag;
pub mod heights;
pub mod histogram;
pub mod slices;
mod subsequence;
pub mod traversal;
