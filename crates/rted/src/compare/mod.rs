//! Decides pairs. A search only finds candidates, and hands each to a [`Comparator`].
//!
//! Every pair takes the way that `pair` lays down, cheapest step first: the two heads, then the
//! `screen` of bounds that a prepared tree keeps, and then its measure's own ladder. The trees
//! of a [`Collection`] that nearly share a shape may go as a pack instead.

mod collection;
mod comparator;
mod pair;
mod screen;

pub use collection::Collection;
pub use comparator::Comparator;
