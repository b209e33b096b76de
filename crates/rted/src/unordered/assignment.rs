//! The best way to pair rows with distinct columns, in any order.
//!
//! Rows are added one at a time, each along a shortest augmenting path (Jonker and Volgenant).
//! Gains are small integers with many ties, and a tie goes to a free column, so most rows are
//! placed after one pass over the columns. A row that can gain its most from the next free column
//! needs none.
//!
//! The search runs on upper bounds, and then asks for the true gains along its path. If one is less,
//! it runs again, and asks for each as it reaches a column by it. A gain that falls leaves the prices
//! feasible, so no earlier row is affected.

use std::ops::Range;

use crate::Result;
use crate::arena::Arena;
use crate::collections::List;

const NONE: u32 = u32::MAX;

/// What rows gain with columns.
pub trait PairOffers {
    /// Upper bounds for a row (side 0) with some columns, or for a column with some rows. None is
    /// above what [`Self::confirm`] gave for its pair.
    fn bounds(
        &mut self,
        side: usize,
        at: usize,
        others: Range<usize>,
    ) -> Result<impl Iterator<Item = u32>>;

    /// The gain of a pair, which is at most `bound`.
    fn confirm(&mut self, row: usize, column: usize, bound: u32) -> Result<u32>;
}

#[derive(Clone, Copy, Default)]
struct Offer {
    row: u32,
    /// What that row gains here.
    gain: i32,
    /// The dual value. It is 0 while the column is free.
    price: i32,
    /// The cost of the shortest path to here from the row being added, and the column before.
    reach: i32,
    previous: u32,
    /// Once the search has gone through it: the cost of the shortest path on to another column.
    exit: i32,
    is_reached: bool,
}

impl Offer {
    /// The cost of the shortest path to its row.
    #[inline(always)]
    fn onwards(&self) -> i32 {
        self.reach - self.price + self.gain
    }
}

/// Room for solving one assignment after another.
pub struct Assignment<'a> {
    columns: List<'a, Offer>,
    /// The column after the one that was taken last.
    next: usize,
    /// Room for the bounds of one column.
    gains: List<'a, u32>,
}

impl<'a> Assignment<'a> {
    pub fn new(arena: &'a Arena<'a>) -> Self {
        Self {
            columns: List::new(arena),
            next: 0,
            gains: List::new(arena),
        }
    }

    /// Starts with no rows. There must not come more of them than there are columns.
    #[inline]
    pub fn start(&mut self, columns: usize) -> Result<()> {
        let free = Offer {
            row: NONE,
            ..Offer::default()
        };
        self.next = 0;
        self.columns.reset(columns, free).map(drop)
    }

    /// Writes the dual values of the rows that were added, and of all columns. No pair gains more
    /// than its two values, and all add up to the total gain.
    pub fn write_duals(&self, rows: &mut [u32], columns: &mut [u32]) {
        for (offer, dual) in self.columns.iter().zip(columns) {
            *dual = offer.price as u32;
            if offer.row != NONE {
                rows[offer.row as usize] = (offer.gain - offer.price) as u32;
            }
        }
    }

    /// Adds the next row, which gains at most `most`. Says by how much the greatest total gain rises.
    #[inline]
    pub fn add(&mut self, row: usize, most: u32, offers: &mut impl PairOffers) -> Result<u32> {
        let (columns, next) = (&mut self.columns[..], self.next);
        // Like rows and columns tend to come in the same order.
        if let Some(column) = columns.get_mut(next).filter(|column| column.row == NONE)
            && offers
                .bounds(0, row, next..next + 1)?
                .all(|gain| gain >= most)
            && offers.confirm(row, next, most)? == most
        {
            (column.row, column.gain, self.next) = (row as u32, most as i32, next + 1);
            return Ok(most);
        }
        let (mut end, mut has_gone_far) = self.search(row, false, offers)?;
        if !self.holds(row, end, offers)? {
            (end, has_gone_far) = self.search(row, true, offers)?;
        }
        let (columns, mut at) = (&mut self.columns[..], end);
        let length = columns[end].reach;
        while at != NONE as usize {
            let (from, gain) = last_step(columns, row, at);
            (columns[at].row, columns[at].gain) = (from as u32, gain as i32);
            columns[at].exit = length;
            at = columns[at].previous as usize;
        }
        // A column whose row has no other as good gets dearer by that much, so later rows pass it by.
        if has_gone_far {
            for column in columns.iter_mut().filter(|column| column.is_reached) {
                column.price += length.max(column.exit) - column.reach;
            }
        }
        self.next = end + 1;
        Ok(-length as u32)
    }

