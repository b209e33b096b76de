//! What the two ways of finding candidates take, in the steps of [`crate::prices`].
//!
//! Scanning slices is quadratic, at a fraction of a cycle for each pair. Prefixes take time and
//! memory for each row, and then lead straight to the few rows that share a rare label.

use super::blocks;
use super::limits::Limits;
use super::survey::ENTRY_BYTES;
use crate::Side;
use crate::filter::slices::LANES;
use crate::prices::{POSTING, PREFIX_LABEL, RANKING, REREADING, SLICE, STRAY};

/// The share of a window that strays, where nothing is known of the outer row.
const USUAL_STRAYS: f32 = 0.001;

/// A scan of `window` entries. A block ends soon after its best tree lacks too many tokens.
#[inline]
fn scan(window: f32, size: usize, difference: usize) -> f32 {
    (window / LANES as f32 + 1.0) * size.min(difference + difference / 2 + 8) as f32 * SLICE
}

/// What a scan would be for one outer row.
pub struct BlockScan {
    pub window: usize,
    pub tokens: usize,
    /// The greatest difference of a match.
    pub difference: usize,
    /// The chance that a token which a tree lacks collides with one that it has.
    pub collisions: f64,
}

impl BlockScan {
    /// Whether following that many postings is quicker. A scan that lets everything through is
    /// still quicker than postings that lead to each entry twice. `rare` counts the row's tokens
    /// that most trees lack.
    #[inline]
    pub fn loses_to(&self, postings: usize, rare: impl FnOnce() -> usize) -> bool {
        let window = self.window as f32;
        let lead = postings as f32 * POSTING - scan(window, self.tokens, self.difference);
        lead < 0.0 || lead < window * (self.strays(rare()) * STRAY).min(2.0 * POSTING)
    }

    /// At least the chance that enough rare tokens collide to let an unrelated tree through.
    fn strays(&self, rare: usize) -> f32 {
        // The same shares of fewer tokens give a larger chance, in fewer steps.
        let scale = rare.div_ceil(32).max(1);
        let (rare, needed) = (rare / scale, rare.saturating_sub(self.difference) / scale);
        let step =
            |taken: usize| (rare - taken) as f32 / (taken + 1) as f32 * self.collisions as f32;
        (0..needed).map(step).product()
    }
}

/// Whether a join that has `room` for its index gains by prefixes, if the outer rows are like the
/// inner ones. Every member of a team comes to the same answer.
pub fn prefixes_pay(limits: &mut Limits, room: usize) -> bool {
    let (mut scans, mut lookups) = (0.0, 0.0);
    let (mut rows, mut nodes) = (0, 0);
    let classes: Vec<_> = limits.sizes().classes().collect();
    for (sizes, class) in classes {
        let (size, count) = (*sizes.start(), class.rows as usize);
        let indexed = size.min(limits.inner_difference(size, class.loosest)) + 1;
        let (window, difference) = if limits.row_side() == Some(Side::Outer) {
            // No outer bound is known yet: take half of what the prefixes provide for.
            ([size - indexed / 4, size + indexed / 4], indexed / 2)
        } else {
            let scope = limits.scope(size, class.loosest);
            (scope.sizes, scope.difference)
        };
        let window = limits.sizes().rows_between(window) as f32;
        scans += count as f32 * (scan(window, size, difference) + window * USUAL_STRAYS * STRAY);
        lookups += count as f32 * (size as f32 * RANKING + indexed as f32 * PREFIX_LABEL);
        (rows, nodes) = (rows + count, nodes + count * size);
    }
    // Without prefixes there are no batches, so every outer row meets every part of the index.
    let parts =
        (ENTRY_BYTES * rows + blocks::least_bytes(rows, nodes, false)).div_ceil(room.max(1));
    scans += parts.saturating_sub(1) as f32 * rows as f32 * REREADING;
    limits.counts_any_label() && lookups < scans
}
