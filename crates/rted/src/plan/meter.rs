//! What a profile wants to know of a run.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::kernel::tile::Tile;
use crate::rted_paper::gted::Tally;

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
pub struct Meter {
    pub method: Cell<Method>,
    pub tally: Cell<Tally>,
    pub planning: Cell<Duration>,
}

/// Runs a part of the planning, timing it if there is a meter.
#[inline]
pub fn planning<T>(meter: Option<&Meter>, work: impl FnOnce() -> T) -> T {
    let start = meter.map(|meter| (meter, Instant::now()));
    let result = work();
    if let Some((meter, start)) = start {
        meter.planning.set(meter.planning.get() + start.elapsed());
    }
    result
}
