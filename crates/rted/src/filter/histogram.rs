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
    let unpaired = differences(a, b);
    // A rename changes two counts. The gap takes that many other edits, which change one each.
    gap.max((unpaired + gap).div_ceil(2))
}

/// The sum of the absolute differences. Every x86-64 has an instruction for 16 bytes of it.
#[cfg(target_arch = "x86_64")]
#[inline]
fn differences(a: &Histogram, b: &Histogram) -> usize {
    use std::arch::x86_64::{_mm_add_epi64, _mm_sad_epu8, _mm_setzero_si128};
    let chunks = std::iter::zip(a.as_chunks::<16>().0, b.as_chunks::<16>().0);
    // SAFETY: SSE2 is part of x86-64.
    let halves: [u64; 2] = bytemuck::cast(unsafe {
        chunks.fold(_mm_setzero_si128(), |sum, (&a, &b)| {
            _mm_add_epi64(sum, _mm_sad_epu8(bytemuck::cast(a), bytemuck::cast(b)))
        })
    });
    (halves[0] + halves[1]) as usize
}

#[cfg(not(target_arch = "x86_64"))]
#[inline]
fn differences(a: &Histogram, b: &Histogram) -> usize {
    let each = std::iter::zip(a, b).map(|(&a, &b)| u16::from(a.abs_diff(b)));
    each.sum::<u16>().into()
}
