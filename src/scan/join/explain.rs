//! What `EXPLAIN` shows of a join, and the counters behind it.

use std::ffi::{CStr, CString};
use std::sync::atomic::{AtomicU64, Ordering};

use rted::join::{Counts, Kind};

use super::conditions::Conditions;
use super::plan;
use crate::pg::nodes::list_of;
use crate::pg::pg_sys::{CustomScan, ExplainState, List};
use crate::scan::explain::Lines;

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

/// # Safety
/// `scan` is a `TedJoin` plan that `EXPLAIN` has reached, with these ancestors and this state.
pub unsafe fn show(
    scan: *mut CustomScan,
    tally: Tally,
    ancestors: *mut List,
    out: *mut ExplainState,
) {
    // SAFETY: as the caller promises; PostgreSQL copies the strings.
    unsafe {
        let lines = Lines::new(scan.cast(), ancestors, out);
        let kind = match plan::options(&*scan).0 {
            Kind::Inner => c"Inner",
            Kind::Left => c"Left",
            Kind::Semi => c"Semi",
            Kind::Anti => c"Anti",
        };
        lines.text(c"Join Type", kind);
        let Conditions {
            outer_tree,
            inner_tree,
            k,
            before,
            after,
        } = Conditions::from_list((*scan).custom_exprs);
        let arguments = lines.sql(list_of(&[outer_tree, inner_tree, k]).cast());
        let call = CString::new([b"ted_within(", arguments.to_bytes(), b")"].concat());
        lines.text(c"Tree Cond", &call.expect("it is made of C strings"));
        lines.conditions(c"Join Filter", before);
        lines.conditions(c"Late Join Filter", after);
        if lines.is_analyze() {
            for ((label, unit, _), figure) in LINES.into_iter().zip(tally.0) {
                lines.figure(label, unit, figure);
            }
        }
    }
}
