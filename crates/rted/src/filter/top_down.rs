//! An upper bound in one pass: map the roots, and the children of each mapped pair in turn from the last.
//!
//! It is the distance of two trees of one shape that differ by renames, or that share no label.
//! A guide may leave nodes out on the way, whose children then take their place.

use crate::arena::Arena;
use crate::costs::CostModel;
use crate::{Result, TreeRef};

/// What to do with the last roots of two forests.
#[derive(Clone, Copy)]
pub enum Choice {
    Map,
    Delete,
    Insert,
}

/// The cost of that mapping. `guide` gets the two roots, and the nodes of their forests.
#[inline]
pub fn cost(
    [a, b]: [&TreeRef<'_>; 2],
    model: &CostModel<'_>,
    guide: impl Fn([usize; 2], [usize; 2]) -> Choice,
    arena: &Arena<'_>,
) -> Result<u64> {
    let (arena, mut pacer) = (arena.scope(), arena.pacer());
    // Where the forests around these start.
    let outer = arena.filled(a.size().min(b.size()), [0u32; 2])?;
    let (mut starts, mut ends, mut depth, mut gain) = ([0; 2], [a.size(), b.size()], 0, 0);
    loop {
        pacer.advance(1)?;
        if ends[0] == starts[0] || ends[1] == starts[1] {
            let Some(around) = usize::checked_sub(depth, 1) else {
                return Ok(model.total - gain);
            };
            (ends, depth) = (starts, around);
            starts = outer[around].map(|start| start as usize);
            continue;
        }
        let [v, w] = [ends[0] - 1, ends[1] - 1];
        match guide([v, w], [ends[0] - starts[0], ends[1] - starts[1]]) {
            Choice::Delete => ends[0] = v,
            Choice::Insert => ends[1] = w,
            Choice::Map => {
                let is_equal = a.tag(v) == b.tag(w) && a.label_bytes(v) == b.label_bytes(w);
                gain += model.gain(v, w, is_equal)?;
                let firsts = [a.leftmost_leaf(v), b.leftmost_leaf(w)];
                ends = firsts;
                if firsts[0] < v && firsts[1] < w {
                    outer[depth] = starts.map(|start| start as u32);
                    (starts, ends, depth) = (firsts, [v, w], depth + 1);
                }
            }
        }
    }
}
