//! The counters behind `EXPLAIN ANALYZE`.

use std::ffi::CStr;
use std::sync::atomic::{AtomicU64, Ordering};

const MOST_FIGURES: usize = 12;

/// A line of `EXPLAIN ANALYZE`, and how the figures of several runs or processes make one.
#[derive(Clone, Copy)]
pub struct Figure {
    pub(super) label: &'static CStr,
    pub(super) is_bytes: bool,
    is_sum: bool,
}

impl Figure {
    pub const PEAK_MEMORY: Self = Self {
        is_bytes: true,
        ..Self::largest(c"Peak Memory Usage")
    };
    pub(super) const DISK: Self = Self {
        is_bytes: true,
        ..Self::sum(c"Disk Usage")
    };

    pub const fn sum(label: &'static CStr) -> Self {
        Self {
            label,
            is_bytes: false,
            is_sum: true,
        }
    }

    pub const fn largest(label: &'static CStr) -> Self {
        Self {
            is_sum: false,
            ..Self::sum(label)
        }
    }
}

/// A scan's figures, in the order of their lines.
#[derive(Clone, Default)]
pub struct Tally(pub Vec<(Figure, u64)>);

impl Tally {
    /// Takes in the same figures of another run.
    pub fn add(&mut self, others: impl IntoIterator<Item = u64>) {
        for ((figure, value), other) in self.0.iter_mut().zip(others) {
            *value = match figure.is_sum {
                true => value.saturating_add(other),
                false => other.max(*value),
            };
        }
    }

    pub fn values(&self) -> impl Iterator<Item = u64> {
        self.0.iter().map(|&(_, value)| value)
    }
}

/// The tally of the workers, in shared memory.
#[repr(C)]
pub struct SharedTally([AtomicU64; MOST_FIGURES]);

impl SharedTally {
    pub fn add(&self, tally: &Tally) {
        for (at, &(figure, value)) in tally.0.iter().enumerate() {
            match figure.is_sum {
                true => self.0[at].fetch_add(value, Ordering::SeqCst),
                false => self.0[at].fetch_max(value, Ordering::SeqCst),
            };
        }
    }

    pub fn values(&self) -> impl Iterator<Item = u64> {
        self.0.iter().map(|total| total.load(Ordering::SeqCst))
    }
}
