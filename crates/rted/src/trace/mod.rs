//! Mappings and diffs, read back from a finished plan.

mod convention;
pub mod diff;
pub mod edit;
mod partners;
mod unfold;
mod walk;

pub(crate) use partners::Partners;
