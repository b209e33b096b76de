//! What the two ways of finding candidates take, in nanoseconds.
//!
//! Scanning slices is quadratic, at a fraction of a cycle for each pair. Prefixes take time and
//! memory for each row, and then lead straight to the few rows that share a rare label.

use super::blocks;
use super::limits::Limits;
use super::survey::ENTRY_BYTES;
use crate::Side;
use crate::filter::slices::LANES;

/// Reading and adding a slice, from the outer caches.
const SLICE: f64 = 3.0;
/// Following a posting to its entry's sketch.
const POSTING: f64 = 2.0;
/// Ranking a node's label, once on each side.
const RANKING: f64 = 6.0;
/// Inserting a label of a prefix, looking one up, and following the postings that it usually has.
const PREFIX_LABEL: f64 = 100.0;
/// An entry that only hash collisions let through a scan: the last filter, and at times a comparison.
const STRAY: f64 = 100.0;
/// The share of a window that strays, where nothing is known of the outer row.
const USUAL_STRAYS: f64 = 0.001;
/// Reading an outer signature again, for a further part of the index.
const REREADING: f64 = 200.0;

/// A scan of `window` entries. A block ends soon after its best tree lacks too many tokens.
#[inline]
fn scan(window: f64, size: usize, difference: usize) -> f64 {
    (window / LANES as f64 + 1.0) * size.min(difference + difference / 2 + 8) as f64 * SLICE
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
        let window = self.window as f64;
        let lead = postings as f64 * POSTING - scan(window, self.tokens, self.difference);
        lead < 0.0 || lead < window * (self.strays(rare()) * STRAY).min(2.0 * POSTING)
    }

    /// At least the chance that enough rare tokens collide to let an unrelated tree through.
    fn strays(&self, rare: usize) -> f64 {
        // The same shares of fewer tokens give a larger chance, in fewer steps.
        let scale = rare.div_ceil(32).max(1);
        let (rare, needed) = (rare / scale, rare.saturating_sub(self.difference) / scale);
        let step = |taken: usize| (rare - taken) as f64 / (taken + 1) as f64 * self.collisions;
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
        let window = limits.sizes().rows_between(window) as f64;
        scans += count as f64 * (scan(window, size, difference) + window * USUAL_STRAYS * STRAY);
        lookups += count as f64 * (size as f64 * RANKING + indexed as f64 * PREFIX_LABEL);
        (rows, nodes) = (rows + count, nodes + count * size);
    }
    // Without prefixes there are no batches, so every outer row meets every part of the index.
    let parts =
        (ENTRY_BYTES * rows + blocks::least_bytes(rows, nodes, false)).div_ceil(room.max(1));
    scans += parts.saturating_sub(1) as f64 * rows as f64 * REREADING;
    limits.counts_any_label() && lookups < scans
}
