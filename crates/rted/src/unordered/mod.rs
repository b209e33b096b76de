//! Distances in which the order of siblings means nothing.
//!
//! JEDI (Hütter and others 2022) compares JSON documents, and keeps order only between two arrays.
//! The constrained distance (Zhang 1996) is the same recurrence with nodes of one kind. In both,
//! separate subtrees map to separate subtrees. With `s` any child of `i`, and `t` any child of `j`:
//!
//! ```text
//! F(i, j) = min(M(i, j),           F(i, t) + |j| - |t|,   F(s, j) + |i| - |s|)
//! D(i, j) = min(F(i, j) + c(i, j), D(i, t) + |j| - |t|,   D(s, j) + |i| - |s|)
//! ```
//!
//! `c` is 0 for equal labels, 2 for different kinds, and else 1. `M` is the cheapest pairing of the
//! children, in which a pair costs its `D` and a child left over its size.
//!
//! Both trees are first reduced to their distinct `subtrees`. A `descent` from the roots is quick
//! if the distance is small or the children are records, and a `table` of all pairs takes over when
//! it is the cheaper.

mod alignment;
mod assignment;
mod bounds;
mod descent;
mod grid;
mod overlaps;
mod pairing;
mod patch;
mod pq_grams;
mod remainder;
mod scalars;
mod shortcuts;
mod subtrees;
mod table;

use descent::RootDescent;
pub use patch::Document;
pub use remainder::{JsonNode, SharedMembers};
use subtrees::Subtrees;
pub use subtrees::{NodeKind, Typing};
use table::{GainTable, TableSize};

use crate::arena::Arena;
use crate::filter::bag;
use crate::layout::Numbers;
use crate::{Error, Result, TreeRef};

/// The distance, if it is at most `k`.
pub fn distance(
    trees: [TreeRef<'_>; 2],
    typing: Typing,
    k: usize,
    arena: &Arena<'_>,
) -> Result<Option<usize>> {
    let [a, b] = trees;
    if a.head().lower_bound(b.head()) > k {
        return Ok(None);
    }
    if a == b {
        return Ok(Some(0));
    }
    let numbers = Numbers::of_trees(trees, arena)?;
    let least = (a.size().max(b.size()) - bag::partners(numbers, arena)?) as u32;
    let nodes = (a.size() + b.size()) as u32;
    let limit = k.min(nodes as usize) as u32;
    if least > limit {
        return Ok(None);
    }
    let subtrees = Subtrees::of_trees(trees, numbers, typing, arena)?;
    let (roots, extent) = (subtrees.roots, TableSize::of(&subtrees));
    let allowance = match extent.bytes() <= arena.room() {
        true => RootDescent::allowance(&subtrees, extent, least),
        false => Some(usize::MAX),
    };
    if let Some(allowance) = allowance {
        let scope = arena.scope();
        let descend = |descent: &mut RootDescent<'_>| descent.distance(roots, least, limit);
        match RootDescent::attempt(&subtrees, allowance, &scope, descend) {
            // The table may fit. If not, its refusal says how much is enough.
            Ok(None) | Err(Error::MemoryLimit { .. }) => {}
            found => return Ok(found?.flatten().map(|found| found as usize)),
        }
    }
    let found = nodes - GainTable::fill(&subtrees, extent, arena)?.gains(roots).tree;
    Ok((found <= limit).then_some(found as usize))
}
