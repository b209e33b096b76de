//! The cheapest pairing of two nodes' children: an alignment between arrays, and else an assignment.
//!
//! An assignment pairs equal children and forgets them, unless they serve as `shortcuts`.

use std::ops::Range;

use super::alignment::ArrayAlignment;
use super::assignment::{Assignment, PairOffers};
use super::descent::{Request, RootDescent};
use super::grid::ChildGrid;
use super::overlaps::Overlaps;
use super::scalars::ScalarAlignment;
use super::shortcuts::Shortcuts;
use super::subtrees::{Id, NodeKind};
use crate::Result;
use crate::arena::Arena;
use crate::collections::List;
use crate::format::scratch::sort;

/// Nanoseconds for each column in a pass of the assignment.
const COLUMN_PRICE: usize = 2;

const NONE: u32 = u32::MAX;

/// Room for one pairing after another.
pub struct Pairing<'a> {
    /// For each side, the children that go into the assignment. The first has no more than the second.
    open: [List<'a, Id>; 2],
    /// For each open child, the most that it gains; and later its dual value.
    values: [List<'a, u32>; 2],
    confirmed: ConfirmedGains<'a>,
    line: List<'a, u32>,
    overlaps: [Overlaps<'a>; 2],
    assignment: Assignment<'a>,
    alignment: ArrayAlignment<'a>,
    scalars: ScalarAlignment<'a>,
    shortcuts: Shortcuts<'a>,
}

impl<'a> Pairing<'a> {
    pub fn new(arena: &'a Arena<'a>) -> Self {
        Self {
            open: [List::new(arena), List::new(arena)],
            values: [List::new(arena), List::new(arena)],
            confirmed: ConfirmedGains {
                newest: [List::new(arena), List::new(arena)],
                all: List::new(arena),
            },
            line: List::new(arena),
            overlaps: [Overlaps::new(arena), Overlaps::new(arena)],
            assignment: Assignment::new(arena),
            alignment: ArrayAlignment::new(arena),
            scalars: ScalarAlignment::new(arena),
            shortcuts: Shortcuts::new(arena),
        }
    }

    /// The cost of pairing the children of the two subtrees, or a lower bound that is over the budget.
    pub fn solve(&mut self, parents: Request, descent: &mut RootDescent<'a>) -> Result<u32> {
        let subtrees = descent.bounds.subtrees;
        let [a, b] = parents.pair.map(|id| subtrees.get(id));
        let children = [a, b].map(|parent| subtrees.children(parent));
        let cost = match a.keeps_order_with(b) {
            true => self.align(parents, without_equal_ends(children), descent)?,
            false => self.assign(parents, children, descent)?,
        };
        Ok(cost.unwrap_or(parents.budget + 1))
    }

    fn align(
        &mut self,
        parents: Request,
        items: [&[Id]; 2],
        descent: &mut RootDescent<'a>,
    ) -> Result<Option<u32>> {
        let subtrees = descent.bounds.subtrees;
        let all = || items.into_iter().flatten().map(|&id| subtrees.get(id));
        if items[0].is_empty() || items[1].is_empty() {
            return Ok(Some(all().map(|item| item.size).sum()));
        }
        if all().all(|item| item.size == 1 && item.kind == NodeKind::Literal) {
            return self.scalars.solve(items, parents.budget, descent);
        }
        let grid = &mut ChildGrid::new(parents, items, &mut self.overlaps, descent);
        Ok(self.alignment.solve(grid)?.map(|gain| grid.nodes - gain))
    }

    fn assign(
        &mut self,
        mut parents: Request,
        mut children: [&[Id]; 2],
        descent: &mut RootDescent<'a>,
    ) -> Result<Option<u32>> {
        if children[0].len() > children[1].len() {
            children.reverse();
            parents.pair.reverse();
        }
        self.set_equals_aside(children, descent)?;
        // Each child that has no equal costs something.
        if self.open[1].len() > parents.budget as usize {
            return Ok(None);
        }
        let mut least_cost = 1;
        loop {
            let cost = self.assign_open(parents, least_cost, descent)?;
            if !self.open_shortcuts(parents, cost.min(parents.budget + 1), descent)? {
                return Ok(Some(cost));
            }
            least_cost = 0;
        }
    }

    /// Pairs equal children, and leaves the others open.
    fn set_equals_aside(
        &mut self,
        children: [&[Id]; 2],
        descent: &mut RootDescent<'a>,
    ) -> Result<()> {
        for (open, children) in self.open.iter_mut().zip(children) {
            open.clear();
            open.extend(children)?;
            // Only an array's children can be out of order.
            if !children.is_sorted() {
                sort(open, &mut descent.pacer, |s, t| (s.cmp(t), 1))?;
            }
        }
        self.shortcuts.equals.clear();
        let (mut next, mut kept) = ([0usize; 2], [0usize; 2]);
        loop {
            let side = match [0, 1].map(|side| self.open[side].get(next[side]).copied()) {
                [Some(s), Some(t)] if s == t => {
                    if descent.bounds.bag(s).has_unordered_fork {
                        self.shortcuts.equals.push(s)?;
                    }
                    next = next.map(|at| at + 1);
                    continue;
                }
                [Some(s), Some(t)] => usize::from(s > t),
                [None, None] => break,
                [s, _] => usize::from(s.is_none()),
            };
            self.open[side][kept[side]] = self.open[side][next[side]];
            kept[side] += 1;
            next[side] += 1;
        }
        self.open[0].truncate(kept[0]);
        self.open[1].truncate(kept[1]);
        Ok(())
    }

    /// The cost of the open children, or a lower bound that is over the budget. No pair of them
    /// costs less than `least_cost`.
    fn assign_open(
        &mut self,
        parents: Request,
        least_cost: u32,
        descent: &mut RootDescent<'a>,
    ) -> Result<u32> {
        let open = [&self.open[0][..], &self.open[1][..]];
        let bag = |&id: &Id| descent.bounds.bag(id);
        let largest = open.map(|side| side.iter().map(|id| bag(id).size).max().unwrap_or(1));
        for (side, values) in self.values.iter_mut().enumerate() {
            let (values, other) = (values.reset(open[side].len(), 0)?, largest[1 - side]);
            for (most, bag) in values.iter_mut().zip(open[side].iter().map(bag)) {
                // A child gains 1 for each node that it maps, and 1 more for each label that it keeps.
                *most =
                    (bag.size + (bag.size - bag.strangers).min(other - least_cost)).min(2 * other);
            }
        }
        let most = [&self.values[0][..], &self.values[1][..]];
        let ceilings = most.map(|side| side.iter().sum::<u32>());
        let grid = ChildGrid::new(parents, open, &mut self.overlaps, descent);
        let (nodes, needed) = (grid.nodes, grid.needed());
        self.confirmed.start(open.map(<[_]>::len))?;
        let mut offers = ChildOffers {
            grid,
            most,
            slack: ceilings.map(|ceiling| i64::from(ceiling) - i64::from(needed)),
            confirmed: &mut self.confirmed,
            line: self.line.reset(open[1].len(), 0)?,
        };
        self.assignment.start(open[1].len())?;
        let mut ceiling = ceilings[0];
        for (row, &most) in most[0].iter().enumerate() {
            if ceiling < needed {
                break;
            }
            ceiling = ceiling - most + self.assignment.add(row, most, &mut offers)?;
        }
        Ok(nodes - ceiling)
    }

    /// Opens the equal children that may lead to a pairing for less than `cost`, if there are any.
    fn open_shortcuts(
        &mut self,
        parents: Request,
        cost: u32,
        descent: &mut RootDescent<'a>,
    ) -> Result<bool> {
        let bounds = &mut descent.bounds;
        let has_array = |open: &[Id]| open.iter().any(|&id| bounds.bag(id).has_ordered_fork);
        if self.shortcuts.equals.is_empty()
            || !(has_array(&self.open[0]) && has_array(&self.open[1]))
            || cost <= bounds.least_shortcut()
        {
            return Ok(false);
        }
        let [rows, columns] = &mut self.values;
        self.assignment.write_duals(rows, columns);
        (self.shortcuts).open((parents, cost), &mut self.open, [rows, columns], descent)
    }
}

/// Some cheapest alignment pairs the equal items at both ends.
fn without_equal_ends([a, b]: [&[Id]; 2]) -> [&[Id]; 2] {
    let start = a.iter().zip(b).take_while(|(s, t)| s == t).count();
    let [a, b] = [&a[start..], &b[start..]];
    let end = (a.iter().rev().zip(b.iter().rev()))
        .take_while(|(s, t)| s == t)
        .count();
    [&a[..a.len() - end], &b[..b.len() - end]]
}

#[derive(Clone, Copy)]
struct ConfirmedGain {
    /// Its row and its column, and the gain that came before it in each.
    places: [u32; 2],
    older: [u32; 2],
    gain: u32,
}

/// The gains that an assignment has asked for, as a linked list for each row and each column.
struct ConfirmedGains<'a> {
    newest: [List<'a, u32>; 2],
    all: List<'a, ConfirmedGain>,
}

impl ConfirmedGains<'_> {
    fn start(&mut self, [rows, columns]: [usize; 2]) -> Result<()> {
        self.all.clear();
        self.newest[0].reset(rows, NONE)?;
        self.newest[1].reset(columns, NONE).map(drop)
    }

    /// Those of a row or a column, each with its place on the other side.
    fn of(&self, side: usize, at: usize) -> impl Iterator<Item = (usize, u32)> {
        let newest = self.all.get(self.newest[side][at] as usize);
        std::iter::successors(newest, move |newer| {
            self.all.get(newer.older[side] as usize)
        })
        .map(move |known| (known.places[1 - side] as usize, known.gain))
    }

    fn add(&mut self, places: [usize; 2], gain: u32) -> Result<()> {
        let next = self.all.len() as u32;
        self.all.push(ConfirmedGain {
            places: places.map(|at| at as u32),
            older: [0, 1].map(|side| std::mem::replace(&mut self.newest[side][places[side]], next)),
            gain,
        })
    }
}

struct ChildOffers<'g, 'a> {
    grid: ChildGrid<'g, 'a>,
    /// The most that each row and each column gains.
    most: [&'g [u32]; 2],
    /// By how much all rows together may fall short of their most, and all columns.
    slack: [i64; 2],
    confirmed: &'g mut ConfirmedGains<'a>,
    /// Room for the bounds of a row or a column.
    line: &'g mut [u32],
}

impl PairOffers for ChildOffers<'_, '_> {
    fn bounds(
        &mut self,
        side: usize,
        at: usize,
        others: Range<usize>,
    ) -> Result<impl Iterator<Item = u32>> {
        self.grid
            .bound(side, at, others.start, &mut self.line[others.clone()])?;
        self.grid.descent.spend(COLUMN_PRICE * others.len())?;
        for (other, gain) in self.confirmed.of(side, at) {
            self.line[other] = gain;
        }
        Ok(self.line[others].iter().copied())
    }

    /// A pair that no pairing within the budget has keeps an upper bound, which shows that.
    fn confirm(&mut self, row: usize, column: usize, bound: u32) -> Result<u32> {
        if let Some((_, gain)) = self.confirmed.of(0, row).find(|known| known.0 == column) {
            return Ok(gain);
        }
        let most = [self.most[0][row], self.most[1][column]];
        let [a, b] = [0, 1].map(|side| i64::from(most[side]) - self.slack[side]);
        let (useful, mut gain) = (a.max(b).max(0) as u32, bound.min(most[0]).min(most[1]));
        if gain >= useful {
            gain = gain.min(self.grid.gain([row, column], useful)?);
        }
        self.confirmed.add([row, column], gain).map(|()| gain)
    }
}
