//! The bag bound in a fixed size: quick enough to ask of every row, however far the trees are apart.
//!
//! A tree's labels are counted in buckets. The counts of many trees lie bucket by bucket, a lane for
//! each tree, so a query reads only the buckets that it has labels in. A count stops at 255, which
//! only weakens the bound.

use fearless_simd::{Simd, SimdBase, SimdInt, u8x64};

use crate::{Pacer, Result, TreeRef};

/// With half as many, collisions let four times as many records through. Twice as many gain little more.
pub const BUCKETS: usize = 256;
/// The trees of a block: a bucket is one cache line.
pub const LANES: usize = 64;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Bucket(pub [u8; LANES]);

// SAFETY: it is plain bytes, and as large as its alignment.
unsafe impl bytemuck::Zeroable for Bucket {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for Bucket {}

/// The counts of that many trees.
pub type Block = [Bucket; BUCKETS];

/// Counts the labels of a tree in a lane that is zero.
#[inline]
pub fn count<const WIDTH: usize>(
    tree: TreeRef<'_>,
    counts: &mut [[u8; WIDTH]; BUCKETS],
    lane: usize,
    pacer: &mut Pacer<'_>,
) -> Result<()> {
    for tags in tree.tags().chunks(1024) {
        for &tag in tags {
            let count = &mut counts[usize::from(u16::from_le_bytes(tag)) % BUCKETS][lane % WIDTH];
            *count = count.saturating_add(1);
        }
        pacer.advance(1 + tags.len() / 64)?;
    }
    Ok(())
}

/// One tree's counts, to hold against any number of blocks.
pub struct Histogram {
    /// The buckets that are not empty, with their counts, in runs whose counts add up to a byte at most.
    runs: Vec<Vec<[u8; 2]>>,
    size: u32,
}

impl Histogram {
    pub fn new(tree: TreeRef<'_>, pacer: &mut Pacer<'_>) -> Result<Self> {
        let (mut counts, mut runs, mut room) = ([[0]; BUCKETS], Vec::<Vec<_>>::new(), 0);
        count(tree, &mut counts, 0, pacer)?;
        for (bucket, [count]) in (0..=u8::MAX).zip(counts).filter(|&(_, [count])| count > 0) {
            if count > room {
                runs.push(Vec::with_capacity(BUCKETS));
                room = u8::MAX;
            }
            runs.last_mut()
                .expect("there is a run")
                .push([bucket, count]);
            room -= count;
        }
        let size = tree.size() as u32;
        Ok(Self { runs, size })
    }

    pub fn size(&self) -> usize {
        self.size as usize
    }

    /// Writes a lower bound on the edits to each tree of a block, which have those sizes, for every measure.
    #[inline(always)]
    pub fn lower_bounds<S: Simd>(
        &self,
        simd: S,
        block: &Block,
        sizes: &[u32; LANES],
        edits: &mut [u32; LANES],
    ) {
        // This tree's nodes without a partner. A larger tree has the gap more.
        for (edits, &size) in edits.iter_mut().zip(sizes) {
            *edits = size.saturating_sub(self.size);
        }
        for run in &self.runs {
            let mut sums = u8x64::splat(simd, 0);
            for &[bucket, count] in run {
                let theirs = u8x64::load_array_ref(simd, &block[usize::from(bucket)].0);
                sums += u8x64::splat(simd, count).saturating_sub(theirs);
            }
            // Hidden from the compiler, which would take the vector apart.
            for (edits, &sum) in edits.iter_mut().zip(std::hint::black_box(sums.as_array())) {
                *edits += u32::from(sum);
            }
        }
        for (edits, &size) in edits.iter_mut().zip(sizes) {
            *edits = (*edits).max(self.size.saturating_sub(size));
        }
    }
}
