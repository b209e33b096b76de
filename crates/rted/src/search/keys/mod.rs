//! What search indexes store, and the unit-cost lower bounds that they search by.
//!
//! An inverted index stores each tree's [`keys`] and looks up a [`Probe`], which [`Statistics`] help
//! to choose. A search tree stores a [`Signature`] in each entry and descends by [`Profile::lower_bound`].
//! Neither loses a match, and what they let through must be verified.

mod inverted;
mod probe;
mod profile;
mod signature;
mod statistics;
mod summary;

pub use inverted::{Key, keys};
pub use probe::{Probe, Rule};
pub use profile::Profile;
pub use signature::Signature;
pub use statistics::{Sampler, Statistics};
pub use summary::Summary;
