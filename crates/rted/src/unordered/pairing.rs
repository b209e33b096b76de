//! The cheapest pairing of two nodes' children, by what is known of their costs so far.
//!
//! Unknown costs count as their lower bounds. So if the pairing uses only known ones, it is the
//! cheapest; if not, it says which pairs are worth a descent.
//!
//! Under a metric, equal children may be paired and forgotten. JEDI falls short of one in a single
//! way: two arrays that differ in order can be closer to an object than to each other. Such a
//! *shortcut* pairs `s` with one of two equal children, and the other with `t`, for less than `s`
//! and `t` cost. Equal children are set aside unless they might serve as one.

use super::alignment::ArrayAlignment;
use super::assignment::Assignment;
use super::bounds::Bounds;
use super::subtrees::{Id, NodeKind, Subtrees};
use crate::arena::Arena;
use crate::collections::List;
use crate::format::scratch::sort;
use crate::{Pacer, Result};

/// The least that a shortcut costs between two documents; see [`least_shortcut`].
pub const LEAST_SHORTCUT: u32 = 6;

/// A pair of subtrees whose cost is wanted if it is within the budget.
#[derive(Clone, Copy, Default)]
pub struct Request {
    pub pair: [Id; 2],
    pub budget: u32,
}

/// Which unknown costs a pairing asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Asking {
    /// Those in the pairing that looks cheapest.
    Likely,
    /// All that could be in a pairing within the budget.
    All,
}

pub struct Pairing<'a> {
    /// The places, among the children, of the pairs in the last pairing.
    pub pairs: List<'a, [usize; 2]>,
    /// The costs that the last pairing needs. If there are none, it is final.
    pub requests: List<'a, Request>,
    /// How many pairs of children all pairings have looked at.
    pub work: usize,
    /// For each side, the places of the children that go into the assignment.
    open: [List<'a, u32>; 2],
    has_open_equals: bool,
    assignment: Assignment<'a>,
    alignment: ArrayAlignment<'a>,
    least_shortcut: Option<u32>,
    pacer: Pacer<'a>,
}

impl<'a> Pairing<'a> {
    pub fn new(arena: &'a Arena<'a>) -> Self {
        Self {
            pairs: List::new(arena),
            requests: List::new(arena),
            work: 0,
            open: [List::new(arena), List::new(arena)],
            has_open_equals: false,
            assignment: Assignment::new(arena),
            alignment: ArrayAlignment::new(arena),
            least_shortcut: None,
            pacer: arena.pacer(),
        }
    }

    /// The cost of pairing the children of the two subtrees, unless it is surely over the budget.
    pub fn solve(
        &mut self,
        Request { pair, budget }: Request,
        asking: Asking,
        bounds: &Bounds<'_>,
    ) -> Result<Option<u32>> {
        let [a, b] = pair.map(|id| bounds.subtrees.get(id));
        let children = [a, b].map(|parent| bounds.subtrees.children(parent));
        self.pairs.clear();
        self.requests.clear();
        self.work += (children[0].len() + children[1].len()) / 4;
        let cost = if a.keeps_order_with(b) {
            self.align(children, budget, asking, bounds)?
        } else {
            self.assign(children, budget, asking, bounds)?
        };
        let Some(cost) = cost else {
            self.requests.clear();
            return Ok(None);
        };
        if asking == Asking::Likely {
            for &[s, t] in self.pairs.iter() {
                let pair = [children[0][s], children[1][t]];
                let known = bounds.known(pair).tree;
                if !known.is_exact {
                    let budget = known.cost + budget - cost;
                    self.requests.push(Request { pair, budget })?;
                }
                self.pacer.advance(1)?;
            }
        }
        Ok(Some(cost))
    }

    fn align(
        &mut self,
        children: [&[Id]; 2],
        budget: u32,
        asking: Asking,
        bounds: &Bounds<'_>,
    ) -> Result<Option<u32>> {
        let price = |pair, budget| {
            let known = bounds.known(pair).tree;
            if asking == Asking::All && known.is_open(budget) {
                self.requests.push(Request { pair, budget })?;
            }
            Ok(known.cost)
        };
        let cost = self.alignment.solve(children, budget, bounds, price)?;
        self.work += self.alignment.visited();
        if cost.is_some() {
            (self.alignment.pairs()).try_for_each(|places| self.pairs.push(places))?;
        }
        Ok(cost)
    }

