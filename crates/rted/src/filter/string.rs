//! A lower bound: each edit of a tree is one edit of its labels in postorder.
//!
//! Two ways give the string distance of the labels as they look, if it is at most a limit. Landau
//! and Vishkin's is quicker for a few edits, and Myers' for many.

use std::ops::{BitAnd, BitOr, BitXor, Not, Range, Shl};

use super::sequences::{Sequences, diagonals};
use crate::arena::Arena;
use crate::{Pacer, Result};

/// Landau and Vishkin's diagonals: about `limit * limit` steps, and one pass over the labels.
#[inline]
pub fn landau_vishkin(
    trees: &impl Sequences,
    limit: usize,
    arena: &Arena<'_>,
) -> Result<Option<usize>> {
    const UNREACHED: i32 = i32::MIN / 2;
    let [n, m] = trees.lengths().map(|length| length as isize);
    let (arena, mut pacer) = (arena.scope(), arena.pacer());
    // For each diagonal, the furthest node of the first tree.
    let furthest = arena.filled(2 * limit + 3, UNREACHED)?;
    furthest[limit + 1] = -1;
    for edits in 0..=limit {
        let wave = diagonals(edits, limit - edits, m - n);
        let wave = wave.start.max(-n)..wave.end.min(m + 1);
        let mut below = furthest
            .get((wave.start + limit as isize) as usize)
            .copied()
            .unwrap_or(UNREACHED);
        for diagonal in wave {
            let at = (diagonal + limit as isize + 1) as usize;
            let best = below.max(furthest[at] + 1).max(furthest[at + 1] + 1);
            below = furthest[at];
            let i = (best as isize).min(n).min(m - diagonal);
            let run = trees.similar_run(i as usize, (i + diagonal) as usize);
            if diagonal == m - n && i + run as isize == n {
                return Ok(Some(edits));
            }
            furthest[at] = i as i32 + run as i32;
            pacer.advance(1 + run / 256)?;
        }
    }
    Ok(None)
}

/// Myers' bit-parallel steps, for two trees that come as they are.
pub fn myers(trees: &impl Sequences, limit: usize, arena: &Arena<'_>) -> Result<Option<usize>> {
    let (lengths, arena) = (trees.lengths(), arena.scope());
    let mut symbols = Symbols {
        trees,
        rows_with: [0; _],
    };
    by_strips(
        &mut symbols,
        lengths,
        limit,
        arena.filled(lengths[1], 0)?,
        &mut arena.pacer(),
    )
}

/// Which rows of a strip have a column's label.
pub trait Matches<W> {
    /// Moves on to the strip of those rows. The last of them has the top bit.
    fn enter(&mut self, rows: Range<usize>);

    fn of_column(&self, column: usize) -> W;
}

struct Symbols<'a, S> {
    trees: &'a S,
    rows_with: [u128; 256],
}

impl<S: Sequences> Matches<u128> for Symbols<'_, S> {
    #[inline(always)]
    fn enter(&mut self, rows: Range<usize>) {
        if rows.start > 0 {
            self.rows_with.fill(0);
        }
        for row in rows.clone() {
            self.rows_with[usize::from(self.trees.symbol(0, row))] |= 1 << (row + 128 - rows.end);
        }
    }

    #[inline(always)]
    fn of_column(&self, column: usize) -> u128 {
        self.rows_with[usize::from(self.trees.symbol(1, column))]
    }
}

