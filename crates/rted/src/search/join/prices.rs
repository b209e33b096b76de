//! What the two ways of finding candidates take, in nanoseconds.
//!
//! Scanning slices is quadratic, at a fraction of a cycle for each pair. Prefixes take time and
//! memory for each row, and then lead straight to the few rows that share a rare label.

use super::limits::Limits;
use super::survey::ENTRY_BYTES;
use super::{blocks, postings};
use crate::Side;
use crate::filter::slices::LANES;

/// Reading and adding a slice, from the outer caches.
const SLICE: f64 = 1.5;
/// Following a posting to its entry's sketch.
const POSTING: f64 = 3.0;
/// Ranking a node's label, once on each side.
const RANKING: f64 = 6.0;
/// Inserting a label of a prefix, looking one up, and following the postings that it usually has.
const PREFIX_LABEL: f64 = 100.0;
/// For each row and for each of its nodes: storing the outer side, for a join in batches.
const SPILLED_ROW: f64 = 1000.0;
const SPILLED_NODE: f64 = 15.0;

/// A scan of `window` entries. A block ends soon after its best tree has missed too often.
#[inline]
fn scan(window: f64, size: usize, misses: usize) -> f64 {
    (window / LANES as f64 + 1.0) * size.min(misses + misses / 2 + 8) as f64 * SLICE
}

/// Whether following that many postings beats a scan, for one outer row.
#[inline]
pub fn postings_pay(postings: usize, window: usize, size: usize, misses: usize) -> bool {
    postings as f64 * POSTING < scan(window as f64, size, misses)
}

/// Whether a join that has `room` for its index gains by prefixes, if the outer rows are like the
/// inner ones. Every member of a team comes to the same answer.
pub fn prefixes_pay(limits: &mut Limits, room: usize) -> bool {
    let (mut scans, mut lookups) = (0.0, 0.0);
    let (mut rows, mut nodes, mut labels) = (0, 0, 0);
    let classes: Vec<_> = limits.sizes().classes().collect();
    for (sizes, class) in classes {
        let (size, count) = (*sizes.start(), class.rows as usize);
        let indexed = size.min(limits.inner_misses(size, class.loosest)) + 1;
        let (window, misses) = if limits.row_side() == Some(Side::Outer) {
            // No outer bound is known yet: take half of what the prefixes provide for.
            ([size - indexed / 4, size + indexed / 4], indexed / 2)
        } else {
            let scope = limits.scope(size, class.loosest);
            (scope.sizes, scope.misses)
        };
        scans += count as f64 * scan(limits.sizes().rows_between(window) as f64, size, misses);
        lookups += count as f64 * (size as f64 * RANKING + indexed as f64 * PREFIX_LABEL);
        (rows, nodes, labels) = (rows + count, nodes + count * size, labels + count * indexed);
    }
    let without = ENTRY_BYTES * rows + blocks::least_bytes(rows, nodes);
    // Each further part of the index that has no prefixes reads the outer digests again.
    let parts = without.div_ceil(room.max(1));
    scans += (parts.saturating_sub(1) * rows) as f64 * PREFIX_LABEL;
    if parts <= 1 && without + postings::bytes(rows, labels) > room {
        lookups += rows as f64 * SPILLED_ROW + nodes as f64 * SPILLED_NODE;
    }
    limits.counts_any_label() && lookups < scans
}
