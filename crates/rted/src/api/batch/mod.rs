//! Calls over many trees, cut into parts that threads take in turn.

mod index;
mod matrices;
mod searches;
mod workers;

pub use index::TreeIndex;
pub use workers::Workers;
