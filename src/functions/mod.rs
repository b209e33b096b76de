//! The SQL functions, a file for each topic.

mod aggregate;
mod compare;
pub mod costs;
mod diff;
mod distance;
mod groups;
mod inspect;
mod io;
mod json;
mod mapping;
mod markup;
mod patch;
mod phylogenies;
mod readers;
mod reshape;
pub mod search;
mod similarity;
mod strategies;
mod teds;
pub mod threshold;
mod unordered;
