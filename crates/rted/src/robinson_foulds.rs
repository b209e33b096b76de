//! The Robinson-Foulds distance (1981), in linear time by Day's algorithm (1985).
//!
//! The shared leaves are ranked in the order of the first tree, so each of its clades is a run of
//! ranks. A set of leaves is then that clade just if it has its least rank, its greatest and its
//! count. Within one tree those three tell any clades apart, since two that share a leaf are nested.
//! A split is the side that lacks the leaf of rank 0: a clade of the tree as seen from that leaf.

use crate::arena::Arena;
use crate::collections::RunTable;
use crate::format::syntax::quoted;
use crate::tree::label_hash;
use crate::{Engine, Error, Result, TreeRef};

/// A set of shared leaves.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Clade {
    least: u32,
    greatest: u32,
    count: u32,
}

impl Clade {
    const EMPTY: Self = Self {
        least: u32::MAX,
        greatest: 0,
        count: 0,
    };

    fn with(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            greatest: self.greatest.max(other.greatest),
            count: self.count + other.count,
        }
    }
}

impl Engine<'_> {
    /// What [`robinson_foulds`](crate::robinson_foulds) does, on this engine.
    pub fn robinson_foulds(&self, a: TreeRef<'_>, b: TreeRef<'_>, rooted: bool) -> Result<usize> {
        self.run(|arena| {
            let (trees, mut pacer) = ([a, b], arena.pacer());
            let mut clades = [
                arena.filled(a.size(), Clade::EMPTY)?,
                arena.filled(b.size(), Clade::EMPTY)?,
            ];
            let leaves = rank_shared_leaves(trees, &mut clades, &arena.scope())?;
            // Both trees have the set of all leaves, and cut off each leaf alone.
            let telling = 2..leaves.saturating_sub(u32::from(!rooted));
            // Each has fewer clades than leaves. A bit says which trees have one.
            let mut seen = RunTable::<(Clade, u8)>::with_capacity(2 * leaves as usize, arena)?;
            let mut distance = 0;
            for ((tree, clades), own) in trees.into_iter().zip(clades).zip([1, 2]) {
                gather(tree, clades, rooted, arena)?;
                for &clade in &*clades {
                    pacer.advance(1)?;
                    if telling.contains(&clade.count) {
                        let key = [clade.least, clade.greatest, clade.count].into_iter();
                        let (_, owners) =
                            seen.find_or_insert(key, |seen| seen.0 == clade, (clade, 0));
                        match *owners {
                            0 => distance += 1,
                            others if others & own == 0 => distance -= 1,
                            _ => {}
                        }
                        *owners |= own;
                    }
                }
            }
            Ok(distance)
        })
    }
}

/// Gives each leaf that both trees have its rank, and counts them.
fn rank_shared_leaves(
    trees: [TreeRef<'_>; 2],
    clades: &mut [&mut [Clade]; 2],
    arena: &Arena<'_>,
) -> Result<u32> {
    const NONE: u32 = u32::MAX;
    let leaves = |side: usize| {
        (0..trees[side].size()).filter(move |&node| trees[side].subtree_size(node) == 1)
    };
    // By label, its leaf in each tree.
    let mut places = RunTable::with_capacity(leaves(0).count() + leaves(1).count(), arena)?;
    let (partners, mut pacer) = (arena.filled(trees[0].size(), NONE)?, arena.pacer());
    for (side, which) in ["first", "second"].into_iter().enumerate() {
        for leaf in leaves(side) {
            let label = trees[side].label(leaf);
            pacer.advance(1 + label.len() / 256)?;
            let has_label = |nodes: &[u32; 2]| {
                let side = usize::from(nodes[0] == NONE);
                trees[side].label(nodes[side] as usize) == label
            };
            let hash = label_hash(label.as_bytes());
            let key = [hash as u32, (hash >> 32) as u32].into_iter();
            let nodes = places.find_or_insert(key, has_label, [NONE; 2]);
            if std::mem::replace(&mut nodes[side], leaf as u32) != NONE {
                return Err(Error::InvalidArgument(format!(
                    "the {which} tree has the leaf {} twice, but the Robinson-Foulds distance tells leaves apart by their labels",
                    quoted(label)
                )));
            }
            if let Some(partner) = partners.get_mut(nodes[0] as usize) {
                *partner = nodes[1];
            }
        }
    }
    let mut rank = 0;
    for (leaf, &partner) in partners.iter().enumerate() {
        pacer.advance(1)?;
        if partner != NONE {
            let alone = Clade {
                least: rank,
                greatest: rank,
                count: 1,
            };
            (clades[0][leaf], clades[1][partner as usize]) = (alone, alone);
            rank += 1;
        }
    }
    Ok(rank)
}

/// Gives each node the leaves below it, or without a root, its side of the split above it.
fn gather(tree: TreeRef<'_>, clades: &mut [Clade], rooted: bool, arena: &Arena<'_>) -> Result<()> {
    let mut pacer = arena.pacer();
    for node in 0..tree.size() {
        for child in tree.children_reversed(node) {
            clades[node] = clades[node].with(clades[child]);
            pacer.advance(1)?;
        }
    }
    // Only the nodes above the first leaf have it below them. They get all that is not below them.
    let (mut above_first, mut outside) = ((!rooted).then(|| tree.root()), Clade::EMPTY);
    while let Some(node) = above_first.take() {
        clades[node] = outside;
        for child in tree.children_reversed(node) {
            match clades[child].least {
                0 => above_first = Some(child),
                _ => outside = outside.with(clades[child]),
            }
            pacer.advance(1)?;
        }
    }
    Ok(())
}
