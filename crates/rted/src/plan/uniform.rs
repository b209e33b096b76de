//! Costs that do not depend on labels, and the choice of a plan for them.

use super::direct::Direct;
use super::{Evidence, Meter, Problem};
use crate::Result;
use crate::kernel::{Context, Gains};
use crate::pair::{Numbered, Pair};

/// Up to this many cells, a sweep is over before a band is set up.
const FEW_CELLS: usize = 2000;
/// A direct mapping keeps two tables of this many cells at most. Larger pairs take less memory.
const MOST_RECORDED_CELLS: usize = 1 << 25;

/// In whole units.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Uniform {
    pub delete: u64,
    pub insert: u64,
    pub rename: u64,
}

impl Uniform {
    pub const UNIT: Self = Self {
        delete: 1,
        insert: 1,
        rename: 1,
    };

    pub fn equal(self) -> u64 {
        self.delete + self.insert
    }

    pub fn unequal(self) -> u64 {
        self.equal().saturating_sub(self.rename)
    }

    pub fn gains(self) -> Gains<'static> {
        Gains::Uniform {
            equal: self.equal(),
            unequal: self.unequal(),
        }
    }

    /// The cost of deleting `n` nodes and inserting `m`.
    pub fn total(self, n: usize, m: usize) -> u64 {
        n as u64 * self.delete + m as u64 * self.insert
    }

    /// The most that a lane must hold for a smaller tree of `nodes`: a gain, or a label's number.
    pub fn largest(self, nodes: usize, partners: usize) -> u64 {
        let most_gain =
            nodes as u64 * self.unequal() + partners as u64 * (self.equal() - self.unequal());
        most_gain.max(nodes as u64 + 1)
    }

    /// The cost by one sweep, or `None` where a band or a strategy may be quicker.
    #[inline]
    pub fn direct_cost(
        self,
        trees: &Numbered<'_>,
        evidence: Evidence,
        limit: u64,
        context: Context<'_>,
        meter: Option<&Meter>,
    ) -> Result<Option<u64>> {
        let (n, m) = (trees.a.len(), trees.b.len());
        let band_is_wide = limit >= self.equal() * n.min(m) as u64 / 8;
        if n * m > FEW_CELLS && (evidence.looks_near || !band_is_wide) {
            return Ok(None);
        }
        let arena = context.arena.scope();
        let Some(direct) = Direct::plan(
            trees,
            self,
            Context {
                arena: &arena,
                ..context
            },
        )?
        else {
            return Ok(None);
        };
        Ok(direct.gain(meter)?.map(|gain| self.total(n, m) - gain))
    }

    /// The cost, if it is at most `limit`.
    pub fn cost(
        self,
        trees: &Numbered<'_>,
        evidence: Evidence,
        limit: u64,
        context: Context<'_>,
    ) -> Result<Option<u64>> {
        match self.direct_cost(trees, evidence, limit, context, None)? {
            Some(cost) => Ok((cost <= limit).then_some(cost)),
            None => Problem::uniform(&Pair::new(trees, context.arena)?, self, context, None)
                .cost(evidence, limit),
        }
    }

    /// Calls `map` with each pair of a cheapest mapping.
    pub fn trace(
        self,
        trees: &Numbered<'_>,
        evidence: Evidence,
        context: Context<'_>,
        map: &mut dyn FnMut(usize, usize),
    ) -> Result<()> {
        let cells = trees.a.len() * trees.b.len();
        if cells
            <= if evidence.looks_near {
                FEW_CELLS
            } else {
                MOST_RECORDED_CELLS
            }
        {
            let arena = context.arena.scope();
            if let Some(direct) = Direct::plan(
                trees,
                self,
                Context {
                    arena: &arena,
                    ..context
                },
            )? {
                return direct.trace(map);
            }
        }
        Problem::uniform(&Pair::new(trees, context.arena)?, self, context, None)
            .trace(evidence, map)
    }
}
