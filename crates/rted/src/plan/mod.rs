//! The planner. Every question climbs the one [`ladder`], and the other files are its stages.

mod bounds;
mod full;
mod known;
pub mod ladder;
mod meter;
mod narrow;
mod pair;
#[cfg(test)]
mod price_tests;
mod question;
mod small;
mod strategy;
mod strings;
#[cfg(test)]
mod tests;

pub use meter::{Meter, Method};
pub use pair::{Frame, Pair, Storage};
pub use question::{Question, Reader, Wanted};
