//! The custom scans, on the skeleton of `pg::custom_scan`.

mod scoring;

pub mod join;
pub mod nearest;
