//! The entry point for every comparison.

use crate::arena::{Arena, Buffer};
use crate::costs::{Rates, RenameFn, Tariff, Weighted};
use crate::plan::{Question, RunStatistics, Wanted, ladder};
use crate::trace::{Partners, edit};
use crate::{Backend, Costs, Edit, Heap, Host, Measure, Operand, Result, TreeRef};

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

    /// Where its memory comes from, and who may stop it.
    pub fn host(&self) -> &'h dyn Host {
        self.host
    }

    /// The instruction set that its kernels use.
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// The distance if it is at most `k`. The work is bounded by `k`.
    pub fn bounded_distance(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        k: usize,
    ) -> Result<Option<usize>> {
        let distance = self.distance_up_to(a, b, &Measure::Ordered, k as f64)?;
        Ok(distance.map(|edits| edits as usize))
    }

    /// The cost of the cheapest mapping.
    pub fn weighted_distance(&self, a: TreeRef<'_>, b: TreeRef<'_>, costs: &Costs) -> Result<f64> {
        self.priced_distance([a, b], costs, None)
    }

    /// Whether [`Self::weighted_distance`] is at most `k`.
    pub fn weighted_within(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        k: f64,
        costs: &Costs,
    ) -> Result<bool> {
        Ok(k >= 0.0 && self.within_under(a, b, &Measure::Weighted(costs.clone().into()), k)?)
    }

    /// The distance where an insert or a delete costs 1, and `rename` prices two different labels
    /// from 0 to 1. It may be asked about a pair of labels more than once, or not at all. NaN is refused.
    pub fn distance_with_renames(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        rename: &mut RenameFn<'_>,
    ) -> Result<f64> {
        let clamped = &mut |from: &str, to: &str| Ok(rename(from, to)?.clamp(0.0, 1.0));
        self.distance_with(a, b, &Costs::with_own_renames([])?, clamped)
    }

    /// The distance where `rename` prices two different labels, and `costs`, which must come from
    /// [`Costs::with_own_renames`], the rest. A price that is negative or not finite is refused.
    pub fn distance_with(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        costs: &Costs,
        rename: &mut RenameFn<'_>,
    ) -> Result<f64> {
        self.priced_distance([a, b], costs, Some(rename))
    }

    /// A cheapest mapping, with each node of each tree once.
    pub fn mapping(&self, a: TreeRef<'_>, b: TreeRef<'_>) -> Result<Vec<Edit>> {
        self.run(|arena| {
            let tariff = &Tariff::uniform(Rates::UNIT, [a.size(), b.size()]);
            let partners = Partners::find(
                &self.question([a.into(), b.into()], tariff, Wanted::Mapping, arena),
                true,
            )?;
            edit::edits(&partners, self.host, |_, _| Ok(Some(1.0)), |_, _| 1.0)
        })
    }

    /// A cheapest mapping under those costs.
    pub fn weighted_mapping(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        costs: &Costs,
    ) -> Result<Vec<Edit>> {
        self.run(|arena| {
            let weighted = Weighted::new([a, b], costs, None, arena)?;
            let rename = |v, w| {
                // The kernels count a pair whose rename does not pay as mapped, with no gain.
                let cost = weighted.rename(v, w)?;
                let [rename, delete, insert] = [cost, weighted.lone(0, v), weighted.lone(1, w)]
                    .map(|cost| weighted.unit.units(cost));
                Ok((rename <= delete + insert).then_some(cost))
            };
            weighted.with_tariff(|tariff| {
                let question = self.question([a.into(), b.into()], tariff, Wanted::Mapping, arena);
                let partners = Partners::find(&question, weighted.is_uniform())?;
                edit::edits(&partners, self.host, rename, |tree, node| {
                    weighted.lone(tree, node)
                })
            })
        })
    }

    #[inline]
    pub(crate) fn unit_distance_in(
        &self,
        arena: &Arena<'_>,
        trees: [Operand<'_>; 2],
        limit: usize,
        wanted: Wanted,
        statistics: Option<&RunStatistics>,
    ) -> Result<Option<usize>> {
        let tariff = &Tariff::uniform(Rates::UNIT, trees.map(|tree| tree.tree.size()));
        let question = Question {
            limit: limit as u64,
            statistics,
            ..self.question(trees, tariff, wanted, arena)
        };
        Ok(ladder::climb(&question, None)?.map(|edits| edits as usize))
    }

    #[inline]
    pub(crate) fn question<'a>(
        &self,
        trees: [Operand<'a>; 2],
        tariff: &'a Tariff<'a>,
        wanted: Wanted,
        arena: &'a Arena<'a>,
    ) -> Question<'a> {
        Question {
            trees,
            tariff,
            limit: u64::MAX,
            wanted,
            backend: self.backend,
            arena,
            statistics: None,
        }
    }

    /// Runs one call's work with its scratch memory.
    #[inline]
    pub(crate) fn run<T>(&self, work: impl FnOnce(&Arena<'_>) -> Result<T>) -> Result<T> {
        let mut buffer = Buffer::uninit();
        work(&Arena::new(self.host, self.max_memory).starting_in(&mut buffer))
    }
}
