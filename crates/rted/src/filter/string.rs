//! A lower bound: each edit of a tree is one edit of its labels in postorder.
//!
//! Two ways give the string distance of the labels as they look, if it is at most a limit. Waves
//! are quicker for a few edits, and bits for many.

use super::sequences::{Sequences, diagonals};
use crate::Result;
use crate::arena::Arena;

/// Landau and Vishkin's waves: about `limit * limit` steps, and one pass over the labels.
#[inline]
pub fn by_waves(trees: &impl Sequences, limit: usize, arena: &Arena<'_>) -> Result<Option<usize>> {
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

/// Myers' bit-parallel steps, on strips of 128 rows that keep to Ukkonen's band.
///
/// Neighbouring cells of the table differ by one at most, so a column of a strip is two words: the
/// rows where it rises, and those where it falls. A strip hands the next one the same of its last row.
pub fn by_bits(trees: &impl Sequences, limit: usize, arena: &Arena<'_>) -> Result<Option<usize>> {
    let [n, m] = trees.lengths();
    let Some(slack) = limit.checked_sub(n.abs_diff(m)).map(|spare| spare / 2) else {
        return Ok(None);
    };
    let (behind, ahead) = (slack + n.saturating_sub(m), slack + m.saturating_sub(n));
    let (arena, mut pacer) = (arena.scope(), arena.pacer());
    let (slopes, rows_with) = (arena.filled(m, RISES)?, &mut [0u128; 256]);
    let climb = |slopes: &[u8]| {
        let each = |&slope: &u8| i32::from(slope & RISES) - i32::from(slope >> 1);
        slopes.iter().map(each).sum::<i32>() as isize
    };
    // The cell above the strip and before its first column, and that column.
    let (mut corner, mut first, mut top) = (0, 0, 0);
    // The first strip is the short one, so that each ends in the top bit.
    for bottom in ((n - 1) % 128 + 1..=n).step_by(128) {
        let start = usize::saturating_sub(top, behind);
        corner += climb(&slopes[first..start]) + (bottom - top) as isize;
        for row in top..bottom {
            rows_with[usize::from(trees.symbol(0, row))] |= 1 << (row + 128 - bottom);
        }
        let mut column = Column {
            rises: u128::MAX << (top + 128 - bottom),
            falls: 0,
        };
        let end = m.min(bottom + ahead);
        for (node, slope) in (start..end).zip(&mut slopes[start..end]) {
            *slope = column.advance(rows_with[usize::from(trees.symbol(1, node))], *slope);
        }
        // Along a diagonal the table never falls, so the last cell's diagonal can end the work early.
        let edits = (corner + climb(&slopes[start..(bottom + m).saturating_sub(n)])) as usize;
        if bottom + m >= n && (edits > limit || bottom == n) {
            return Ok((edits <= limit).then_some(edits));
        }
        rows_with.fill(0);
        pacer.advance(1 + (end - start) / 64)?;
        (first, top) = (start, bottom);
    }
    unreachable!("the last strip gives the result")
}

/// How a cell differs from the one to its left: this bit if it is one more, the next if one less.
const RISES: u8 = 1;

/// The rows of a strip where a cell is one more than the cell above it, and those where it is one less.
struct Column {
    rises: u128,
    falls: u128,
}

impl Column {
    /// Moves on by a label that the rows in `equal` have. Takes the slope above the strip, and gives that below it.
    #[inline(always)]
    fn advance(&mut self, equal: u128, slope: u8) -> u8 {
        let (rose, fell) = (u128::from(slope & RISES), u128::from(slope >> 1));
        let (down, equal) = (equal | self.falls, equal | fell);
        let across = ((equal & self.rises).wrapping_add(self.rises) ^ self.rises) | equal;
        let (up, low) = (self.falls | !(across | self.rises), self.rises & across);
        let (shifted_up, shifted_low) = (up << 1 | rose, low << 1 | fell);
        (self.rises, self.falls) = (shifted_low | !(down | shifted_up), shifted_up & down);
        (up >> 127) as u8 | ((low >> 127) as u8) << 1
    }
}
