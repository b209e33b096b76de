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

/// The cost of that mapping without a guide.
#[inline]
pub fn cost([a, b]: [&TreeRef<'_>; 2], model: &CostModel<'_>, arena: &Arena<'_>) -> Result<u64> {
    let gain = gain(
        [a.size(), b.size()],
        |[v, w]| [a.subtree_size(v), b.subtree_size(w)],
        |[v, w]| {
            model.gain(
                v,
                w,
                a.tag(v) == b.tag(w) && a.label_bytes(v) == b.label_bytes(w),
            )
        },
        |_, _, _| Choice::Map,
        arena,
    );
    Ok(model.total - gain?)
}

/// Its gain, for trees of those `lengths`. `guide` gets two roots, their sizes, and the nodes of their forests.
#[inline(always)]
pub fn gain(
    lengths: [usize; 2],
    sizes: impl Fn([usize; 2]) -> [usize; 2],
    gain_of: impl Fn([usize; 2]) -> Result<u64>,
    guide: impl Fn([usize; 2], [usize; 2], [usize; 2]) -> Choice,
    arena: &Arena<'_>,
) -> Result<u64> {
    let (arena, mut pacer) = (arena.scope(), arena.pacer());
    // Where the forests around these start.
    let outer = arena.filled(lengths[0].min(lengths[1]), [0u32; 2])?;
    let (mut starts, mut ends, mut depth, mut gain) = ([0; 2], lengths, 0, 0);
    loop {
        pacer.advance(1)?;
        if ends[0] == starts[0] || ends[1] == starts[1] {
            let Some(around) = usize::checked_sub(depth, 1) else {
                return Ok(gain);
            };
            (ends, depth) = (starts, around);
            starts = outer[around].map(|start| start as usize);
            continue;
        }
        let roots @ [v, w] = [ends[0] - 1, ends[1] - 1];
        let sizes = sizes(roots);
        match guide(roots, sizes, [ends[0] - starts[0], ends[1] - starts[1]]) {
            Choice::Delete => ends[0] = v,
            Choice::Insert => ends[1] = w,
            Choice::Map => {
                gain += gain_of(roots)?;
                ends = [ends[0] - sizes[0], ends[1] - sizes[1]];
                if sizes[0] == 2 && sizes[1] == 2 {
                    gain += gain_of(ends)?;
                } else if sizes[0] > 1 && sizes[1] > 1 {
                    outer[depth] = starts.map(|start| start as u32);
                    (starts, ends, depth) = (ends, roots, depth + 1);
                }
            }
        }
    }
}
