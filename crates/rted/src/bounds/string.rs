//! A lower bound: each edit of a tree is one edit of its labels in postorder.

use super::{Sequences, diagonals};
use crate::{Pacer, Result};

/// Up to this limit the waves stay on the stack.
const SMALL_LIMIT: usize = 16;

/// The string edit distance of the labels as they look, if it is at most `limit`. Landau and
/// Vishkin's waves take about `limit * limit` steps and one pass over the labels.
pub fn string_distance(
    trees: &impl Sequences,
    limit: usize,
    pacer: &mut Pacer<'_>,
) -> Result<Option<usize>> {
    const UNREACHED: i32 = i32::MIN / 2;
    let [n, m] = trees.lengths().map(|length| length as isize);
    let (mut small, mut large);
    // For each diagonal, the furthest node of the first tree.
    let furthest: &mut [i32] = if limit <= SMALL_LIMIT {
        small = [UNREACHED; 2 * SMALL_LIMIT + 3];
        &mut small
    } else {
        large = vec![UNREACHED; 2 * limit + 3];
        &mut large
    };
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
