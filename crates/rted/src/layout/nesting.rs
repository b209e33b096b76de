//! How deeply a tree's tables nest, which is all that the price of a kernel depends on.

use super::Paths;
use crate::Result;
use crate::arena::Arena;

/// How many nodes lie under how many tables.
#[derive(Clone, Copy)]
pub struct Nesting<'a> {
    /// `deeper[t]` counts the nodes whose reach is above `t`.
    deeper: &'a [u32],
}

impl<'a> Nesting<'a> {
    pub fn new(paths: &Paths<'_>, arena: &'a Arena<'_>) -> Result<Self> {
        // Each level below the first takes at least two nodes.
        let deeper = arena.filled(paths.len() / 2 + 1, 0u32)?;
        for standing in paths.standings() {
            deeper[standing.reach() as usize - 1] += 1;
        }
        let levels = deeper.iter().take_while(|&&count| count > 0).count();
        for level in (1..levels).rev() {
            deeper[level - 1] += deeper[level];
        }
        Ok(Self {
            deeper: &deeper[..levels],
        })
    }

    #[inline]
    pub fn nodes(self) -> usize {
        self.deeper[0] as usize
    }

    /// The most tables over one node.
    pub fn levels(self) -> usize {
        self.deeper.len()
    }

    /// The steps along the tree if each takes `lanes` tables.
    #[inline]
    pub fn steps(self, lanes: usize) -> usize {
        let (mut level, mut steps) = (0, 0);
        while let Some(&count) = self.deeper.get(level) {
            steps += count as usize;
            level += lanes;
        }
        steps
    }

    /// The steps if each takes one table, and a node is in at most `most` of them.
    pub fn steps_capped(self, most: usize) -> usize {
        let counts = self.deeper.iter().take(most);
        counts.map(|&count| count as usize).sum()
    }

    /// The nesting of one table over the same nodes.
    pub fn single_path(self) -> Self {
        Self {
            deeper: &self.deeper[..1],
        }
    }
}
