//! A tree in a few words, and the lower bound on the distance that two of them give.

use super::resize;
use crate::{Host, Pacer, Result, TreeRef};

/// The bits of the shape sketch that count each height. Heights past these wrap round the last 8.
const HEIGHT_BITS: [u32; 16] = [8, 8, 8, 8, 4, 4, 4, 4, 2, 2, 2, 2, 2, 2, 2, 2];

/// The label sketch of the tree's head, and a sketch of its shape.
#[derive(Clone, Copy, Default)]
pub struct Sketch {
    pub labels: [u64; 4],
    pub shape: u64,
}

impl Sketch {
    /// `heights` is scratch space.
    pub fn of(tree: TreeRef<'_>, heights: &mut Vec<u32>, host: &dyn Host) -> Result<Self> {
        Ok(Self {
            labels: tree.head().sketch(),
            shape: shape(tree, heights, host)?,
        })
    }

    /// A lower bound on the distance of two trees whose sizes differ by `gap`.
    #[inline(always)]
    pub fn lower_bound(&self, other: &Self, gap: usize) -> usize {
        let inserts_and_deletes = gap.max((self.shape ^ other.shape).count_ones() as usize);
        let ([a, b, c, d], [e, f, g, h]) = (self.labels, other.labels);
        let flipped = (a ^ e).count_ones()
            + (b ^ f).count_ones()
            + (c ^ g).count_ones()
            + (d ^ h).count_ones();
        // A rename flips at most two label bits, and any other edit one.
        inserts_and_deletes.max((flipped as usize + inserts_and_deletes).div_ceil(2))
    }
}

/// Counts the nodes of each height, so that an insert or a delete flips exactly one bit.
///
/// Deleting a node of height `h` lowers a chain of its ancestors, of heights `h + 1` to `h + j`, by
/// one each: in all, one node of height `h + j` is gone. Each count is kept in a Johnson code, which
/// fills with ones and then with zeros, so that near counts differ in as many bits as their gap.
fn shape(tree: TreeRef<'_>, heights: &mut Vec<u32>, host: &dyn Host) -> Result<u64> {
    resize(heights, tree.size())?;
    let mut counts = [0u32; HEIGHT_BITS.len()];
    let mut pacer = Pacer::new(host);
    for node in 0..tree.size() {
        let first = tree.leftmost_leaf(node);
        let (mut height, mut end) = (0, node);
        while end > first {
            height = height.max(heights[end - 1] + 1);
            end = tree.leftmost_leaf(end - 1);
        }
        heights[node] = height;
        counts[height.min(8 + height % 8) as usize] += 1;
        pacer.advance(1)?;
    }
    let codes = counts.into_iter().zip(HEIGHT_BITS);
    Ok(codes.fold(0, |sketch, (count, bits)| {
        let ones = (1u64 << bits) - 1;
        sketch << bits | (ones << (count & (2 * bits - 1)) >> bits) & ones
    }))
}
