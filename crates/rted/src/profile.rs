//! One distance, with how it was reached and what that took.

use std::time::{Duration, Instant};

use crate::arena::Arena;
use crate::costs::{CostModel, Rates};
use crate::layout::Span;
use crate::plan::{Frame, Layouts, Method, Pair, RunStatistics, Wanted};
use crate::rted_paper::formula;
use crate::rted_paper::gted::Workload;
use crate::simd::with_lane;
use crate::{Engine, Result, Strategy, TreeRef};

/// The result of [`crate::Engine::profile`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Profile {
    /// The unit-cost distance.
    pub distance: usize,
    /// What ran, and on which back end, for people to read.
    pub plan: String,
    /// The paper's relevant subproblems, added up as each single-path function or sweep ran.
    /// Bounds and bands have none.
    pub subproblems: u64,
    /// The time that choosing a plan or a strategy took.
    pub planning: Duration,
    /// The rest of the time.
    pub execution: Duration,
    /// The most scratch memory in use at once.
    pub memory_bytes: usize,
}

impl Engine<'_> {
    /// The relevant subproblems of a strategy, from the cost formula.
    #[doc(hidden)]
    pub fn subproblems(&self, a: TreeRef<'_>, b: TreeRef<'_>, strategy: Strategy) -> Result<u128> {
        self.run(|arena| {
            self.with_pair([a, b], arena, |pair| {
                formula::count(pair.forms(Frame::PLAIN)?, strategy, arena)
            })
        })
    }

    /// Runs exactly that strategy, without shortcuts, or else what [`Self::distance`] runs.
    #[doc(hidden)]
    pub fn profile(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        strategy: Option<Strategy>,
    ) -> Result<Profile> {
        self.run(|arena| {
            let (start, statistics) = (Instant::now(), RunStatistics::default());
            let distance = match strategy {
                None => self.unit_distance_in(arena, [a.into(), b.into()], usize::MAX, Wanted::Distance, Some(&statistics))?,
                Some(strategy) => Some(self.with_pair([a, b], arena, |pair| {
                    let (forms, largest, mut workload) = (pair.forms(Frame::PLAIN)?, pair.largest()?, Workload::default());
                    let planned = || statistics.planning.set(start.elapsed());
                    let gain = pair.run(Frame::PLAIN, 0.0, 0, |context| {
                        with_lane!(largest, T => formula::run::<T>(forms, strategy, context, &mut workload, planned))
                    })?;
                    statistics.last_run.set((Method::Gted, workload));
                    Ok((pair.model.total - gain) as usize)
                })?),
            };
            let (elapsed, planning) = (start.elapsed(), statistics.planning.get());
            Ok(Profile {
                distance: distance.expect("there is no limit"),
                plan: format!("{} ({})", describe(&statistics, strategy), self.backend().name()),
                subproblems: statistics.last_run.get().1.subproblems,
                planning,
                execution: elapsed.saturating_sub(planning),
                memory_bytes: arena.peak(),
            })
        })
    }

    /// Lays the whole trees out, with unit costs.
    pub(crate) fn with_pair<T>(
        &self,
        [a, b]: [TreeRef<'_>; 2],
        arena: &Arena<'_>,
        work: impl FnOnce(&Pair<'_>) -> Result<T>,
    ) -> Result<T> {
        let (model, fresh) = (
            &CostModel::uniform(Rates::UNIT, [a.size(), b.size()]),
            Layouts::default(),
        );
        let question = self.question([a.into(), b.into()], model, Wanted::Distance, arena);
        work(&Pair::new(
            &question,
            [Span::whole(&a), Span::whole(&b)],
            &fresh,
        )?)
    }
}

fn describe(statistics: &RunStatistics, strategy: Option<Strategy>) -> String {
    let (method, workload) = statistics.last_run.get();
    let ([left, right, heavy], sweeps) = (workload.paths, workload.sweeps);
    let paths = format!("{left} left, {right} right and {heavy} heavy paths");
    match (method, strategy) {
        (Method::Bounds, _) => "bounds".to_owned(),
        (Method::Band { diagonals }, _) => format!("band of {diagonals} diagonals"),
        (Method::Shuffles, _) => "shuffles in lanes of 8 bits".to_owned(),
        (Method::Scan { lane_bits }, _) => format!("scan in lanes of {lane_bits} bits"),
        (Method::Sweep { tile, lane_bits }, _) => format!(
            "sweep in {}x{} lanes of {lane_bits} bits",
            tile.rows, tile.columns
        ),
        (Method::Gted, Some(strategy)) => format!("{strategy}: {paths}"),
        (Method::Gted, None) => format!("rted: {paths}, {sweeps} sweeps"),
    }
}
