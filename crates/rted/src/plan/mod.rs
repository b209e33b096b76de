//! The planner: from the cheapest test to the full computation, stopping as soon as it is sure.

mod direct;
mod full;
mod uniform;
mod unit;
mod widening;

use std::cell::Cell;
use std::time::{Duration, Instant};

pub use full::Full;
pub use uniform::Uniform;
pub use unit::{Evidence, Unit, Wanted};
pub use widening::Problem;

use crate::kernel::sweep::Sweep;
use crate::strategy::gted::Tally;

/// How a result was reached.
#[derive(Clone, Copy, Debug, Default)]
pub enum Method {
    /// Lower and upper bounds met, or trimming left nothing to compare.
    #[default]
    Bounds,
    Band {
        diagonals: usize,
    },
    Sweep {
        rows: usize,
        columns: usize,
        lane_bits: usize,
    },
    Gted,
}

/// What a profile wants to know of a run.
#[derive(Default)]
pub struct Meter {
    pub method: Cell<Method>,
    pub tally: Cell<Tally>,
    pub planning: Cell<Duration>,
}

impl Meter {
    fn note_sweep<T>(&self, sweep: &Sweep<'_>) {
        let mut tally = Tally::default();
        tally.count_sweep([sweep.rows, sweep.columns]);
        self.tally.set(tally);
        self.method.set(Method::Sweep {
            rows: sweep.tile.rows,
            columns: sweep.tile.columns,
            lane_bits: 8 * size_of::<T>(),
        });
    }
}

/// Runs a part of the planning, timing it if there is a meter.
#[inline]
fn planning<T>(meter: Option<&Meter>, work: impl FnOnce() -> T) -> T {
    let start = meter.map(|meter| (meter, Instant::now()));
    let result = work();
    if let Some((meter, start)) = start {
        meter.planning.set(meter.planning.get() + start.elapsed());
    }
    result
}
