//! The crate's front: the usual calls as free functions, over a default [`Engine`](crate::Engine).

mod batch;
mod closures;
mod controls;
mod many;
mod nested;
mod pair;
mod readers;

pub use batch::{TreeIndex, Workers};
pub use closures::PricedMapping;
pub use controls::Controls;
pub use many::{groups, join, nearest};
pub use pair::{
    bounded_distance, changes, distance, distance_with, jedi_distance, jedi_similarity,
    jedi_within, mapping, robinson_foulds, similarity, unordered_distance, unordered_similarity,
    unordered_within, weighted_distance, within,
};
