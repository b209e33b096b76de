//! The counters behind `EXPLAIN ANALYZE`.

use std::ffi::CStr;
use std::sync::atomic::{AtomicU64, Ordering};

use rted::join::Counts;

/// How the figures of several runs, or of several processes, make one.
#[derive(Clone, Copy)]
enum Merge {
    Sum,
    Largest,
}

const LINES: [(&CStr, Option<&CStr>, Merge); 10] = [
    (c"Pairs", None, Merge::Sum),
    (c"Pairs After Size Filter", None, Merge::Sum),
    (c"Pairs After Prefix Filter", None, Merge::Sum),
    (c"Pairs After Sketch Filter", None, Merge::Sum),
    (c"Pairs After Join Filter", None, Merge::Sum),
    (c"Pairs Compared", None, Merge::Sum),
    (c"Pairs Within Distance", None, Merge::Sum),
    (c"Batches", None, Merge::Largest),
    (c"Peak Memory Usage", Some(c"kB"), Merge::Largest),
    (c"Disk Usage", Some(c"kB"), Merge::Sum),
];

/// A figure for each of the [`LINES`].
#[derive(Clone, Copy, Default)]
pub struct Tally([u64; LINES.len()]);

impl Tally {
    pub fn of(counts: Counts, disk_bytes: u64) -> Self {
        Self([
            counts.pairs,
            counts.after_size,
            counts.after_prefix,
            counts.after_sketch,
            counts.admitted,
            counts.compared,
            counts.within,
            counts.batches,
            counts.peak_memory.div_ceil(1024),
            disk_bytes.div_ceil(1024),
        ])
    }

    /// Each figure with its label and unit.
    pub fn lines(self) -> impl Iterator<Item = (&'static CStr, Option<&'static CStr>, u64)> {
        LINES
            .into_iter()
            .zip(self.0)
            .map(|((label, unit, _), figure)| (label, unit, figure))
    }

    pub fn plus(self, other: Self) -> Self {
        Self(std::array::from_fn(|line| match LINES[line].2 {
            Merge::Sum => self.0[line].saturating_add(other.0[line]),
            Merge::Largest => self.0[line].max(other.0[line]),
        }))
    }
}

/// The tally of the workers, in shared memory.
#[repr(C)]
pub struct SharedTally([AtomicU64; LINES.len()]);

impl SharedTally {
    pub fn add(&self, tally: Tally) {
        for ((total, figure), (_, _, merge)) in self.0.iter().zip(tally.0).zip(LINES) {
            match merge {
                Merge::Sum => total.fetch_add(figure, Ordering::SeqCst),
                Merge::Largest => total.fetch_max(figure, Ordering::SeqCst),
            };
        }
    }

    pub fn get(&self) -> Tally {
        Tally(std::array::from_fn(|line| {
            self.0[line].load(Ordering::SeqCst)
        }))
    }
}
