//! From the roots down, within a budget, visiting only the pairs of subtrees that may matter.
//!
//! A task that lacks a cost puts the task for it on top of itself, and starts again when that is
//! done. Only a pairing of children gets its costs at once, by recursion. Each level of that halves
//! one of the two subtrees, so there are fewer than 50. The budget grows until the distance fits,
//! and findings are kept.

use super::bounds::{Bounds, Finding, KnownCosts};
use super::pairing::Pairing;
use super::subtrees::{Id, Subtrees};
use super::table::TableSize;
use crate::arena::Arena;
use crate::collections::List;
use crate::{Error, Pacer, Result};

/// The first budget is this much over the lower bound, and each later one four times as much.
const FIRST_SLACK: u32 = 2;

/// Nanoseconds for a look at one pair, and for one round of a task, as [`TableSize::price`] counts.
pub const LOOK_PRICE: usize = 8;
const ROUND_PRICE: usize = 80;

/// The share of the table's price that a descent may spend if it is unlikely to win. It still does
/// where the bounds are tight, as between two long arrays of records.
const GAMBLE: usize = 8;

/// A pair of subtrees whose cost is wanted if it is within the budget.
#[derive(Clone, Copy)]
pub struct Request {
    pub pair: [Id; 2],
    pub budget: u32,
}

#[derive(Clone, Copy)]
struct Subproblem {
    request: Request,
    /// The cost of pairing the children, once that is final; a lower bound if it cannot matter.
    paired: Option<u32>,
}

pub struct RootDescent<'a> {
    pub bounds: Bounds<'a>,
    tasks: List<'a, Subproblem>,
    /// Room for the pairing at each level of the recursion, less those in use.
    #[expect(clippy::vec_box, reason = "each is taken out for every pairing")]
    pairings: Vec<Box<Pairing<'a>>>,
    /// The nanoseconds that are left. There are none once it has run out.
    allowance: Option<usize>,
    pub pacer: Pacer<'a>,
    arena: &'a Arena<'a>,
}

impl<'a> RootDescent<'a> {
    /// The result of `work`, unless that takes more than the allowance.
    pub fn attempt<T>(
        subtrees: &'a Subtrees<'a>,
        allowance: usize,
        arena: &'a Arena<'a>,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let mut descent = Self {
            bounds: Bounds::new(subtrees, arena)?,
            tasks: List::new(arena),
            pairings: Vec::new(),
            allowance: Some(allowance),
            pacer: arena.pacer(),
            arena,
        };
        let outcome = work(&mut descent);
        descent.allowance.map(|_| outcome).transpose()
    }

    /// What a descent may spend before the table takes over, or `None` if it should not start.
    ///
    /// A distance of `least` takes a look at each subtree, about two rounds for each edit, and
    /// often a look at each pair of edits.
    pub fn allowance(subtrees: &Subtrees<'_>, extent: TableSize, least: u32) -> Option<usize> {
        let (edits, table) = (least as usize, extent.price());
        let at_best = LOOK_PRICE * subtrees.all.len() + 2 * ROUND_PRICE * (1 + edits);
        let is_likely = at_best + LOOK_PRICE * edits * edits < table;
        let allowed = if is_likely { table } else { table / GAMBLE } + extent.memory_price();
        (at_best < allowed).then_some(allowed)
    }

    /// Counts that many nanoseconds of work. Past the allowance, it unwinds to [`Self::attempt`].
    #[inline]
    pub fn spend(&mut self, price: usize) -> Result<()> {
        self.pacer.advance(1 + price / 128)?;
        self.allowance = self.allowance.and_then(|left| left.checked_sub(price));
        self.allowance.map(drop).ok_or(Error::Cancelled)
    }

    /// The distance of two subtrees, which is at least `least`, if it is at most `limit`.
    pub fn distance(&mut self, pair: [Id; 2], least: u32, limit: u32) -> Result<Option<u32>> {
        for budget in budgets(least.max(self.bounds.known(pair).tree.cost), limit) {
            let cost = self.cost(Request { pair, budget })?;
            if cost <= budget {
                return Ok(Some(cost));
            }
        }
        Ok(None)
    }

    /// The cost of a cheapest pairing of two subtrees' children, if it is at most `limit`.
    pub fn pairing_cost(&mut self, pair: [Id; 2], limit: u32) -> Result<Option<u32>> {
        for budget in budgets(self.bounds.known(pair).forest.cost, limit) {
            let request = Request { pair, budget };
            if let Some(heavy) = self.heavy_children(request) {
                self.cost(heavy)?;
            }
            let cost = self.pair_children(request)?;
            if cost <= budget {
                return Ok(Some(cost));
            }
        }
        Ok(None)
    }

    /// The distance of the pair, or a lower bound that is over the budget.
    #[inline]
    pub fn cost(&mut self, request: Request) -> Result<u32> {
        let known = self.bounds.known(request.pair).tree;
        if !known.is_open(request.budget) {
            return Ok(known.cost);
        }
        let others = self.tasks.len();
        self.push(request)?;
        while self.tasks.len() > others {
            self.run_task(self.tasks.len() - 1)?;
        }
        Ok(self.bounds.known(request.pair).tree.cost)
    }

    fn push(&mut self, request: Request) -> Result<()> {
        let paired = None;
        self.tasks.push(Subproblem { request, paired })
    }

