//! The cost of aligning two arrays of scalars, which is their string edit distance.

use std::ops::Range;

use super::descent::RootDescent;
use super::subtrees::Id;
use crate::Result;
use crate::arena::Arena;
use crate::collections::List;
use crate::filter::string::{Matches, by_strips};

/// Cells that Myers' steps fill in a nanosecond.
const CELLS_PER_PRICE: usize = 32;

/// Room for one alignment after another.
pub struct ScalarAlignment<'a> {
    /// By id. All are 0 between two alignments.
    rows_with: List<'a, u64>,
    slopes: List<'a, u8>,
}

impl<'a> ScalarAlignment<'a> {
    pub fn new(arena: &'a Arena<'a>) -> Self {
        Self {
            rows_with: List::new(arena),
            slopes: List::new(arena),
        }
    }

    /// The cost, if it is within the budget. Neither side is empty.
    pub fn solve(
        &mut self,
        items: [&[Id]; 2],
        budget: u32,
        descent: &mut RootDescent<'_>,
    ) -> Result<Option<u32>> {
        let ([n, m], ids) = (items.map(<[_]>::len), descent.bounds.subtrees.all.len());
        let limit = n.max(m).min(budget as usize);
        descent.spend(n * m.min(limit) / CELLS_PER_PRICE)?;
        if self.rows_with.is_empty() {
            self.rows_with.reset(ids, 0)?;
        }
        let mut strip = ItemStrip {
            items,
            rows: 0..0,
            rows_with: &mut self.rows_with,
        };
        let slopes = self.slopes.reset(m, 0)?;
        let cost = by_strips(&mut strip, [n, m], limit, slopes, &mut descent.pacer)?;
        strip.enter(0..0);
        Ok(cost.map(|cost| cost as u32))
    }
}

struct ItemStrip<'s> {
    items: [&'s [Id]; 2],
    rows: Range<usize>,
    rows_with: &'s mut [u64],
}

impl Matches<u64> for ItemStrip<'_> {
    #[inline]
    fn enter(&mut self, rows: Range<usize>) {
        for row in std::mem::replace(&mut self.rows, rows.clone()) {
            self.rows_with[self.items[0][row] as usize] = 0;
        }
        for row in rows.clone() {
            self.rows_with[self.items[0][row] as usize] |= 1 << (row + 64 - rows.end);
        }
    }

    #[inline(always)]
    fn of_column(&self, column: usize) -> u64 {
        self.rows_with[self.items[1][column] as usize]
    }
}
