//! What a profile wants to know of a run.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::rted_paper::gted::Workload;
use crate::simd::Tile;

/// The stage that settled a question.
#[derive(Clone, Copy, Debug, Default)]
pub enum Method {
    /// Lower and upper bounds met, or trimming left nothing to compare.
    #[default]
    Bounds,
    Band {
        diagonals: usize,
    },
    Shuffles,
    Scan {
        lane_bits: usize,
    },
    Sweep {
        tile: Tile,
        lane_bits: usize,
    },
    Gted,
}

#[derive(Default)]
pub struct RunStatistics {
    pub last_run: Cell<(Method, Workload)>,
    pub planning: Cell<Duration>,
}

/// Notes what ran, if statistics are wanted.
#[inline]
pub fn record(statistics: Option<&RunStatistics>, run: impl FnOnce() -> (Method, Workload)) {
    statistics.inspect(|statistics| statistics.last_run.set(run()));
}

/// Runs a part of the planning, timing it if statistics are wanted.
#[inline]
pub fn planning<T>(statistics: Option<&RunStatistics>, work: impl FnOnce() -> T) -> T {
    let start = statistics.map(|statistics| (&statistics.planning, Instant::now()));
    let result = work();
    start.inspect(|(planning, start)| planning.set(planning.get() + start.elapsed()));
    result
}