    /// Finds the costs of the top task's pair, or puts tasks for those that it needs on top of it.
    fn run_task(&mut self, top: usize) -> Result<()> {
        let Subproblem { request, paired } = self.tasks[top];
        let KnownCosts { forest, tree } = self.bounds.known(request.pair);
        if !forest.is_open(request.budget) && !tree.is_open(request.budget) {
            self.tasks.truncate(top);
            return Ok(());
        }
        self.spend(ROUND_PRICE)?;
        let paired = match paired {
            Some(paired) => paired,
            None => match self.try_pairing(request, forest.cost)? {
                Some(paired) => *self.tasks[top].paired.insert(paired),
                None => return Ok(()),
            },
        };
        if let Some(finding) = self.try_skipping_roots(request, paired)? {
            self.bounds.record(request.pair, finding)?;
            self.tasks.truncate(top);
        }
        Ok(())
    }

    /// The cost of pairing the children, unless that waits for other tasks. The forests cost at
    /// least `least`.
    fn try_pairing(&mut self, request: Request, least: u32) -> Result<Option<u32>> {
        let floor = self.pairing_floor(request.pair);
        if floor > request.budget {
            return Ok(Some(request.budget + 1));
        }
        // If one side has a wrapper more, pairing would hold each child against all of the other.
        if floor > least {
            match self.try_skipping_roots(request, floor)? {
                Some(finding) if finding.forest >= floor => {}
                found => return Ok(found.map(|_| floor)),
            }
        }
        match self.heavy_children(request) {
            Some(heavy) if self.bounds.known(heavy.pair).tree.is_open(heavy.budget) => {
                self.push(heavy).map(|()| None)
            }
            _ => Ok(Some(self.pair_children(request)?.min(request.budget + 1))),
        }
    }

    /// The least that a pairing costs, by the number of children and the size of the largest.
    fn pairing_floor(&self, pair: [Id; 2]) -> u32 {
        let [a, b] = pair.map(|id| self.bounds.subtrees.get(id));
        let pairs = u64::from(a.degree.min(b.degree));
        let [x, y] = pair.map(|id| self.bounds.bag(self.bounds.bag(id).largest_child).size);
        let mapped = (pairs * u64::from(x.min(y))).min(u64::from(a.size.min(b.size) - 1));
        a.size + b.size - 2 - 2 * mapped as u32
    }

    /// The pair of children that are each half of their parent or more, if it may be of use.
    fn heavy_children(&self, request: Request) -> Option<Request> {
        let size = |id| self.bounds.bag(id).size;
        let pair = request.pair.map(|id| self.bounds.bag(id).largest_child);
        let is_heavy = |side: usize| {
            pair[side] != request.pair[side] && 2 * size(pair[side]) >= size(request.pair[side])
        };
        let budget = self.budget_for_children(request, pair)?;
        (is_heavy(0) && is_heavy(1)).then_some(Request { pair, budget })
    }

    /// The most that two children may cost, since the others cost the difference of their sizes.
    /// No pairing asks for more, so none recurses into the heavy children.
    #[inline]
    pub fn budget_for_children(&self, parents: Request, children: [Id; 2]) -> Option<u32> {
        let size = |id| self.bounds.bag(id).size;
        let [a, b] = [0, 1].map(|side| size(parents.pair[side]) - size(children[side]));
        parents.budget.checked_sub(a.abs_diff(b))
    }

    /// The cost of pairing the children, or a lower bound that is over the budget.
    fn pair_children(&mut self, request: Request) -> Result<u32> {
        let subtrees = self.bounds.subtrees;
        let [a, b] = request.pair.map(|id| subtrees.get(id));
        match [a, b].map(|parent| subtrees.children(parent)) {
            [[], _] | [_, []] => Ok(a.size + b.size - 2),
            [&[s], &[t]] => Ok(self.bounds.known([s, t]).tree.cost),
            _ => {
                self.spend(LOOK_PRICE * (a.degree + b.degree) as usize / 4)?;
                let fresh = || Box::new(Pairing::new(self.arena));
                let mut pairing = self.pairings.pop().unwrap_or_else(fresh);
                let cost = pairing.solve(request, self);
                self.pairings.push(pairing);
                cost
            }
        }
    }

    /// Tries mapping one subtree wholly into a child of the other. Gives the pair's costs, unless
    /// that waits for other tasks.
    fn try_skipping_roots(&mut self, request: Request, paired: u32) -> Result<Option<Finding>> {
        let (Request { pair, budget }, subtrees) = (request, self.bounds.subtrees);
        let roots = pair.map(|id| subtrees.get(id));
        let with_roots = |forest: u32| forest + 2 - roots[0].root_gain(roots[1]);
        let (mut forest, mut tree) = (paired, with_roots(paired).min(budget + 1));
        let waiting = self.tasks.len();
        for (side, root) in roots.into_iter().enumerate() {
            if root.size - subtrees.get(self.bounds.bag(pair[side]).largest_child).size >= tree {
                continue;
            }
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
            }
            self.spend(LOOK_PRICE * root.degree as usize)?;
        }
        Ok((self.tasks.len() == waiting).then(|| Finding {
            budget,
            forest,
            tree: tree.min(with_roots(forest)),
        }))
    }
}

/// Ever larger budgets from just over `least`, of which the last is `limit`.
fn budgets(least: u32, limit: u32) -> impl Iterator<Item = u32> {
    let wider = move |&slack: &u32| (least + slack < limit).then_some(4 * slack);
    std::iter::successors(Some(FIRST_SLACK), wider).map(move |slack| limit.min(least + slack))
}
