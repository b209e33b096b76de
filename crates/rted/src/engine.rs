//! The entry point for every comparison.

use crate::arena::{Arena, Buffer};
use crate::costs::{RenameFn, Weighted};
use crate::kernel::{Context, Gains};
use crate::mapping::{self, Partners};
use crate::pair::Pair;
use crate::plan::{Evidence, Uniform, Unit, Wanted};
use crate::strategy::paper;
use crate::{Backend, Costs, Edit, Heap, Host, Match, Profile, Result, Strategy, TreeRef};

const UNLIMITED: &str = "without a limit there is always a distance";

/// Compares trees. Every result is exact, and no setting changes one.
#[derive(Clone, Copy)]
pub struct Engine<'h> {
    host: &'h dyn Host,
    backend: Backend,
    max_memory: usize,
}

impl Default for Engine<'_> {
    fn default() -> Self {
        Self::new(&Heap)
    }
}

impl<'h> Engine<'h> {
    /// An engine on the CPU's widest back end, with no memory limit.
    #[inline]
    pub fn new(host: &'h dyn Host) -> Self {
        Self {
            host,
            backend: Backend::best(),
            max_memory: usize::MAX,
        }
    }

    /// Uses that back end, or the widest that the CPU has if it lacks that one.
    #[must_use]
    #[inline]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self {
            backend: backend.min(Backend::best()),
            ..self
        }
    }

    /// A call that needs more scratch memory than this many bytes fails before it starts.
    #[must_use]
    #[inline]
    pub fn with_max_memory(self, max_memory: usize) -> Self {
        Self { max_memory, ..self }
    }

    /// The back end in use.
    #[inline]
    pub fn backend(&self) -> Backend {
        self.backend
    }

    pub fn host(&self) -> &'h dyn Host {
        self.host
    }

    /// The fewest node inserts, deletes and renames that turn `a` into `b`.
    pub fn distance(&self, a: TreeRef<'_>, b: TreeRef<'_>) -> Result<usize> {
        Ok(self.bounded_distance(a, b, usize::MAX)?.expect(UNLIMITED))
    }

    /// The distance if it is at most `k`. The work is bounded by `k`.
    pub fn bounded_distance(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        k: usize,
    ) -> Result<Option<usize>> {
        self.run(|context| {
            Unit {
                context,
                meter: None,
                wanted: Wanted::Distance,
            }
            .distance(a, b, k)
        })
    }

    /// Whether the distance is at most `k`.
    pub fn within(&self, a: TreeRef<'_>, b: TreeRef<'_>, k: usize) -> Result<bool> {
        // Mapping the roots and nothing else is always possible.
        if k >= a.size() + b.size() - 1 {
            return Ok(true);
        }
        Ok(self
            .run(|context| {
                Unit {
                    context,
                    meter: None,
                    wanted: Wanted::Verdict,
                }
                .distance(a, b, k)
            })?
            .is_some())
    }

    /// The cost of the cheapest mapping.
    pub fn weighted_distance(&self, a: TreeRef<'_>, b: TreeRef<'_>, costs: &Costs) -> Result<f64> {
        let distance = self
            .run(|context| Weighted::new([a, b], costs, None, context)?.distance(f64::INFINITY))?;
        Ok(distance.expect(UNLIMITED))
    }

    /// Whether [`Self::weighted_distance`] is at most `k`.
    pub fn weighted_within(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        k: f64,
        costs: &Costs,
    ) -> Result<bool> {
        Ok(k >= 0.0 && self.bounded_weighted_distance(a, b, k, costs)?.is_some())
    }

    /// [`Self::weighted_distance`] if it is at most `limit`, which is not negative.
    pub(crate) fn bounded_weighted_distance(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        limit: f64,
        costs: &Costs,
    ) -> Result<Option<f64>> {
        self.run(|context| Weighted::new([a, b], costs, None, context)?.distance(limit))
    }

    /// The distance where an insert or a delete costs 1, and `rename` prices two different labels
    /// from 0 to 1. It may be asked about a pair of labels more than once, or not at all.
    pub fn distance_with_renames(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        rename: &mut RenameFn<'_>,
    ) -> Result<f64> {
        let costs = Costs::with_fractional_renames();
        let distance = self.run(|context| {
            Weighted::new([a, b], &costs, Some(rename), context)?.distance(f64::INFINITY)
        })?;
        Ok(distance.expect(UNLIMITED))
    }

    /// A cheapest mapping, with each node of each tree once.
    pub fn mapping(&self, a: TreeRef<'_>, b: TreeRef<'_>) -> Result<Vec<Edit>> {
        self.run(|context| {
            let evidence = Evidence::gather(a, b, usize::MAX, &mut context.arena.pacer())?;
            let mut partners = Partners::new([a, b], context.arena)?;
            partners.find_uniform(Uniform::UNIT, evidence, context)?;
            mapping::edits(&partners, self.host, |_, _| Ok(Some(1.0)), |_, _| 1.0)
        })
    }

    /// A cheapest mapping under those costs.
    pub fn weighted_mapping(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        costs: &Costs,
    ) -> Result<Vec<Edit>> {
        self.run(|context| Weighted::new([a, b], costs, None, context)?.mapping())
    }

    /// The `count` subtrees of `document` nearest to `pattern`: nearest first, then by node.
    pub fn search(
        &self,
        pattern: TreeRef<'_>,
        document: TreeRef<'_>,
        count: usize,
    ) -> Result<Vec<Match>> {
        self.run(|context| crate::search::subtrees::search(pattern, document, count, context))
    }

    /// The relevant subproblems of a strategy, from the cost formula.
    pub fn subproblems(&self, a: TreeRef<'_>, b: TreeRef<'_>, strategy: Strategy) -> Result<u128> {
        self.run(|context| {
            paper::count(&Pair::whole(a, b, context.arena)?, strategy, context.arena)
        })
    }

    /// Runs exactly that strategy, without shortcuts, or else what [`Self::distance`] runs.
    pub fn profile(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        strategy: Option<Strategy>,
    ) -> Result<Profile> {
        self.run(|context| crate::profile::profile(a, b, strategy, context))
    }

    #[inline]
    pub(crate) fn run<T>(&self, work: impl FnOnce(Context<'_>) -> Result<T>) -> Result<T> {
        let mut buffer = Buffer::uninit();
        let arena = Arena::new(self.host, self.max_memory).starting_in(&mut buffer);
        work(Context {
            backend: self.backend,
            gains: Gains::UNIT,
            arena: &arena,
        })
    }
}
