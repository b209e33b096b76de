//! From the roots down, within a budget, visiting only the pairs of subtrees that may matter.
//!
//! A task that lacks a cost puts the task for it on top of itself, and starts again when that is
//! done. So nothing recurses. The budget grows until the distance fits, and findings are kept.

use super::bounds::{Bounds, Finding, KnownCosts};
use super::pairing::{Asking, Pairing, Request};
use super::subtrees::{Id, Subtrees};
use super::table::{GainTable, TableSize};
use crate::arena::Arena;
use crate::collections::List;
use crate::{Pacer, Result};

/// The first budget is this much over the lower bound, and each later one four times as much.
const FIRST_SLACK: u32 = 2;

/// A look at a pair costs about a tenth of a descent into it. So after this many guesses at a
/// pairing, each of which looks at all pairs, it is cheaper to descend into all.
const GUESSES: u32 = 10;

/// Nanoseconds for a look at one pair, and for one round of a task, as [`TableSize::price`] counts.
const LOOK_PRICE: usize = 8;
const ROUND_PRICE: usize = 80;

/// The share of the table's price that a descent may spend if it is unlikely to win. It still does
/// where the bounds are tight, as between two wide objects whose values all differ.
const GAMBLE: usize = 8;

#[derive(Clone, Copy, Default)]
struct Subproblem {
    request: Request,
    rounds: u32,
    /// The cost of pairing the children, once that is final; one over the budget if it is more.
    paired: Option<u32>,
}

pub struct RootDescent<'a> {
    bounds: Bounds<'a>,
    pairing: Pairing<'a>,
    tasks: List<'a, Subproblem>,
    rounds: usize,
    extent: TableSize,
    allowance: usize,
    pacer: Pacer<'a>,
    arena: &'a Arena<'a>,
}

impl<'a> RootDescent<'a> {
    pub fn new(
        subtrees: &'a Subtrees<'a>,
        extent: TableSize,
        allowance: usize,
        arena: &'a Arena<'a>,
    ) -> Result<Self> {
        Ok(Self {
            bounds: Bounds::new(subtrees, arena)?,
            pairing: Pairing::new(arena),
            tasks: List::new(arena),
            rounds: 0,
            extent,
            allowance,
            pacer: arena.pacer(),
            arena,
        })
    }

    /// What a descent may spend before the table takes over, or `None` if it should not start.
    ///
    /// A distance of `least` takes a look at each subtree, about two rounds for each edit, and
    /// often a look at each pair of edits.
    pub fn allowance(subtrees: &Subtrees<'_>, extent: TableSize, least: u32) -> Option<usize> {
        let (edits, table) = (least as usize, extent.price());
        let at_best = LOOK_PRICE * subtrees.all.len() + 2 * ROUND_PRICE * (1 + edits);
        let is_likely = at_best + LOOK_PRICE * edits * edits < table;
        Some(if is_likely { table } else { table / GAMBLE }).filter(|&allowed| at_best < allowed)
    }

    /// The distance of two subtrees, which is at least `least`, if it is at most `limit`.
    pub fn distance(&mut self, pair: [Id; 2], least: u32, limit: u32) -> Result<Option<u32>> {
        for budget in budgets(least.max(self.bounds.known(pair).tree.cost), limit) {
            self.push(Request { pair, budget })?;
            self.run_tasks()?;
            let known = self.bounds.known(pair).tree;
            if known.is_exact {
                return Ok((known.cost <= limit).then_some(known.cost));
            }
        }
        Ok(None)
    }

    /// The cost of that pairing, if it is at most `limit`.
    pub fn pairing_cost(&mut self, pair: [Id; 2], limit: u32) -> Result<Option<u32>> {
        for budget in budgets(self.bounds.known(pair).forest.cost, limit) {
            for round in 0.. {
                let request = Request { pair, budget };
                match self.pairing.solve(request, asking(round), &self.bounds)? {
                    None => break,
                    cost if self.pairing.requests.is_empty() => return Ok(cost),
                    _ => self.push_requests()?,
                }
                self.run_tasks()?;
            }
        }
        Ok(None)
    }