    /// Dijkstra's search from `row`. Gives the free column where it ends, and whether it went
    /// through any other.
    #[inline(always)]
    fn search(
        &mut self,
        row: usize,
        is_wary: bool,
        offers: &mut impl PairOffers,
    ) -> Result<(usize, bool)> {
        let (mut nearest, gains) = (
            Nearest::default(),
            offers.bounds(0, row, 0..self.columns.len())?,
        );
        for ((at, column), gain) in self.columns.iter_mut().enumerate().zip(gains) {
            column.reach = column.price - gain as i32;
            (column.previous, column.is_reached) = (NONE, false);
            nearest.consider(at, column);
        }
        let (mut at, mut has_gone_far) = (nearest.column(), false);
        loop {
            if is_wary && !is_true_step(&self.columns, row, at, offers)? {
                at = self.reroute(row, at, offers)?;
            } else if self.columns[at].row == NONE {
                return Ok((at, has_gone_far));
            } else {
                (at, has_gone_far) = (go_through(&mut self.columns, at, offers)?, true);
            }
        }
    }

    /// Whether all gains on the path to a column are true.
    #[inline(always)]
    fn holds(&self, row: usize, mut at: usize, offers: &mut impl PairOffers) -> Result<bool> {
        while at != NONE as usize && is_true_step(&self.columns, row, at, offers)? {
            at = self.columns[at].previous as usize;
        }
        Ok(at == NONE as usize)
    }

    /// Finds the shortest path to a column again, after the gain of its last step has fallen.
    /// Gives the column that is then nearest.
    #[inline(never)]
    fn reroute(&mut self, row: usize, at: usize, offers: &mut impl PairOffers) -> Result<usize> {
        let gains = self.gains.reset(row + 1, 0)?;
        (gains.iter_mut().zip(offers.bounds(1, at, 0..row + 1)?))
            .for_each(|(own, gain)| *own = gain);
        let (mut best, mut nearest) = ((-(gains[row] as i32), NONE), Nearest::default());
        for (other, column) in self.columns.iter().enumerate() {
            if column.is_reached {
                best = best.min((
                    column.onwards() - gains[column.row as usize] as i32,
                    other as u32,
                ));
            } else if other != at {
                nearest.consider(other, column);
            }
        }
        let column = &mut self.columns[at];
        (column.reach, column.previous) = (column.reach.max(best.0 + column.price), best.1);
        nearest.consider(at, column);
        Ok(nearest.column())
    }
}

/// The least reach, then a free column, then the first, as one number.
struct Nearest(i64);

impl Default for Nearest {
    fn default() -> Self {
        Self(i64::MAX)
    }
}

impl Nearest {
    #[inline(always)]
    fn consider(&mut self, at: usize, column: &Offer) {
        let rank = 2 * column.reach + i32::from(column.row != NONE);
        self.0 = self.0.min(i64::from(rank) << 32 | at as i64);
    }

    fn column(&self) -> usize {
        self.0 as u32 as usize
    }
}

/// The row from which the path of `row` comes to a column, and the gain that it counts on.
#[inline(always)]
fn last_step(columns: &[Offer], row: usize, at: usize) -> (usize, u32) {
    let before = columns.get(columns[at].previous as usize);
    let (from, base) = before.map_or((row, 0), |before| (before.row as usize, before.onwards()));
    (from, (base + columns[at].price - columns[at].reach) as u32)
}

#[inline(always)]
fn is_true_step(
    columns: &[Offer],
    row: usize,
    at: usize,
    offers: &mut impl PairOffers,
) -> Result<bool> {
    let (from, bound) = last_step(columns, row, at);
    Ok(offers.confirm(from, at, bound)? >= bound)
}

/// Extends the paths through a column that is taken. Gives the column that is then nearest.
#[inline]
fn go_through(columns: &mut [Offer], at: usize, offers: &mut impl PairOffers) -> Result<usize> {
    columns[at].is_reached = true;
    let (level, base) = (columns[at].reach, columns[at].onwards());
    let (mut nearest, mut exit) = (Nearest::default(), i32::MAX);
    let gains = offers.bounds(0, columns[at].row as usize, 0..columns.len())?;
    for ((other, column), gain) in columns.iter_mut().enumerate().zip(gains) {
        // A bound may be looser than the one by which the prices were set.
        let reach = level.max(base + column.price - gain as i32);
        exit = exit.min(if other == at { exit } else { reach });
        if !column.is_reached {
            if reach < column.reach {
                (column.reach, column.previous) = (reach, at as u32);
            }
            nearest.consider(other, column);
        }
    }
    columns[at].exit = exit;
    Ok(nearest.column())
}
