//! Finds a cheapest mapping. Which one depends on the trees and costs alone, never on the plan.

use std::ops::Range;

use super::trace::trace;
use crate::arena::Arena;
use crate::bounds::Stored;
use crate::kernel::Context;
use crate::pair::{Pair, trim};
use crate::plan::{Evidence, Problem};
use crate::simd::with_lane;
use crate::{Result, TreeRef};

const UNMAPPED: u32 = u32::MAX;

/// For each node of the first tree, the node of the second that it maps to.
pub struct Partners<'a> {
    pub trees: [TreeRef<'a>; 2],
    partners: &'a mut [u32],
}

impl<'a> Partners<'a> {
    /// The empty mapping.
    pub fn new(trees: [TreeRef<'a>; 2], arena: &'a Arena<'_>) -> Result<Self> {
        Ok(Self {
            trees,
            partners: arena.filled(trees[0].size(), UNMAPPED)?,
        })
    }

    pub fn of(&self, node: usize) -> Option<usize> {
        Some(self.partners[node])
            .filter(|&partner| partner != UNMAPPED)
            .map(|partner| partner as usize)
    }

    fn map_run(&mut self, nodes: Range<usize>, first_partner: usize) {
        for (partner, node) in self.partners[nodes].iter_mut().zip(first_partner as u32..) {
            *partner = node;
        }
    }

    /// For costs `[delete, insert, rename]` that do not depend on labels.
    pub fn find_uniform(
        &mut self,
        units: [u64; 3],
        evidence: Evidence,
        context: Context<'_>,
    ) -> Result<()> {
        let [a, b] = self.trees;
        let pacer = &mut context.arena.pacer();
        if units == [1; 3]
            && let Some(script) = evidence.script(&Stored([a, b]), evidence.least_edits, pacer)?
        {
            script
                .runs()
                .for_each(|(nodes, partner)| self.map_run(nodes, partner));
            return Ok(());
        }
        let [f, g] = trim(a, b, pacer)?;
        if f.len() > 0 && g.len() > 0 {
            let pair = Pair::new(f, g, context.arena)?;
            self.trace(
                &Problem::uniform(&pair, units, context, None),
                evidence,
                f.start,
            )?;
        }
        // This also puts right the root that `Pair` may have added: the node after the span.
        self.map_run(0..f.start, 0);
        self.map_run(f.end..a.size(), g.end);
        Ok(())
    }

    /// Solves a problem whose trees both start at node `start`.
    pub fn trace(
        &mut self,
        problem: &Problem<'_, '_>,
        evidence: Evidence,
        start: usize,
    ) -> Result<()> {
        let mut map = |v: usize, w: usize| self.partners[start + v] = (start + w) as u32;
        with_lane!(problem.largest, T => {
            let finish: crate::plan::Finish<'_, T> = &mut |children, context| trace(problem.pair, children, context, &mut map);
            problem.solve(evidence, u64::MAX, Some(finish))
        })?;
        Ok(())
    }
}