    fn assign(
        &mut self,
        children: [&[Id]; 2],
        budget: u32,
        asking: Asking,
        bounds: &Bounds<'_>,
    ) -> Result<Option<u32>> {
        self.set_equals_aside(children)?;
        // Each child that has no equal costs something.
        let unequal = self.open[0].len().max(self.open[1].len()) as u32;
        if unequal > budget {
            return Ok(None);
        }
        let cost = match self.assign_if_no_shortcut_helps(children, budget, bounds)? {
            Some(cost) => cost,
            None => self.assign_open(children, budget, bounds, |pair| {
                bounds.known(pair).tree.cost
            })?,
        };
        if cost > budget {
            return Ok(None);
        }
        let [rows, columns] = &self.open;
        for [row, column] in self.assignment.pairs() {
            (self.pairs).push([rows[row] as usize, columns[column] as usize])?;
        }
        if asking == Asking::All {
            let budget = budget + 1 - unequal.max(1);
            for &s in rows.iter() {
                for &t in columns.iter() {
                    let pair = [children[0][s as usize], children[1][t as usize]];
                    if bounds.known(pair).tree.is_open(budget) {
                        self.requests.push(Request { pair, budget })?;
                    }
                }
                self.pacer.advance(columns.len())?;
            }
        }
        Ok(Some(cost))
    }

    /// Pairs equal children, and leaves the others open.
    fn set_equals_aside(&mut self, children: [&[Id]; 2]) -> Result<()> {
        for (open, children) in self.open.iter_mut().zip(children) {
            let places = open.reset(children.len(), 0)?;
            (0..).zip(&mut *places).for_each(|(at, place)| *place = at);
            // Only an array's children can be out of order.
            if !children.is_sorted() {
                let id = |&at: &u32| children[at as usize];
                sort(places, &mut self.pacer, |s, t| (id(s).cmp(&id(t)), 1))?;
            }
        }
        let (mut next, mut kept) = ([0usize; 2], [0usize; 2]);
        loop {
            let places = [0, 1].map(|side| self.open[side].get(next[side]).map(|&at| at as usize));
            let side = match places {
                [Some(s), Some(t)] if children[0][s] == children[1][t] => {
                    self.pairs.push([s, t])?;
                    next = next.map(|at| at + 1);
                    continue;
                }
                [Some(s), Some(t)] => usize::from(children[0][s] > children[1][t]),
                [None, None] => break,
                [s, _] => usize::from(s.is_none()),
            };
            self.open[side][kept[side]] = self.open[side][next[side]];
            kept[side] += 1;
            next[side] += 1;
        }
        self.has_open_equals = false;
        self.open[0].truncate(kept[0]);
        self.open[1].truncate(kept[1]);
        self.pacer.advance(next[0] + next[1])
    }

    /// The cost of the open children, or a lower bound that is over the budget. `cost` prices a pair.
    #[inline]
    fn assign_open(
        &mut self,
        children: [&[Id]; 2],
        budget: u32,
        bounds: &Bounds<'_>,
        cost: impl Fn([Id; 2]) -> u32,
    ) -> Result<u32> {
        let counts = [self.open[0].len(), self.open[1].len()];
        let child = |side: usize, at: usize| children[side][self.open[side][at] as usize];
        let size = |id| bounds.bag(id).size;
        let sizes = |side: usize| (0..counts[side]).map(move |at| size(child(side, at)));
        let nodes: u32 = sizes(0).chain(sizes(1)).sum();
        let largest = [0, 1].map(|side| sizes(side).max().unwrap_or(1));
        let least_cost = u32::from(!self.has_open_equals);
        // A child gains 1 for each node that it maps, and 1 more for each label that it keeps.
        let most = |side: usize, at: usize| {
            let bag = bounds.bag(child(side, at));
            bag.size + (bag.size - bag.strangers).min(largest[1 - side] - least_cost)
        };
        let ceiling = |side: usize| (0..counts[side]).map(|at| most(side, at)).sum::<u32>();
        let floor = nodes.saturating_sub(ceiling(0).min(ceiling(1)));
        if floor > budget {
            return Ok(floor);
        }
        let gain = |row, column| {
            let pair = [child(0, row), child(1, column)];
            size(pair[0]) + size(pair[1]) - cost(pair)
        };
        let gained = self.assignment.solve(counts, gain, most, &mut self.pacer)?;
        self.work += self.assignment.looks();
        Ok(nodes - gained)
    }

