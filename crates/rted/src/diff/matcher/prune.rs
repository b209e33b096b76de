//! Giving up the pairs that make the report longer than they are worth.
//!
//! To delete one tree and insert the other is always two rows, and says nothing. So a report is priced at
//! [`ROW`] for each row, less one for each node that it shows to be unchanged; and subtrees that are mostly
//! the same stay paired at any price. No choice here adds to the number of rows.

use super::{At, Matching, NONE, PerVertex, Role};
use crate::Result;

/// How many unchanged nodes are worth a row.
const ROW: i64 = 5;

/// Of a pair, with all that stays in place below it.
#[derive(Clone, Copy, Default)]
struct Balance {
    price: i64,
    /// The nodes that are unchanged; in JSON, the leaves.
    unchanged: u32,
    /// Those of them in whole subtrees of three or more, which seldom agree by chance.
    solid: u32,
    has_unchanged_leaf: bool,
}

struct Pruner<'p, 'a> {
    matching: &'p mut Matching<'a>,
    balances: PerVertex<'p, Balance>,
    is_dropped: PerVertex<'p, bool>,
    has_moved_any: bool,
}

impl Matching<'_> {
    /// Settles the pairs, and prunes them.
    pub(super) fn prune(&mut self) -> Result<()> {
        self.settle()?;
        // A move is priced by its surroundings, which the first round may drop.
        if self.prune_once()? {
            self.prune_once()?;
        }
        Ok(())
    }

    /// Returns whether it changed anything.
    fn prune_once(&mut self) -> Result<bool> {
        let scope = &self.arena.scope();
        let mut pruner = Pruner {
            balances: self.table(Balance::default(), scope)?,
            is_dropped: self.table(false, scope)?,
            has_moved_any: false,
            matching: self,
        };
        for x in 0..=pruner.matching.tops[0] {
            pruner.matching.pace(1)?;
            if pruner.matching.is_paired(x) {
                pruner.balance(x)?;
            }
        }
        let has_changed = pruner.matching.drop_pairs(pruner.is_dropped)? || pruner.has_moved_any;
        if has_changed {
            self.settle()?;
        }
        Ok(has_changed)
    }
}

impl Pruner<'_, '_> {
    /// Prunes the pairs next below this one, whose balances are known, and finds its own.
    fn balance(&mut self, x: At) -> Result<()> {
        let matching = &*self.matching;
        let (y, is_updated) = (matching[x].partner, matching.is_updated(x));
        let rows = if matching.is_replaced(x) {
            0
        } else {
            matching[x].rows + matching[y].rows
        };
        let counts = !is_updated && (!matching.rules.is_json || matching[x].size == 1);
        let mut own = Balance {
            price: ROW * i64::from(rows) + if is_updated { ROW } else { -1 },
            unchanged: u32::from(counts),
            solid: 0,
            has_unchanged_leaf: !is_updated && matching[x].size.min(matching[y].size) == 1,
        };
        let paired = matching.listed(matching.region(x).filter(|&at| matching.is_paired(at)))?;
        let staying = matching.listed(
            paired
                .iter()
                .rev()
                .copied()
                .filter(|&at| matching.stays(at)),
        )?;
        for &at in &paired {
            if self.matching[at].is_moved {
                self.weigh_move(at);
            }
        }
        let mut rest = &staying[..];
        while !rest.is_empty() {
            let is_apart = |pair: &[At]| {
                let [first, second] = [pair[0], pair[1]].map(|at| self.summits(at));
                first[0] != second[0] && first[1] != second[1]
            };
            let count = rest
                .windows(2)
                .position(is_apart)
                .map_or(rest.len(), |at| at + 1);
            own.price += self.weigh_group(&rest[..count]);
            rest = &rest[count..];
            self.matching.pace(count)?;
        }
        for at in paired {
            let is_inside = self.matching.above(self.matching[at].partner) == y;
            if is_inside && !self.is_dropped[at] {
                own.unchanged += self.balances[at].unchanged;
                own.solid += self.balances[at].solid;
                own.has_unchanged_leaf |= self.balances[at].has_unchanged_leaf;
            }
        }
        if own.unchanged >= 3 && self.matching[x].class == self.matching[y].class {
            own.solid = own.unchanged;
        }
        self.balances[x] = own;
        Ok(())
    }

