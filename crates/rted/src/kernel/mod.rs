//! The recurrences, each written once for any lane type, vector width and cost model.
//!
//! They maximise a *gain* instead of minimising a cost. Mapping `v` to `w` gains
//! `max(0, delete(v) + insert(w) - rename(v, w))`, and the distance is the cost of deleting and
//! inserting everything, less the gain. So every boundary is 0, and an unmapped node adds nothing:
//!
//! ```text
//! g[i][j] = max(g[i-1][j], g[i][j-1], g[leftmost(i)-1][leftmost(j)-1] + m(i, j))
//! m(i, j) = the gain of i's children against j's children + the gain of the pair (i, j)
//! ```
//!
//! The children's gain is 0 if either node is a leaf, so only inner nodes need tables or storage.

pub mod band;
mod columns;
mod gains;
pub mod heavy;
mod matrix;
mod rows;
pub mod sweep;
pub mod tile;

pub use gains::Gains;
pub use matrix::{Matrix, Oriented};

use crate::Backend;
use crate::arena::Arena;

/// What every kernel runs with.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub backend: Backend,
    pub gains: Gains<'a>,
    pub arena: &'a Arena<'a>,
}

/// Kernel steps to one step of a [`crate::Pacer`].
const STEPS_PER_TICK: usize = 32;

#[cfg(test)]
mod tests;