    /// Solves the assignment as if each pair had the best shortcut that its bags allow. If the
    /// solution takes none, it stands. Otherwise the equal children that may offer one are opened.
    fn assign_if_no_shortcut_helps(
        &mut self,
        children: [&[Id]; 2],
        budget: u32,
        bounds: &Bounds<'_>,
    ) -> Result<Option<u32>> {
        let bag = |side: usize, at: usize| bounds.bag(children[side][at]);
        let has_array = |side: usize| {
            (self.open[side].iter()).any(|&at| bag(side, at as usize).has_ordered_fork)
        };
        let has_object = || (self.pairs.iter()).any(|&[s, _]| bag(0, s).has_unordered_fork);
        if !(has_array(0) && has_array(1) && has_object()) {
            return Ok(None);
        }
        let least = *(self.least_shortcut).get_or_insert_with(|| least_shortcut(bounds.subtrees));
        let shortcut = |pair: [Id; 2]| match pair.map(|id| bounds.bag(id)) {
            [a, b] if a.has_ordered_fork && b.has_ordered_fork => a.distance(b).max(least),
            _ => u32::MAX,
        };
        let direct = |pair| bounds.known(pair).tree.cost;
        let cost = self.assign_open(children, budget, bounds, |pair| {
            direct(pair).min(shortcut(pair))
        })?;
        let is_direct = |places: [usize; 2]| {
            let pair = [0, 1].map(|side| children[side][self.open[side][places[side]] as usize]);
            direct(pair) <= shortcut(pair)
        };
        if cost > budget || self.assignment.pairs().all(is_direct) {
            return Ok(Some(cost));
        }
        self.open_shortcuts(children, budget, bounds)?;
        Ok(None)
    }

    /// Opens the equal children through which an open pair might be within the budget, and
    /// cheaper than deleting one and inserting the other.
    fn open_shortcuts(
        &mut self,
        children: [&[Id]; 2],
        budget: u32,
        bounds: &Bounds<'_>,
    ) -> Result<()> {
        let unequal = [self.open[0].len(), self.open[1].len()];
        let mut kept = 0;
        for at in 0..self.pairs.len() {
            let places = self.pairs[at];
            let through = bounds.bag(children[0][places[0]]);
            let nearest = |side: usize| {
                let open = self.open[side][..unequal[side]].iter();
                let bags = open.map(|&at| bounds.bag(children[side][at as usize]));
                let costs = (bags.filter(|bag| bag.has_ordered_fork))
                    .map(|bag| (i64::from(bag.distance(through)), i64::from(bag.size)));
                costs.fold([i64::MAX; 2], |[least, net], (cost, size)| {
                    [least.min(cost), net.min(cost - size)]
                })
            };
            let may_help =
                |[a, b]: [[i64; 2]; 2]| a[0] + b[0] <= i64::from(budget) && a[1] + b[1] < 0;
            if through.has_unordered_fork && may_help([nearest(0), nearest(1)]) {
                self.open[0].push(places[0] as u32)?;
                self.open[1].push(places[1] as u32)?;
            } else {
                self.pairs[kept] = places;
                kept += 1;
            }
            self.pacer.advance(unequal[0] + unequal[1])?;
        }
        self.has_open_equals = kept < self.pairs.len();
        self.pairs.truncate(kept);
        Ok(())
    }
}

/// The least that a shortcut costs. It pairs an array's items with an object's keys, and back.
/// Each time the two parents cost at least 1, and in a document so does each of two pairs.
fn least_shortcut(subtrees: &Subtrees<'_>) -> u32 {
    let is_document = subtrees.all.iter().all(|parent| {
        let fits = |&child: &Id| {
            (subtrees.get(child).kind == NodeKind::Key) != (parent.kind == NodeKind::Array)
        };
        parent.degree < 2 || subtrees.children(parent).iter().all(fits)
    });
    if is_document { LEAST_SHORTCUT } else { 2 }
}
