//! The settings of a call. Its methods are with the work that they do: `compare`, `diff` and `search`.

use crate::arena::{Arena, Buffer};
use crate::costs::{CostModel, Rates};
use crate::plan::{Question, RunStatistics, Wanted, ladder};
use crate::{Backend, Heap, Host, Operand, Result};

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
    #[doc(hidden)]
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
    #[doc(hidden)]
    pub fn host(&self) -> &'h dyn Host {
        self.host
    }

    /// The instruction set that its kernels use.
    #[doc(hidden)]
    pub fn backend(&self) -> Backend {
        self.backend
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
        let model = &CostModel::uniform(Rates::UNIT, trees.map(|tree| tree.tree.size()));
        let question = Question {
            limit: limit as u64,
            statistics,
            ..self.question(trees, model, wanted, arena)
        };
        Ok(ladder::climb(&question, None)?.map(|edits| edits as usize))
    }

    #[inline]
    pub(crate) fn question<'a>(
        &self,
        trees: [Operand<'a>; 2],
        model: &'a CostModel<'a>,
        wanted: Wanted,
        arena: &'a Arena<'a>,
    ) -> Question<'a> {
        Question {
            trees,
            model,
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
