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

/// Counts the nodes of each reach.
pub struct NestingCounter<'a> {
    counts: &'a mut [u32],
    levels: u32,
}

impl<'a> NestingCounter<'a> {
    #[inline(always)]
    pub fn add(&mut self, reach: u32) {
        self.counts[reach as usize - 1] += 1;
        self.levels = self.levels.max(reach);
    }

    #[inline]
    pub fn finish(self) -> Nesting<'a> {
        let deeper = &mut self.counts[..self.levels as usize];
        for level in (1..deeper.len()).rev() {
            deeper[level - 1] += deeper[level];
        }
        Nesting { deeper }
    }
}

impl<'a> Nesting<'a> {
    /// For at most that many levels below the first. Each takes an inner node, and another beside it.
    #[inline]
    pub fn counter(levels: usize, arena: &'a Arena<'_>) -> Result<NestingCounter<'a>> {
        let counts = arena.filled(levels + 1, 0u32)?;
        Ok(NestingCounter { counts, levels: 1 })
    }

    pub fn new(paths: &Paths<'_>, arena: &'a Arena<'_>) -> Result<Self> {
        let mut counter = Self::counter(paths.len() / 2, arena)?;
        paths
            .standings()
            .for_each(|standing| counter.add(standing.reach()));
        Ok(counter.finish())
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
