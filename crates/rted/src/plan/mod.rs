//! The planner. Every question climbs the one [`ladder`], and [`choice`](crate::choice) decides what runs at each rung.
//!
//! | files | hold |
//! |---|---|
//! | `question`, `pair`, `job` | what is asked, and of which trees |
//! | `needs`, `strategy` | the time and memory that each algorithm would take |
//! | `strings`, `shuffles`, `corridors`, `tables` | the stages, which ask for a choice and run it |

#[cfg(test)]
mod choice_tests;
mod corridors;
mod job;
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

pub use crate::known::Wanted;
pub use job::{Nearness, Readout};
pub use pair::{Frame, Layouts, Pair};
pub use question::Question;
pub use statistics::{Method, RunStatistics};
