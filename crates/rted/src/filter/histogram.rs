//! The bag bound in a fixed size: quick enough to ask of every row, however far the trees are apart.

use crate::{Pacer, Result, TreeRef};

/// Two cache lines. Twice as many buckets rule out few more trees, and take twice as long.
const BUCKETS: usize = 128;

/// A tree's labels, counted in buckets. A count stops at 255, which only weakens the bound.
pub type Histogram = [u8; BUCKETS];

/// Counts the labels of a tree.
#[inline]
pub fn of(tree: TreeRef<'_>, pacer: &mut Pacer<'_>) -> Result<Histogram> {
    let mut counts = [0u8; BUCKETS];
    for tags in tree.tags().chunks(1024) {
        for &tag in tags {
            let count = &mut counts[usize::from(u16::from_le_bytes(tag)) % BUCKETS];
            *count = count.saturating_add(1);
        }
        pacer.advance(1 + tags.len() / 64)?;
    }
    Ok(counts)
}

/// A lower bound on the edits between two trees whose sizes differ by `gap`, for every measure.
#[inline]
pub fn lower_bound(a: &Histogram, b: &Histogram, gap: usize) -> usize {
    // The compiler makes this a sum of absolute differences, which every vector unit has.
    let differences = std::iter::zip(a, b).map(|(&a, &b)| (i32::from(a) - i32::from(b)).abs());
    let unpaired = differences.sum::<i32>() as usize;
    // A rename changes two counts. The gap takes that many other edits, which change one each.
    gap.max((unpaired + gap).div_ceil(2))
}
