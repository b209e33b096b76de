//! What is asked of the ladder.

use super::statistics::RunStatistics;
use crate::Backend;
use crate::arena::Arena;
use crate::costs::CostModel;
use crate::known::Wanted;
use crate::layout::Span;
use crate::prepared::{Operand, Prepared};

pub struct Question<'a> {
    pub trees: [Operand<'a>; 2],
    pub model: &'a CostModel<'a>,
    /// In units. A greater distance is no answer.
    pub limit: u64,
    pub wanted: Wanted,
    pub backend: Backend,
    pub arena: &'a Arena<'a>,
    pub statistics: Option<&'a RunStatistics>,
}

impl<'a> Question<'a> {
    /// What is kept of each tree, if the spans are the whole trees.
    #[inline]
    pub fn prepared(&self, spans: [Span<'_>; 2]) -> [Option<&'a Prepared<'a>>; 2] {
        let is_whole = spans[0].is_whole() && spans[1].is_whole();
        [0, 1].map(|tree| self.trees[tree].prepared.filter(|_| is_whole))
    }
}