    fn summits(&self, x: At) -> [At; 2] {
        [x, self.matching[x].partner].map(|at| self.matching[at].summit)
    }

    fn weigh_move(&mut self, x: At) {
        let matching = &*self.matching;
        let ends = [x, matching[x].partner];
        let rows = ends
            .into_iter()
            .filter(|&at| matching.is_exposed(at))
            .count();
        self.is_dropped[x] = self.move_or_drop(x, rows as i64).1;
    }

    /// The price of the better of a move and those rows, and whether that is the rows.
    fn move_or_drop(&self, x: At, rows: i64) -> (i64, bool) {
        let matching = &*self.matching;
        let Balance {
            price, unchanged, ..
        } = self.balances[x];
        // What is common, or small, turns up in a new subtree by chance.
        let counts = matching.counts[matching[x].class as usize];
        let is_small = i64::from(unchanged) <= ROW;
        let is_chance = match rows {
            0 => is_small || counts[0].max(counts[1]) > 1,
            1 => is_small && counts != [1, 1] && !matching.rules.is_json,
            _ => false,
        };
        let is_kept = self.is_bound(x) || self.is_mostly_same(x) && !is_chance;
        match !is_kept && (is_chance || ROW * rows < ROW + price) {
            true => (ROW * rows, true),
            false => (ROW + price, false),
        }
    }

    /// Staying pairs that share wrappers either keep those, or all leave them, so that each outermost
    /// wrapper is one row. Returns what the better way adds to the price of their unpaired surroundings.
    fn weigh_group(&mut self, group: &[At]) -> i64 {
        let in_place = |this: &Self, x: At| {
            let price = this.balances[x].price;
            let is_dropped = price > 2 * ROW && !this.is_bound(x) && !this.is_mostly_same(x);
            (if is_dropped { 2 * ROW } else { price }, is_dropped)
        };
        let unwrapped = |this: &Self, x: At| {
            let summits = this.summits(x);
            this.move_or_drop(
                x,
                i64::from(summits[0] == x) + i64::from(summits[1] == this.matching[x].partner),
            )
        };
        let (mut kept, mut left, mut saved, mut previous) = (0, 0, 0, [NONE; 2]);
        let (mut moves_root, mut added) = (false, 0);
        for &x in group {
            for (summit, previous) in self.summits(x).into_iter().zip(&mut previous) {
                if std::mem::replace(previous, summit) != summit && !self.matching.is_paired(summit)
                {
                    saved += i64::from(self.matching[summit].rows) - 1;
                }
            }
            let (price, is_dropped) = unwrapped(self, x);
            (kept, left) = (kept + in_place(self, x).0, left + price);
            moves_root |= !is_dropped && self.matching.has_root(x);
            added += if is_dropped { price / ROW } else { 1 };
        }
        let leaves = added < saved && left - ROW * saved < kept && !moves_root;
        self.has_moved_any |= leaves;
        for &x in group {
            self.is_dropped[x] = if leaves {
                unwrapped(self, x).1
            } else {
                in_place(self, x).1
            };
            self.matching.set_moved(x, leaves);
        }
        if leaves { left - ROW * saved } else { kept }
    }

    /// Whether two children of a pair are one by their name or key; or have one label, and are the roots,
    /// the only ones with it, or have a good part in common.
    fn is_bound(&self, x: At) -> bool {
        let matching = &*self.matching;
        let (old, new) = (&matching[x], &matching[matching[x].partner]);
        let is_named = old.name != NONE && old.name == new.name || old.role == Role::Keyed;
        let is_known = matching.is_top(old.parent)
            || matching.has_own_label(x)
            || i64::from(self.balances[x].solid) >= 2 * ROW;
        matching[old.parent].partner == new.parent
            && (is_named || is_known && old.label == new.label)
    }

    /// Of a JSON record a quarter of the values will do, since its keys are the same as well. Tags around
    /// text that is all new will not.
    fn is_mostly_same(&self, x: At) -> bool {
        let (matching, balance) = (&*self.matching, self.balances[x]);
        let (old, new) = (&matching[x], &matching[matching[x].partner]);
        match matching.rules.is_json {
            true => 4 * balance.unchanged >= old.leaves.min(new.leaves),
            false => balance.has_unchanged_leaf && 2 * balance.unchanged >= old.size.min(new.size),
        }
    }
}
