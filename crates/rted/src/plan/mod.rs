//! The planner. Every question climbs the one [`ladder`], and [`choice`] decides what runs at each rung.
//!
//! | files | hold |
//! |---|---|
//! | `question`, `pair`, `job`, `known` | what is asked, of which trees, and what has been found |
//! | `needs`, `strategy` | the time and memory that each algorithm would take |
//! | `choice` | every choice among them |
//! | `strings`, `shuffles`, `corridors`, `tables` | the stages that run what was chosen |

pub mod choice;
#[cfg(test)]
mod choice_tests;
mod corridors;
mod job;
mod known;
pub mod ladder;
mod needs;
mod pair;
mod question;
mod shuffles;
mod statistics;
mod strategy;
mod strings;
mod tables;
#[cfg(test)]
mod tests;

pub use job::{Nearness, Readout};
pub use pair::{Frame, Layouts, Pair};
pub use question::{Question, Wanted};
pub use statistics::{Method, RunStatistics};
