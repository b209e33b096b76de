//! What search indexes store, and the lower bounds that they search by.
//!
//! An inverted index stores each tree's [`keys`] and makes a [`Lookup`], which [`Statistics`] help
//! to choose. A search tree stores a [`Cover`] in each entry, and descends as a [`Descent`] says or
//! by [`Measurements::lower_bound`]. Neither loses a match, and what they let through must be verified.

mod cover;
mod descent;
mod inverted;
mod lookup;
mod measurements;
mod statistics;
mod summary;

pub use cover::Cover;
pub use descent::Descent;
pub use inverted::{Key, keys};
pub use lookup::{Lookup, Rule};
pub use measurements::Measurements;
pub use statistics::{Sampler, Shares, Statistics};
pub use summary::Summary;
