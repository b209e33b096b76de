//! Which of several equally cheap mappings is the one.
//!
//! Users store mappings and compare diffs, so the choice is part of the released behaviour: it
//! depends on the trees and the costs alone, never on the plan, the CPU or the memory limit. It is:
//!
//! 1. with unit costs, the greedy script if that is as short as the strings' distance;
//! 2. otherwise what [`super::walk`] finds in the frame that [`frame`] gives, after trimming if the costs name no label.
//!
//! The numbers here define that choice, and so are fixed. They choose no algorithm: any stage can serve any frame.

use crate::Result;
use crate::arena::Arena;
use crate::filter::sequences::Stored;
use crate::filter::string;
use crate::layout::Direction;
use crate::plan::{Frame, Pair};

/// The longest script that counts.
pub const MOST_SCRIPT_EDITS: usize = 64;

/// The strings' distance, at least the heads' bound, if the trees count as *near*.
pub fn near_edits(trees: &Stored<'_>, arena: &Arena<'_>) -> Result<Option<usize>> {
    let [a, b] = trees.0;
    let reach = ((a.size() as f32 * b.size() as f32).sqrt() as usize / 24).clamp(8, 2048);
    let from_heads = a.head().lower_bound(b.head());
    if from_heads > reach {
        return Ok(None);
    }
    Ok(string::by_waves(trees, reach, arena)?.map(|edits| edits.max(from_heads)))
}

/// For costs that name no label, a small pair has its smaller tree as rows, and is folded if it has
/// many twigs. Any other pair is read as it is, in the direction with the fewer tables.
pub fn frame(pair: &Pair<'_>, is_uniform: bool, is_near: bool) -> Result<Frame> {
    let [n, m] = pair.tariff.sizes;
    let steps = |frame: Frame, levels: usize| {
        pair.paths(frame)
            .map(|paths| paths.map(|(_, nesting)| nesting.steps(levels)))
    };
    let mirrored = |frame: Frame| Frame {
        direction: Direction::Right,
        ..frame
    };
    if is_uniform && n * m <= if is_near { 2000 } else { 1 << 25 } {
        let left = Frame {
            is_swapped: n > m,
            is_folded: pair.share_folded() <= 0.85,
            direction: Direction::Left,
        };
        let work = |frame, levels| {
            steps(frame, levels).map(|[rows, columns]| rows as f32 * columns as f32)
        };
        let [rows, columns] = pair.forms(left)?.map(|form| form.len() as f32);
        let smaller = n.min(m);
        let levels = if pair
            .tariff
            .usual
            .most_gain(smaller, smaller)
            .max(smaller as u64 + 1)
            <= 255
        {
            5
        } else {
            3
        };
        if work(left, levels)? <= rows * columns + 9.0 * (rows + columns) {
            return Ok(left);
        }
        let lighter = if work(mirrored(left), levels)? < work(left, levels)? {
            mirrored(left)
        } else {
            left
        };
        if work(lighter, 4)? <= 7.0 * rows * columns {
            return Ok(lighter);
        }
    }
    let left = Frame::PLAIN;
    let work = |frame| steps(frame, 1).map(|[rows, columns]| rows as f64 * columns as f64);
    Ok(if work(left)? <= work(mirrored(left))? {
        left
    } else {
        mirrored(left)
    })
}
