//! A tree in a few words, and the lower bound on the distance that two of them give.

use super::resize;
use crate::{Host, Result, TreeRef};

/// The bits of the shape sketch that count each height. Heights past these wrap round the last 8.
const HEIGHT_BITS: [u32; 16] = [8, 8, 8, 8, 4, 4, 4, 4, 2, 2, 2, 2, 2, 2, 2, 2];

static ONE_OF_HEIGHT: [u128; 16] = {
    let (mut ones, mut height) = ([0; 16], 0);
    while height < 16 {
        ones[height] = 1 << (8 * height);
        height += 1;
    }
    ones
};

/// The label sketch of the tree's head, and a sketch of its shape.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Sketch {
    pub labels: [u64; 4],
    pub shape: u64,
}

impl Sketch {
    pub fn of(tree: TreeRef<'_>, scratch: &mut Vec<u32>, host: &dyn Host) -> Result<Self> {
        Ok(Self {
            labels: tree.head().sketch(),
            shape: shape(tree, scratch, host)?,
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
fn shape(tree: TreeRef<'_>, scratch: &mut Vec<u32>, host: &dyn Host) -> Result<u64> {
    // Two passes without branches, since a node's shape is as good as random to the CPU.
    let nodes = tree.size();
    resize(scratch, 2 * nodes + 1)?;
    let (depths, by_leaf) = scratch[..2 * nodes + 1].split_at_mut(nodes);
    tree.copy_sizes(0, depths);
    by_leaf.fill(u32::MAX);
    let mut depth = 0;
    for (node, place) in depths.iter_mut().enumerate().rev() {
        let size = std::mem::replace(place, depth);
        // The depth of the top of the node's left path, which the node before that path shares.
        let top = &mut by_leaf[node + 1 - size as usize];
        *top = depth.min(*top);
        depth = std::hint::select_unpredictable(size > 1, depth + 1, *top);
    }
    if nodes > 1 << 16 {
        host.poll()?;
    }
    // By depth: the height of the next node there, from its children so far.
    let heights = by_leaf;
    heights.fill(0);
    // A byte for each count, in a register. Only its low four bits matter.
    let mut counts = 0u128;
    for depths in depths.chunks(128) {
        for &depth in depths {
            let [parent, own] = heights[depth as usize..]
                .first_chunk_mut()
                .expect("a depth is below the size");
            let height = std::mem::take(own);
            *parent = (height + 1).max(*parent);
            counts += ONE_OF_HEIGHT[height.min(8 + height % 8) as usize];
        }
        counts &= u128::from_le_bytes([0xf; 16]);
    }
    let codes = counts
        .to_le_bytes()
        .map(u32::from)
        .into_iter()
        .zip(HEIGHT_BITS);
    Ok(codes.fold(0, |sketch, (count, bits)| {
        let ones = (1u64 << bits) - 1;
        sketch << bits | (ones << (count & (2 * bits - 1)) >> bits) & ones
    }))
}
