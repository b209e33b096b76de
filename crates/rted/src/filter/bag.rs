//! A lower bound for every measure, from the difference of two multisets of labels: a node whose
//! label has no partner in the other tree is edited.

use super::alphabet::Alphabet;
use crate::arena::Arena;
use crate::layout::Numbers;
use crate::{Host, Pacer, Result, TreeRef};

/// Nodes between two looks at the limit.
const ROUND: usize = 32;

/// The labels of one tree, counted by their tags, to hold against any number of other trees.
pub struct LabelBag<'a> {
    alphabet: Alphabet<'a>,
    counts: &'a [i32],
    size: usize,
}

impl<'a> LabelBag<'a> {
    /// About the memory of a bag of that many nodes, and of one look at it.
    pub fn bytes(nodes: usize) -> usize {
        (128 * nodes).min(1 << 20)
    }

    pub fn new(tree: TreeRef<'_>, arena: &'a Arena<'_>, caller: &dyn Host) -> Result<Self> {
        let pacer = &mut Pacer::new(caller);
        let alphabet = Alphabet::of(tree, u16::MAX.into(), arena, pacer)?;
        let counts = arena.filled(alphabet.len, 0)?;
        for tags in tree.tags().chunks(32 * ROUND) {
            put(counts, tags.iter().map(|&tag| alphabet.number(tag)));
            pacer.advance(ROUND)?;
        }
        Ok(Self {
            alphabet,
            counts,
            size: tree.size(),
        })
    }

    /// A lower bound on the edits between the two trees. It stops once that is above `limit`.
    #[inline]
    pub fn lower_bound(
        &self,
        other: TreeRef<'_>,
        limit: usize,
        arena: &Arena<'_>,
    ) -> Result<usize> {
        let (arena, mut pacer) = (arena.scope(), arena.pacer());
        let counts = arena.copied(self.counts)?;
        // What the larger tree has without a partner is the gap more than what the smaller has.
        let mut edits = self.size.saturating_sub(other.size());
        for tags in other.tags().chunks(ROUND) {
            if edits > limit {
                break;
            }
            edits += take(counts, tags.iter().map(|&tag| self.alphabet.number(tag)));
            pacer.advance(1)?;
        }
        Ok(edits)
    }
}

/// The most nodes of two trees that can pair up with equal labels. Unlike the tags, numbers make this exact.
pub fn partners(numbers: Numbers<'_>, arena: &Arena<'_>) -> Result<usize> {
    let (arena, [a, b]) = (arena.scope(), numbers.labels);
    let counts = arena.filled(numbers.count + 1, 0)?;
    let place = |&label: &u32| (label as usize).min(numbers.count);
    put(counts, a.iter().map(place));
    Ok(b.len() - take(counts, b.iter().map(place)))
}

#[inline(always)]
fn put(counts: &mut [i32], labels: impl Iterator<Item = usize>) {
    labels.for_each(|label| counts[label] += 1);
}

/// Takes labels out of a multiset, and counts those that it lacked.
#[inline(always)]
fn take(counts: &mut [i32], labels: impl Iterator<Item = usize>) -> usize {
    labels.fold(0, |lacked, label| {
        counts[label] -= 1;
        lacked + usize::from(counts[label] < 0)
    })
}
