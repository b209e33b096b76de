//! One distance, with how it was reached and what that took.

use std::time::{Duration, Instant};

use crate::kernel::Context;
use crate::pair::Pair;
use crate::plan::{Meter, Method, Problem, Uniform, Unit, Wanted};
use crate::simd::with_lane;
use crate::strategy::gted::Tally;
use crate::strategy::paper;
use crate::{Result, Strategy, TreeRef};

/// The result of [`crate::Engine::profile`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Profile {
    pub distance: usize,
    /// What ran, and on which back end, for people to read.
    pub plan: String,
    /// The paper's relevant subproblems, added up as each single-path function or sweep ran.
    /// Bounds and bands have none.
    pub subproblems: u64,
    pub planning: Duration,
    pub execution: Duration,
    /// The most scratch memory in use at once.
    pub memory_bytes: usize,
}

pub(crate) fn profile(
    a: TreeRef<'_>,
    b: TreeRef<'_>,
    strategy: Option<Strategy>,
    context: Context<'_>,
) -> Result<Profile> {
    let start = Instant::now();
    let meter = Meter::default();
    let distance = match strategy {
        None => {
            let unit = Unit {
                context,
                meter: Some(&meter),
                wanted: Wanted::Distance,
            };
            unit.distance(a, b, usize::MAX)?.expect("there is no limit")
        }
        Some(strategy) => {
            let pair = Pair::whole(a, b, context.arena)?;
            let problem = Problem::uniform(&pair, Uniform::UNIT, context, None);
            let mut tally = Tally::default();
            let planned = || meter.planning.set(start.elapsed());
            let gain = with_lane!(problem.largest, T => paper::run::<T>(&pair, strategy, context, &mut tally, planned))?;
            meter.method.set(Method::Gted);
            meter.tally.set(tally);
            (problem.total - gain) as usize
        }
    };
    let (elapsed, planning) = (start.elapsed(), meter.planning.get());
    let Tally {
        subproblems,
        paths: [left, right, heavy],
        sweeps,
    } = meter.tally.get();
    let method = match (meter.method.get(), strategy) {
        (Method::Bounds, _) => "bounds".to_owned(),
        (Method::Band { diagonals }, _) => format!("band of {diagonals} diagonals"),
        (
            Method::Sweep {
                rows,
                columns,
                lane_bits,
            },
            _,
        ) => format!("sweep in {rows}x{columns} lanes of {lane_bits} bits"),
        (Method::Gted, Some(strategy)) => {
            format!("{strategy}: {left} left, {right} right and {heavy} heavy paths")
        }
        (Method::Gted, None) => {
            format!("rted: {left} left, {right} right and {heavy} heavy paths, {sweeps} sweeps")
        }
    };
    Ok(Profile {
        distance,
        plan: format!("{method} ({})", context.backend.name()),
        subproblems,
        planning,
        execution: elapsed.saturating_sub(planning),
        memory_bytes: context.arena.peak(),
    })
}
