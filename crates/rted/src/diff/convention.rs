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
use crate::plan::{Frame, Nearness, Pair};

/// For costs that name no label: trees count as *near* if the strings' distance and the heads' bound are both this small.
pub fn nearness([n, m]: [usize; 2], is_unit: bool) -> Nearness {
    Nearness {
        edits: ((n as f32 * m as f32).sqrt() as usize / 24).clamp(8, 2048),
        script_edits: is_unit.then_some(64),
    }
}

/// For costs that name no label, a small pair has its smaller tree as rows, and is folded if it has
/// many twigs. Any other pair is read as it is, in the direction with the fewer tables.
pub fn frame(pair: &Pair<'_>, is_uniform: bool, is_near: bool) -> Result<Frame> {
    let [n, m] = pair.model.sizes;
    let steps = |frame: Frame, levels: usize| {
        pair.paths(frame)
            .map(|paths| paths.map(|(_, nesting)| nesting.steps(levels)))
    };
    if is_uniform && n * m <= if is_near { 2000 } else { 1 << 25 } {
        let left = Frame {
            is_swapped: n > m,
            is_folded: pair.share_folded() <= 0.85,
            ..Frame::PLAIN
        };
        let work = |frame, levels| {
            steps(frame, levels).map(|[rows, columns]| rows as f32 * columns as f32)
        };
        let [rows, columns] = pair.forms(left)?.map(|form| form.len() as f32);
        let smaller = n.min(m);
        let most_gain = pair.model.usual.most_gain(smaller, smaller);
        let levels = if most_gain <= 255 && smaller < 255 {
            5
        } else {
            3
        };
        if work(left, levels)? <= rows * columns + 9.0 * (rows + columns) {
            return Ok(left);
        }
        let lighter = if work(left.mirrored(), levels)? < work(left, levels)? {
            left.mirrored()
        } else {
            left
        };
        if work(lighter, 4)? <= 7.0 * rows * columns {
            return Ok(lighter);
        }
    }
    let left = Frame::PLAIN;
    let work = |frame| steps(frame, 1).map(|[rows, columns]| rows as f64 * columns as f64);
    Ok(if work(left)? <= work(left.mirrored())? {
        left
    } else {
        left.mirrored()
    })
}
