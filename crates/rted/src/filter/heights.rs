//! A lower bound on the inserts and deletes of every measure, from the heights of the nodes.
//!
//! Deleting a node of height `h` lowers a chain of its ancestors, of heights `h + 1` to `h + j`, by
//! one each: in all, one node of height `h + j` is gone. So of the counts of each height, an insert
//! or a delete changes just one, by one, and a rename changes none.

use fearless_simd::{Select, Simd};

use crate::simd::{Kernel, Lane, Vector, Width, dispatch};
use crate::{Backend, Host, Result, TreeRef};

/// The bits that count each height. The last also counts all greater heights.
const BITS: [u32; HEIGHTS] = [8, 8, 8, 8, 4, 4, 4, 4, 2, 2, 2, 2, 2, 2, 2, 2];
const HEIGHTS: usize = 16;

/// Subtree sizes are unpacked this many at a time.
const ROUND: usize = 128;
const NODES_PER_POLL: usize = 1 << 16;

/// The counts in one word. Each is in a Johnson code, which fills with ones and then with zeros,
/// so that near counts differ in as many bits as their gap.
#[derive(Clone, Copy, Default)]
pub struct Heights(pub u64);

impl Heights {
    /// Counts the nodes of each height.
    pub fn of(tree: TreeRef<'_>, backend: Backend, host: &dyn Host) -> Result<Self> {
        let at_least = if tree.size() <= u16::MAX.into() {
            dispatch::<u16, _>(backend, Width::Bits128, AtLeast::<2> { tree, host })
        } else {
            dispatch::<u32, _>(backend, Width::Bits128, AtLeast::<4> { tree, host })
        }?;
        Ok(Self((0..HEIGHTS).fold(0, |word, height| {
            let (bits, count) = (BITS[height], at_least[height] - at_least[height + 1]);
            let ones = (1u64 << bits) - 1;
            word << bits | (ones << (count & (2 * bits - 1)) >> bits) & ones
        })))
    }

    /// The least inserts and deletes between the two trees.
    #[inline(always)]
    pub fn least_resizes(self, other: Self) -> usize {
        (self.0 ^ other.0).count_ones() as usize
    }
}

/// Counts the nodes of each height or more. Height `h` is lane `h / VECTORS` of vector `h % VECTORS`.
struct AtLeast<'a, const VECTORS: usize> {
    tree: TreeRef<'a>,
    host: &'a dyn Host,
}

impl<T: Lane, const VECTORS: usize> Kernel<T> for AtLeast<'_, VECTORS> {
    type Output = Result<[u32; HEIGHTS + 1]>;

    /// A node reaches height `h + 1` just if the last node that reached `h` is in its subtree.
    #[inline(always)]
    fn run<S: Simd, V: Vector<S, T>>(self, simd: S) -> Self::Output {
        let (zero, one) = (V::splat(simd, T::NONE), V::splat(simd, T::narrow(1)));
        // Nodes are numbered from 1 here, so that 0 is none.
        let (mut last, mut counts, mut node) = ([zero; VECTORS], [zero; VECTORS], zero);
        let mut sizes = [0; ROUND];
        for start in (0..self.tree.size()).step_by(ROUND) {
            let sizes = &mut sizes[..ROUND.min(self.tree.size() - start)];
            self.tree.copy_sizes(start, sizes);
            for &size in &*sizes {
                node += one;
                let before_subtree = node - V::splat(simd, T::narrow(size.into()));
                let mut lower = last[VECTORS - 1].shift_elements_right::<1>(T::narrow(u64::MAX));
                for (last, count) in last.iter_mut().zip(&mut counts) {
                    let reaches = lower.simd_gt(before_subtree);
                    lower = *last;
                    *last = reaches.select(node, *last);
                    *count += reaches.select(one, zero);
                }
            }
            if (start + ROUND).is_multiple_of(NODES_PER_POLL) {
                self.host.poll()?;
            }
        }
        let mut at_least = [0; HEIGHTS + 1];
        for (height, count) in at_least[..HEIGHTS].iter_mut().enumerate() {
            *count = Into::<u64>::into(counts[height % VECTORS][height / VECTORS]) as u32;
        }
        Ok(at_least)
    }
}