    /// Finds the costs of each task's pair, if they are within its budget.
    fn run_tasks(&mut self) -> Result<()> {
        while let Some(&task) = self.tasks.last() {
            if self.is_table_due() {
                self.tasks.clear();
                let table = GainTable::fill(self.bounds.subtrees, self.extent, self.arena)?;
                self.bounds.table = Some(table);
                break;
            }
            self.pacer.advance(1)?;
            let top = self.tasks.len() - 1;
            let KnownCosts { forest, tree } = self.bounds.known(task.request.pair);
            if !forest.is_open(task.request.budget) && !tree.is_open(task.request.budget) {
                self.tasks.truncate(top);
                continue;
            }
            self.rounds += 1;
            match task.paired {
                None => self.pair_children(top)?,
                Some(paired) => self.try_skipping_roots(task.request, paired)?,
            }
        }
        Ok(())
    }

    fn is_table_due(&self) -> bool {
        let spent = self.rounds * ROUND_PRICE + self.pairing.work * LOOK_PRICE;
        spent > self.allowance
            && self.bounds.table.is_none()
            && self.extent.bytes() <= self.arena.room()
    }

    fn push(&mut self, request: Request) -> Result<()> {
        self.tasks.push(Subproblem {
            request,
            ..Subproblem::default()
        })
    }

    fn pair_children(&mut self, at: usize) -> Result<()> {
        let task = &mut self.tasks[at];
        let cost = (self.pairing).solve(task.request, asking(task.rounds), &self.bounds)?;
        task.rounds += 1;
        if self.pairing.requests.is_empty() {
            task.paired = Some(cost.unwrap_or(task.request.budget + 1));
        }
        self.push_requests()
    }

    fn push_requests(&mut self) -> Result<()> {
        (0..self.pairing.requests.len()).try_for_each(|at| self.push(self.pairing.requests[at]))
    }

    /// Tries mapping one subtree wholly into a child of the other. Records the pair's costs, unless
    /// that needs a cost which is not known yet.
    fn try_skipping_roots(&mut self, Request { pair, budget }: Request, paired: u32) -> Result<()> {
        let subtrees = self.bounds.subtrees;
        let roots = pair.map(|id| subtrees.get(id));
        let mut forest = paired;
        let mut tree = (budget + 1).min(forest + 2 - roots[0].root_gain(roots[1]));
        let waiting = self.tasks.len();
        for (side, root) in roots.into_iter().enumerate() {
            for &child in subtrees.children(root) {
                let skipped = root.size - subtrees.get(child).size;
                if skipped >= tree {
                    continue;
                }
                let mut pair = pair;
                pair[side] = child;
                let known = self.bounds.known(pair);
                let mut is_wanted = false;
                for (best, bound) in [(&mut forest, known.forest), (&mut tree, known.tree)] {
                    if bound.is_exact {
                        *best = (*best).min(skipped + bound.cost);
                    }
                    is_wanted |= skipped + bound.cost < *best;
                }
                if is_wanted {
                    let budget = tree.max(forest) - 1 - skipped;
                    self.push(Request { pair, budget })?;
                }
                self.pairing.work += 1;
            }
            self.pacer.advance(root.degree as usize)?;
        }
        if self.tasks.len() > waiting {
            return Ok(());
        }
        self.bounds.record(
            pair,
            Finding {
                budget,
                forest,
                tree: tree.min(forest + 2 - roots[0].root_gain(roots[1])),
            },
        )
    }
}

fn asking(rounds: u32) -> Asking {
    if rounds < GUESSES {
        Asking::Likely
    } else {
        Asking::All
    }
}

/// Ever larger budgets from just over `least`, of which the last is `limit`.
fn budgets(least: u32, limit: u32) -> impl Iterator<Item = u32> {
    let wider = move |&slack: &u32| (least + slack < limit).then_some(4 * slack);
    std::iter::successors(Some(FIRST_SLACK), wider).map(move |slack| limit.min(least + slack))
}