/// The steps, on strips of a word's rows that keep to Ukkonen's band. `slopes` has a byte for each column.
///
/// Neighbouring cells of the table differ by one at most, so a column of a strip is two words: the
/// rows where it rises, and those where it falls. A strip hands the next one the same of its last row.
#[inline(always)]
pub fn by_strips<W: Bits>(
    matches: &mut impl Matches<W>,
    [n, m]: [usize; 2],
    limit: usize,
    slopes: &mut [u8],
    pacer: &mut Pacer<'_>,
) -> Result<Option<usize>> {
    let Some(slack) = limit.checked_sub(n.abs_diff(m)).map(|spare| spare / 2) else {
        return Ok(None);
    };
    if n <= W::ROWS {
        matches.enter(0..n);
        let mut column = MyersColumn::first(n);
        for node in 0..m {
            column.advance(matches.of_column(node), RISES);
        }
        pacer.advance(1 + m / 64)?;
        return Ok(Some(column.last_cell(m, !W::from(0))).filter(|&edits| edits <= limit));
    }
    let (behind, ahead) = (slack + n.saturating_sub(m), slack + m.saturating_sub(n));
    slopes.fill(RISES);
    let climb = |slopes: &[u8]| {
        let each = |&slope: &u8| i32::from(slope & RISES) - i32::from(slope >> 1);
        slopes.iter().map(each).sum::<i32>() as isize
    };
    // The cell above the strip and before its first column, and that column.
    let (mut corner, mut first, mut top) = (0, 0, 0);
    // The first strip is the short one, so that each ends in the top bit.
    for bottom in ((n - 1) % W::ROWS + 1..=n).step_by(W::ROWS) {
        let start = usize::saturating_sub(top, behind);
        corner += climb(&slopes[first..start]) + (bottom - top) as isize;
        matches.enter(top..bottom);
        let mut column = MyersColumn::first(bottom - top);
        let end = m.min(bottom + ahead);
        for (node, slope) in (start..end).zip(&mut slopes[start..end]) {
            *slope = column.advance(matches.of_column(node), *slope).slope();
        }
        // Along a diagonal the table never falls, so the last cell's diagonal can end the work early.
        let edits = (corner + climb(&slopes[start..(bottom + m).saturating_sub(n)])) as usize;
        if bottom + m >= n && (edits > limit || bottom == n) {
            return Ok((edits <= limit).then_some(edits));
        }
        pacer.advance(1 + (end - start) / 64)?;
        (first, top) = (start, bottom);
    }
    unreachable!("the last strip gives the result")
}

/// How a cell differs from the one to its left: this bit if it is one more, the next if one less.
pub const RISES: u8 = 1;

/// A word, or a vector of them.
pub trait Bitwise:
    Copy
    + Not<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
{
}

impl<W> Bitwise for W where
    W: Copy
        + Not<Output = W>
        + BitAnd<Output = W>
        + BitOr<Output = W>
        + BitXor<Output = W>
        + Shl<u32, Output = W>
{
}

/// A word with a bit for each row of a strip.
pub trait Bits: Bitwise + bytemuck::Pod + From<u8> + Into<u128> {
    const ROWS: usize = 8 * size_of::<Self>();

    /// Wraps.
    fn plus(self, other: Self) -> Self;
}

impl Bits for u64 {
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.wrapping_add(other)
    }
}

impl Bits for u128 {
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.wrapping_add(other)
    }
}

/// The rows of a strip where a cell is one more than the cell above it, and those where it is one less.
#[derive(Clone, Copy)]
pub struct MyersColumn<W> {
    pub rises: W,
    pub falls: W,
}

/// The rows where a cell is one more than the cell to its left, those where it is one less, and
/// those where it equals the cell above that.
pub struct Across<W> {
    pub rises: W,
    pub falls: W,
    pub level: W,
}

impl<W: Bits> Across<W> {
    /// That of the strip's last row.
    #[inline(always)]
    fn slope(&self) -> u8 {
        let last = |rows: W| (rows.into() >> (W::ROWS - 1)) as u8;
        last(self.rises) | last(self.falls) << 1
    }
}

impl<W: Bits> MyersColumn<W> {
    /// The column before the first, for a strip of that many rows.
    #[inline(always)]
    pub fn first(rows: usize) -> Self {
        Self {
            rises: !W::from(0) << (W::ROWS - rows) as u32,
            falls: 0.into(),
        }
    }

    /// In the only strip, where this column has that number: the cell after those rows.
    #[inline(always)]
    pub fn last_cell(&self, number: usize, rows: W) -> usize {
        let count = |bits: W| (bits & rows).into().count_ones() as usize;
        number + count(self.rises) - count(self.falls)
    }

    /// Moves on by a label that the rows in `equal` have, given the slope above the strip.
    #[inline(always)]
    pub fn advance(&mut self, equal: W, slope: u8) -> Across<W> {
        self.step(
            equal,
            [W::from(slope & RISES), W::from(slope >> 1)],
            W::plus,
        )
    }
}

impl<W: Bitwise> MyersColumn<W> {
    /// The same, given whether the row above `rose` and whether it `fell`, each as 1 or 0.
    #[inline(always)]
    pub fn step(&mut self, equal: W, [rose, fell]: [W; 2], plus: impl Fn(W, W) -> W) -> Across<W> {
        let (down, equal) = (equal | self.falls, equal | fell);
        let level = (plus(equal & self.rises, self.rises) ^ self.rises) | equal | self.falls;
        let (rises, falls) = (self.falls | !(level | self.rises), self.rises & level);
        let (shifted_up, shifted_low) = (rises << 1 | rose, falls << 1 | fell);
        (self.rises, self.falls) = (shifted_low | !(down | shifted_up), shifted_up & down);
        Across {
            rises,
            falls,
            level,
        }
    }
}
