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
pub mod forests;
mod gains;
pub mod heavy;
mod live;
mod matrix;
mod row;
mod row_gains;
pub mod sweep;
pub mod tile;
mod twig_gains;

pub use gains::Gains;
pub use matrix::{Matrix, Oriented};
pub use twig_gains::Twigs;

use crate::Backend;
use crate::arena::Arena;

/// What every kernel runs with.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub backend: Backend,
    pub gains: Gains<'a>,
    pub arena: &'a Arena<'a>,
}

/// One vector of a row: two offsets in bytes, in one word so that they take one load.
#[derive(Clone, Copy)]
pub struct Step(u64);

impl Step {
    #[inline(always)]
    fn new(jump: u32, mask: u32) -> Self {
        Self(u64::from(mask) << 32 | u64::from(jump))
    }

    /// The vector before this node's subtree.
    #[inline(always)]
    fn jump(self) -> usize {
        self.0 as u32 as usize
    }

    /// The mask of the lanes that count at this node.
    #[inline(always)]
    fn mask(self) -> usize {
        (self.0 >> 32) as usize
    }
}

/// Kernel steps to one step of a [`crate::Pacer`].
const STEPS_PER_TICK: usize = 32;

#[cfg(test)]
mod tests;
