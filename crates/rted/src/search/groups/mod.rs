//! Groups of rows that chains of matching pairs link: the join, run into a union-find.
//!
//! Dense data costs far less than its pairs. Copies of a tree never reach the join, and a pair that
//! is in one group already is not compared. `intake` and `links` decide all that; `linker` and
//! `in_memory` only connect them to the join of stored rows and to that of trees in memory.

mod copies;
mod in_memory;
mod intake;
mod linker;
mod links;
mod sets;

pub use linker::{Source, groups};
