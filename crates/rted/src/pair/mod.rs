//! Two trees, laid out for the kernels.

mod census;
mod labels;
mod numbered;
mod paths;
mod side;
mod span;
mod twigs;

pub use census::Census;
pub use labels::{Dictionary, NO_PARTNER};
pub use numbered::{Nodes, Numbered};
pub use paths::{Paths, Standing, moved};
pub use side::{Direction, Side, View};
pub use span::{Span, trim};

use crate::arena::Arena;
use crate::{Result, TreeRef};

pub struct Pair<'a> {
    pub a: Side<'a>,
    pub b: Side<'a>,
    /// At most this many pairs of a mapping have equal labels.
    pub partners: usize,
}

impl<'a> Pair<'a> {
    pub fn new(trees: &Numbered<'a>, arena: &'a Arena<'a>) -> Result<Self> {
        let partners = trees.partners(arena)?;
        Ok(Self {
            a: Side::new(trees.a, arena)?,
            b: Side::new(trees.b, arena)?,
            partners,
        })
    }

    pub fn whole(a: TreeRef<'_>, b: TreeRef<'_>, arena: &'a Arena<'a>) -> Result<Self> {
        Self::new(
            &Numbered::new(Span::whole(&a), Span::whole(&b), arena)?,
            arena,
        )
    }

    /// Two whole trees with label numbers that the caller has chosen.
    pub fn with_labels(
        trees: [TreeRef<'_>; 2],
        labels: [&'a [u32]; 2],
        arena: &'a Arena<'a>,
    ) -> Result<Self> {
        let [n, m] = trees.map(TreeRef::size);
        arena.require((n + m) * numbered::BYTES_PER_NODE)?;
        let side = |at: usize| {
            Side::new(
                Nodes::of_span(Span::whole(&trees[at]), labels[at], arena)?,
                arena,
            )
        };
        Ok(Self {
            a: side(0)?,
            b: side(1)?,
            partners: n.min(m),
        })
    }

    /// The direction with fewer tables. It depends on the shapes alone, never on the CPU.
    pub fn lighter_direction(&self) -> Result<Direction> {
        let work = |direction| -> Result<f64> {
            Ok(self.a.census(direction)?.steps(1) as f64
                * self.b.census(direction)?.steps(1) as f64)
        };
        Ok(if work(Direction::Left)? <= work(Direction::Right)? {
            Direction::Left
        } else {
            Direction::Right
        })
    }
}

/// What kernels may take for trees of these sizes, so that memory stays quadratic whatever the limit.
pub fn quadratic_bytes(n: usize, m: usize) -> usize {
    (64 << 20) + 12 * n * m
}
