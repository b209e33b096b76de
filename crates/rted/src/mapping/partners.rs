//! Finds a cheapest mapping. Which one depends on the trees and costs alone, never on the plan.

use std::ops::Range;

use crate::arena::Arena;
use crate::bounds::Stored;
use crate::kernel::Context;
use crate::pair::{Numbered, trim};
use crate::plan::{Evidence, Uniform};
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

    pub fn map(&mut self, node: usize, partner: usize) {
        self.partners[node] = partner as u32;
    }

    fn map_run(&mut self, nodes: Range<usize>, first_partner: usize) {
        for (partner, node) in self.partners[nodes].iter_mut().zip(first_partner as u32..) {
            *partner = node;
        }
    }

    pub fn find_uniform(
        &mut self,
        units: Uniform,
        evidence: Evidence,
        context: Context<'_>,
    ) -> Result<()> {
        let [a, b] = self.trees;
        let pacer = &mut context.arena.pacer();
        if units == Uniform::UNIT
            && let Some(script) = evidence.script(
                &Stored([&a, &b]),
                evidence.least_edits,
                &context.arena.scope(),
            )?
        {
            script
                .runs()
                .for_each(|(nodes, partner)| self.map_run(nodes, partner));
            return Ok(());
        }
        let [f, g] = trim(&a, &b, pacer)?;
        if f.len() > 0 && g.len() > 0 {
            let trees = Numbered::new(f, g, context.arena)?;
            units.trace(&trees, evidence, context, &mut |v, w| {
                self.map(f.start + v, g.start + w)
            })?;
        }
        // This also puts right the root that `Numbered` may have added: the node after the span.
        self.map_run(0..f.start, 0);
        self.map_run(f.end..a.size(), g.end);
        Ok(())
    }
}
