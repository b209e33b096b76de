//! Whether equal children, which an assignment has set aside, could make it cheaper.
//!
//! Under a metric they never do. JEDI falls short of one in a single way: two arrays that differ in
//! order can be closer to an object than to each other. Such a *shortcut* pairs `s` with one of two
//! equal children, and the other with `t` or with another equal child, for less than `s` and `t` cost.
//!
//! The assignment's dual values split its cost into a *share* for each child. It stands unless some
//! shortcut costs less than the shares of its two ends. Bags obey the triangle inequality, so they
//! tell which equal children could lie on one, and a search with true costs decides.

use super::descent::{LOOK_PRICE, Request, RootDescent};
use super::subtrees::Id;
use crate::Result;
use crate::arena::Arena;
use crate::collections::List;

/// A child, and the cost of a way between it and one side, less the share of the end there.
#[derive(Clone, Copy)]
struct Waypoint {
    id: Id,
    net: i32,
}

pub struct Shortcuts<'a> {
    /// The children that were set aside and have an object's fork.
    pub equals: List<'a, Id>,
    /// The children of each side at which a shortcut may end. The search goes on from the first.
    ends: [List<'a, Waypoint>; 2],
    /// The equal children that may lie on a shortcut, each with what a way to it must undercut.
    stops: List<'a, Waypoint>,
}

impl<'a> Shortcuts<'a> {
    pub fn new(arena: &'a Arena<'a>) -> Self {
        Self {
            equals: List::new(arena),
            ends: [List::new(arena), List::new(arena)],
            stops: List::new(arena),
        }
    }

    /// If a shortcut may lead to a pairing for less than `cost`, adds the equal children that it
    /// might take to the `open` ones, and says so.
    pub fn open(
        &mut self,
        (parents, cost): (Request, u32),
        open: &mut [List<'a, Id>; 2],
        duals: [&[u32]; 2],
        descent: &mut RootDescent<'a>,
    ) -> Result<bool> {
        self.find_ends([&open[0], &open[1]], duals, descent)?;
        self.set_stops_apart(cost, descent)?;
        if !self.has_shortcut(parents, descent)? {
            return Ok(false);
        }
        for stop in self.stops.iter() {
            open.iter_mut().try_for_each(|open| open.push(stop.id))?;
        }
        Ok(true)
    }

    fn find_ends(
        &mut self,
        open: [&[Id]; 2],
        duals: [&[u32]; 2],
        descent: &mut RootDescent<'a>,
    ) -> Result<()> {
        for (side, ends) in self.ends.iter_mut().enumerate() {
            ends.clear();
            for (&id, &dual) in open[side].iter().zip(duals[side]) {
                let bag = descent.bounds.bag(id);
                let net = dual as i32 - bag.size as i32;
                if bag.has_ordered_fork {
                    ends.push(Waypoint { id, net })?;
                }
            }
        }
        // Most ends have no other to which any shortcut could pay. It takes less to drop those
        // than to hold them against all equal children.
        if self.ends[1].len() < self.equals.len() {
            let least = descent.bounds.least_shortcut();
            let mut kept = 0;
            for at in 0..self.ends[0].len() {
                let (s, bounds) = (self.ends[0][at], &descent.bounds);
                let distance = |t: &Waypoint| bounds.bag(s.id).distance(bounds.bag(t.id));
                let may_pay = |t: &Waypoint| s.net + t.net + (distance(t).max(least) as i32) < 0;
                self.ends[0][kept] = s;
                kept += usize::from(self.ends[1].iter().any(may_pay));
                descent.spend(LOOK_PRICE * self.ends[1].len())?;
            }
            self.ends[0].truncate(kept);
        }
        Ok(())
    }

    /// Moves the equal children that the bags do not rule out to the stops.
    fn set_stops_apart(&mut self, cost: u32, descent: &mut RootDescent<'a>) -> Result<()> {
        self.stops.clear();
        if self.ends[0].is_empty() {
            return Ok(());
        }
        let mut kept = 0;
        for at in 0..self.equals.len() {
            let (id, bounds) = (self.equals[at], &descent.bounds);
            let nearest = |ends: &[Waypoint]| {
                ends.iter().fold([cost as i32; 2], |[least, net], end| {
                    let distance = bounds.bag(end.id).distance(bounds.bag(id)) as i32;
                    [least.min(distance), net.min(distance + end.net)]
                })
            };
            let [a, b] = [nearest(&self.ends[0]), nearest(&self.ends[1])];
            if a[0] + b[0] < cost as i32 && a[1] + b[1] < 0 {
                self.stops.push(Waypoint { id, net: -b[1] })?;
            } else {
                self.equals[kept] = id;
                kept += 1;
            }
            descent.spend(LOOK_PRICE * (self.ends[0].len() + self.ends[1].len()))?;
        }
        self.equals.truncate(kept);
        Ok(())
    }

    /// Follows each way from the first side through the stops for as long as it may pay.
    fn has_shortcut(&mut self, parents: Request, descent: &mut RootDescent<'a>) -> Result<bool> {
        let (starts, mut next) = (self.ends[0].len(), 0);
        while let Some(&from) = self.ends[0].get(next) {
            descent.spend(LOOK_PRICE * (self.stops.len() + self.ends[1].len()))?;
            for stop in self.stops.iter_mut() {
                if let Some(net) = step(from, stop.id, stop.net, parents, descent)? {
                    stop.net = net;
                    self.ends[0].push(*stop)?;
                }
            }
            for end in self.ends[1].iter().filter(|_| next >= starts) {
                if step(from, end.id, -end.net, parents, descent)?.is_some() {
                    return Ok(true);
                }
            }
            next += 1;
        }
        Ok(false)
    }
}

/// The net cost of a way that goes on to another child, if it is less than `below`.
#[inline]
fn step(
    from: Waypoint,
    to: Id,
    below: i32,
    parents: Request,
    descent: &mut RootDescent<'_>,
) -> Result<Option<i32>> {
    let (pair, bounds) = ([from.id, to], &descent.bounds);
    let spare = below - 1 - from.net;
    if spare < bounds.bag(from.id).distance(bounds.bag(to)) as i32 {
        return Ok(None);
    }
    let budget = descent
        .budget_for_children(parents, pair)
        .unwrap_or(0)
        .min(spare as u32);
    let findings = bounds.findings();
    let cost = descent.cost(Request { pair, budget })?;
    descent.bounds.forget_after(findings);
    Ok((cost <= budget).then_some(from.net + cost as i32))
}
