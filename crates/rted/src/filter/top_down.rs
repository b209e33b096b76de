//! An upper bound in one pass: map the roots, and the children of each mapped pair in turn from the last.
//!
//! It is the distance of two trees of one shape that differ by renames, or that share no label.

use crate::arena::Arena;
use crate::costs::Tariff;
use crate::{Result, TreeRef};

/// The cost of that mapping.
pub fn cost([a, b]: [&TreeRef<'_>; 2], tariff: &Tariff<'_>, arena: &Arena<'_>) -> Result<u64> {
    let (arena, mut pacer) = (arena.scope(), arena.pacer());
    // Where the forests start whose trees are being paired, from the outermost.
    let starts = arena.filled(a.size().min(b.size()) + 1, [0u32; 2])?;
    let (mut depth, mut ends, mut gain) = (0, [a.size(), b.size()], 0);
    loop {
        let [first_v, first_w] = starts[depth].map(|start| start as usize);
        if ends[0] > first_v && ends[1] > first_w {
            let [v, w] = ends.map(|end| end - 1);
            let is_equal = a.tag(v) == b.tag(w) && a.label_bytes(v) == b.label_bytes(w);
            gain += tariff.gain(v, w, is_equal)?;
            (depth, ends) = (depth + 1, [v, w]);
            starts[depth] = [a.leftmost_leaf(v) as u32, b.leftmost_leaf(w) as u32];
            pacer.advance(1)?;
        } else if depth > 0 {
            (depth, ends) = (depth - 1, [first_v, first_w]);
        } else {
            return Ok(tariff.total - gain);
        }
    }
}
