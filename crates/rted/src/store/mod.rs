//! Rows that a search keeps: in memory up to a limit, and beyond it in the program's temporary files.

pub mod rows;
pub mod spool;

pub use rows::Row;
pub use spool::{File, Storage};

/// The most processes that can bring rows to one search.
pub const MAX_MEMBERS: u8 = 16;
