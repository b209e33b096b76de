//! A lower bound for every measure: a node whose label has no partner in the other tree is edited.

use crate::arena::Arena;
use crate::layout::Numbers;
use crate::{Pacer, Result, TreeRef};

/// Nodes between two looks at the limit.
const ROUND: usize = 32;

/// The labels of one tree, counted by their tags, to hold against any number of other trees.
/// Labels that share a slot count as equal, which only weakens the bound.
///
/// `S` is the memory for the counts: a slice of an arena, or a vector.
pub struct LabelBag<S> {
    counts: S,
    size: usize,
}

impl<S: AsMut<[i32]>> LabelBag<S> {
    /// The counts that a tree of `size` nodes needs, so that few labels share one.
    pub fn slots(size: usize) -> usize {
        (8 * size).next_power_of_two().min(1 << u16::BITS)
    }

    /// `counts` holds zeros, a power of two of them: [`Self::slots`], or any other.
    pub fn new(tree: TreeRef<'_>, mut counts: S, pacer: &mut Pacer<'_>) -> Result<Self> {
        assert!(counts.as_mut().len().is_power_of_two());
        put(counts.as_mut(), tags(tree), pacer)?;
        Ok(Self {
            counts,
            size: tree.size(),
        })
    }

    /// A lower bound on the edits between the two trees. It stops once that is above `limit`.
    /// After an error the bag is good only for dropping.
    #[inline]
    pub fn lower_bound(
        &mut self,
        other: TreeRef<'_>,
        limit: usize,
        pacer: &mut Pacer<'_>,
    ) -> Result<usize> {
        let counts = self.counts.as_mut();
        let mask = counts.len() - 1;
        // What the larger tree has without a partner is the gap more than what the smaller has.
        let mut edits = self.size.saturating_sub(other.size());
        let mut taken = 0;
        for round in tags(other).chunks(ROUND) {
            if edits > limit {
                break;
            }
            for &tag in round {
                let count = &mut counts[usize::from(u16::from_le_bytes(tag)) & mask];
                *count -= 1;
                edits += usize::from(*count < 0);
            }
            taken += round.len();
            pacer.advance(1)?;
        }
        put(counts, &tags(other)[..taken], pacer)?;
        Ok(edits)
    }
}

#[inline]
fn tags(tree: TreeRef<'_>) -> &[[u8; 2]] {
    tree.tag_bytes().as_chunks().0
}

#[inline]
fn put(counts: &mut [i32], tags: &[[u8; 2]], pacer: &mut Pacer<'_>) -> Result<()> {
    let mask = counts.len() - 1;
    for round in tags.chunks(32 * ROUND) {
        for &tag in round {
            counts[usize::from(u16::from_le_bytes(tag)) & mask] += 1;
        }
        pacer.advance(1 + round.len() / ROUND)?;
    }
    Ok(())
}

/// The most nodes of two trees that can pair up with equal labels. Unlike the tags, numbers make this exact.
pub fn partners(
    Numbers {
        labels: [a, b],
        count,
    }: Numbers<'_>,
    arena: &Arena<'_>,
) -> Result<usize> {
    let arena = arena.scope();
    let counts = arena.filled(count + 1, 0u32)?;
    a.iter()
        .for_each(|&label| counts[(label as usize).min(count)] += 1);
    let mut partners = 0;
    for &label in b {
        let spare = &mut counts[(label as usize).min(count)];
        partners += usize::from(*spare > 0);
        *spare = spare.saturating_sub(1);
    }
    Ok(partners)
}
