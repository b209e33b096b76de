//! The best way to pair rows with distinct columns, in any order.
//!
//! Rows are added one at a time, each along a shortest augmenting path (Jonker and Volgenant).
//! Gains are small integers with many ties, and a tie goes to a free column, so most rows are
//! placed after one pass over the columns. A row that can gain its most from the next free column
//! needs none.

use crate::arena::Arena;
use crate::collections::List;
use crate::{Pacer, Result};

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
struct Offer {
    row: u32,
    /// The dual value. It is 0 while the column is free.
    price: i32,
    /// The cost of the shortest path to here from the row being added, and the column before.
    reach: i32,
    previous: u32,
    is_reached: bool,
}

/// Room for solving one assignment after another.
pub struct Assignment<'a> {
    columns: List<'a, Offer>,
    is_transposed: bool,
    /// How many times the last solution went over all columns.
    passes: usize,
}

impl<'a> Assignment<'a> {
    pub fn new(arena: &'a Arena<'a>) -> Self {
        Self {
            columns: List::new(arena),
            is_transposed: false,
            passes: 0,
        }
    }

    /// The greatest total gain. Every member of the smaller side gets a partner.
    ///
    /// `most(0, row)` and `most(1, column)` bound the gains of a row and of a column from above.
    #[inline]
    pub fn solve(
        &mut self,
        [rows, columns]: [usize; 2],
        gain: impl Fn(usize, usize) -> u32,
        most: impl Fn(usize, usize) -> u32,
        pacer: &mut Pacer<'_>,
    ) -> Result<u32> {
        self.is_transposed = rows > columns;
        if self.is_transposed {
            let transposed = |column, row| gain(row, column);
            self.solve_wide([columns, rows], transposed, |at| most(1, at), pacer)
        } else {
            self.solve_wide([rows, columns], gain, |at| most(0, at), pacer)
        }
    }

    /// About how many gains the last solution asked for.
    pub fn looks(&self) -> usize {
        (1 + self.passes) * self.columns.len()
    }

    /// The row and column of each pair of the last solution.
    pub fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        let taken = self.columns.iter().enumerate();
        taken.filter(|(_, own)| own.row != NONE).map(|(at, own)| {
            if self.is_transposed {
                [at, own.row as usize]
            } else {
                [own.row as usize, at]
            }
        })
    }

    #[inline]
    fn solve_wide(
        &mut self,
        [rows, columns]: [usize; 2],
        gain: impl Fn(usize, usize) -> u32,
        most: impl Fn(usize) -> u32,
        pacer: &mut Pacer<'_>,
    ) -> Result<u32> {
        let free = Offer {
            row: NONE,
            ..Offer::default()
        };
        let columns = self.columns.reset(columns, free)?;
        let (mut total, mut next) = (0, 0);
        self.passes = 0;
        for row in 0..rows {
            // Like rows and columns tend to come in the same order.
            if let Some(column) = columns.get_mut(next).filter(|column| column.row == NONE)
                && gain(row, next) == most(row)
            {
                (column.row, total, next) = (row as u32, total + most(row) as i32, next + 1);
                pacer.advance(1)?;
                continue;
            }
            pacer.advance(1 + columns.len() / 16)?;
            let mut nearest = Nearest::default();
            for (at, column) in columns.iter_mut().enumerate() {
                column.reach = column.price - gain(row, at) as i32;
                nearest.consider(at, column);
            }
            let mut end = nearest.column();
            if columns[end].row == NONE {
                columns[end].row = row as u32;
            } else {
                end = augment(columns, row, end, &gain, pacer)?;
                self.passes += columns.iter().filter(|column| column.is_reached).count();
            }
            (total, next) = (total - columns[end].reach, end + 1);
            self.passes += 1;
        }
        Ok(total as u32)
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

/// Places `row`, whose nearest column `at` is taken. Returns the free column where its path ends.
fn augment(
    columns: &mut [Offer],
    row: usize,
    mut at: usize,
    gain: &impl Fn(usize, usize) -> u32,
    pacer: &mut Pacer<'_>,
) -> Result<usize> {
    for column in columns.iter_mut() {
        (column.previous, column.is_reached) = (NONE, false);
    }
    while columns[at].row != NONE {
        pacer.advance(1 + columns.len() / 16)?;
        columns[at].is_reached = true;
        let owner = columns[at].row as usize;
        let base = columns[at].reach - columns[at].price + gain(owner, at) as i32;
        let mut nearest = Nearest::default();
        for (other, column) in columns.iter_mut().enumerate() {
            if !column.is_reached {
                let reach = base + column.price - gain(owner, other) as i32;
                if reach < column.reach {
                    (column.reach, column.previous) = (reach, at as u32);
                }
                nearest.consider(other, column);
            }
        }
        at = nearest.column();
    }
    let (end, length) = (at, columns[at].reach);
    for column in columns.iter_mut().filter(|column| column.is_reached) {
        column.price += length - column.reach;
    }
    while columns[at].previous != NONE {
        let previous = columns[at].previous as usize;
        columns[at].row = columns[previous].row;
        at = previous;
    }
    columns[at].row = row as u32;
    Ok(end)
}
