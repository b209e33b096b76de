//! Unit costs, where cheap lower and upper bounds usually meet on similar trees.

use super::{Meter, Problem, Uniform};
use crate::arena::Arena;
use crate::bounds::{Script, Sequences, Stored, greedy_script, string_distance};
use crate::kernel::Context;
use crate::pair::{Direction, Numbered, Pair, trim};
use crate::{Pacer, Result, TreeRef};

/// The string distance takes time in the square of this.
const MOST_STRING_EDITS: usize = 2048;
/// The longest script that the greedy search looks for.
const MOST_GREEDY_EDITS: usize = 64;

/// What is known of the unit-cost distance before any table is filled.
#[derive(Clone, Copy, Debug)]
pub struct Evidence {
    pub least_edits: usize,
    /// Whether the labels, as strings, are just `least_edits` apart.
    pub looks_near: bool,
}

impl Evidence {
    /// Looks for up to `limit` edits, or as many as is cheap beside the full computation.
    #[inline]
    pub fn gather(
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        limit: usize,
        pacer: &mut Pacer<'_>,
    ) -> Result<Self> {
        let affordable =
            ((a.size() as f32 * b.size() as f32).sqrt() as usize / 24).clamp(8, MOST_STRING_EDITS);
        let reach = if limit <= 32 {
            limit
        } else {
            limit.min(affordable)
        };
        let from_heads = a.head().lower_bound(b.head());
        if from_heads > reach {
            return Ok(Self {
                least_edits: from_heads,
                looks_near: false,
            });
        }
        Ok(match string_distance(&Stored([&a, &b]), reach, pacer)? {
            Some(edits) => Self {
                least_edits: edits.max(from_heads),
                looks_near: true,
            },
            None => Self {
                least_edits: reach + 1,
                looks_near: false,
            },
        })
    }

    /// Looks for as many edits as a sixth of the nodes, if it has found no likeness yet.
    pub fn look_further(
        &mut self,
        trees: &impl Sequences,
        limit: u64,
        pacer: &mut Pacer<'_>,
    ) -> Result<()> {
        let [n, m] = trees.lengths();
        let reach = (n.min(m) / 6)
            .min(MOST_STRING_EDITS)
            .min(limit.try_into().unwrap_or(usize::MAX));
        if !self.looks_near && self.least_edits.max(n.abs_diff(m)) <= reach {
            let edits = string_distance(trees, reach, pacer)?;
            self.looks_near = edits.is_some();
            self.least_edits = self.least_edits.max(edits.unwrap_or(reach + 1));
        }
        Ok(())
    }

    /// A script of at most `limit` edits, if the trees look near and a greedy search finds one.
    #[inline]
    pub fn script<'a>(
        self,
        trees: &impl Sequences,
        limit: usize,
        arena: &'a Arena<'_>,
    ) -> Result<Option<Script<'a>>> {
        let limit = limit.min(2 * self.least_edits + 8).min(MOST_GREEDY_EDITS);
        if self.looks_near && self.least_edits <= limit {
            greedy_script(trees, limit, arena)
        } else {
            Ok(None)
        }
    }
}

/// How much of the answer the caller needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Distance,
    /// The cost of any mapping within the limit will do.
    Verdict,
}

pub struct Unit<'a> {
    pub context: Context<'a>,
    pub meter: Option<&'a Meter>,
    pub wanted: Wanted,
}

/// What is known so far: the distance is at least `evidence` says, and `best` is a real mapping's.
struct Bracket {
    evidence: Evidence,
    best: Option<usize>,
    /// Only a mapping of at most this cost would change the answer; `None` if none would.
    limit: Option<usize>,
}

impl Bracket {
    fn open_limit(&self) -> Option<usize> {
        self.limit
            .filter(|&limit| limit >= self.evidence.least_edits)
    }

    fn try_greedy(
        &mut self,
        trees: &impl Sequences,
        wanted: Wanted,
        arena: &Arena<'_>,
    ) -> Result<()> {
        if let Some(limit) = self.open_limit()
            && let Some(script) = self.evidence.script(trees, limit, &arena.scope())?
        {
            self.best = Some(script.len());
            self.limit = script
                .len()
                .checked_sub(1)
                .filter(|_| wanted == Wanted::Distance);
        }
        Ok(())
    }
}

impl Unit<'_> {
    /// The distance, if it is at most `limit`.
    pub fn distance(&self, a: TreeRef<'_>, b: TreeRef<'_>, limit: usize) -> Result<Option<usize>> {
        let arena = self.context.arena;
        let pacer = &mut arena.pacer();
        // Tiny trees that get this far are mostly within the limit, which one search can show.
        if self.wanted == Wanted::Verdict
            && limit <= 8
            && a.size().max(b.size()) <= 2 * limit
            && let Some(script) = greedy_script(&Stored([&a, &b]), limit, &arena.scope())?
        {
            return Ok(Some(script.len()));
        }
        a.warm_up();
        b.warm_up();
        let mut known = Bracket {
            evidence: Evidence::gather(a, b, limit, pacer)?,
            best: None,
            limit: Some(limit),
        };
        known.try_greedy(&Stored([&a, &b]), self.wanted, arena)?;
        let Some(limit) = known.open_limit() else {
            return Ok(known.best);
        };

        let [a, b] = trim(&a, &b, pacer)?;
        if a.len() == 0 || b.len() == 0 {
            return Ok(Some(a.len() + b.len())
                .filter(|&distance| distance <= limit)
                .or(known.best));
        }
        let trees = Numbered::new(a, b, arena)?;
        if let Some(cost) = Uniform::UNIT.direct_cost(
            &trees,
            known.evidence,
            limit as u64,
            self.context,
            self.meter,
        )? {
            return Ok(Some(cost as usize)
                .filter(|&cost| cost <= limit)
                .or(known.best));
        }
        let pair = Pair::new(&trees, arena)?;
        let unpartnered = pair.a.len().max(pair.b.len()) - pair.partners;
        known.evidence.least_edits = known.evidence.least_edits.max(unpartnered);
        if known.evidence.looks_near && known.open_limit().is_some() {
            // The mirror images often settle what the trees as they stand left open.
            let mirrored = [
                pair.a.view(Direction::Right)?,
                pair.b.view(Direction::Right)?,
            ];
            let reach = limit
                .min(2 * known.evidence.least_edits + 8)
                .min(MOST_STRING_EDITS);
            let edits = string_distance(&mirrored, reach, pacer)?.unwrap_or(reach + 1);
            known.evidence.least_edits = known.evidence.least_edits.max(edits);
            known.try_greedy(&mirrored, self.wanted, arena)?;
        }
        let Some(limit) = known.open_limit() else {
            return Ok(known.best);
        };

        let problem = Problem::uniform(&pair, Uniform::UNIT, self.context, self.meter);
        Ok(problem
            .cost(known.evidence, limit as u64)?
            .map(|cost| cost as usize)
            .or(known.best))
    }
}
