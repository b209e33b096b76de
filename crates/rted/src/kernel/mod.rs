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
//! With unit costs a pair gains 2 if its labels are equal, and 1 if not. Here are the rows
//! `{r{x}{y}}` against the columns `{r{s{x}{y}}}`, both in postorder:
//!
//! ```text
//!        x  y  s  r
//!    x   2  2  2  2
//!    y   2  4  4  4
//!    r   2  4  5  6     m(r, r) = 4 + 2, so the distance is 3 + 4 - 6 = 1
//! ```
//!
//! The children's gain is 0 if either node is a leaf, so only inner nodes need tables or storage.
//! `docs/engine.md` has a glossary.

pub mod band;
mod children;
mod columns;
pub mod corridor;
mod gains;
pub mod heavy;
mod matrix;
mod open_rows;
pub mod pack;
mod row;
mod row_gains;
pub mod scan;
pub mod shuffle;
pub mod sweep;
pub mod table;

pub use children::{ChildGains, MappedGains, Places};
pub use gains::{Gains, Labelled, OwnRenames};
pub use matrix::{Matrix, Oriented};
pub use row_gains::{RowGains, Twigs, padded};

use crate::Backend;
use crate::arena::Arena;

/// What every kernel runs with.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub backend: Backend,
    pub gains: Gains<'a>,
    pub arena: &'a Arena<'a>,
}

impl<'a> Context<'a> {
    /// The same with another arena, usually a scope of its own.
    #[inline]
    pub fn within(self, arena: &'a Arena<'a>) -> Self {
        Self { arena, ..self }
    }

    /// For a kernel whose rows are this one's columns, if `is_swapped`.
    #[inline]
    pub fn oriented(self, is_swapped: bool) -> Self {
        let gains = self.gains.oriented(is_swapped);
        Self { gains, ..self }
    }
}

/// One vector of a row: two offsets in bytes, in one word so that they take one load.
#[derive(Clone, Copy)]
pub struct ColumnStep(u64);

impl ColumnStep {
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

/// A step whose column is an inner node. Only these need scalar work.
#[derive(Clone, Copy, Default)]
pub struct Inner {
    /// The first step of its subtree.
    pub first: u32,
    pub step: u32,
    /// Where the gain of its children is to be found.
    pub source: u32,
}

/// Kernel steps to one step of a [`crate::Pacer`], which may take up to a microsecond.
const STEPS_PER_TICK: usize = 32;
/// Rows are kept rather than computed again while they fit this, a common size of the second cache.
/// Unit tests have none, so that their small trees come in several blocks too.
const CACHE_BYTES: usize = if cfg!(test) { 0 } else { 512 << 10 };
