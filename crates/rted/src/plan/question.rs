//! What is asked of the ladder.

use super::meter::Meter;
use super::pair::{Frame, Pair};
use crate::arena::Arena;
use crate::costs::Tariff;
use crate::kernel::{Children, Context};
use crate::layout::Span;
use crate::prepared::{Operand, Prepared};
use crate::{Backend, Result};

/// How much of the answer the caller needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    /// The cost of any mapping within the limit.
    Verdict,
    Distance,
    /// The gains of children along every cheapest mapping.
    Mapping,
    /// The gains of children of all pairs of nodes.
    Subtrees,
}

pub struct Question<'a> {
    pub trees: [Operand<'a>; 2],
    pub tariff: &'a Tariff<'a>,
    /// In units. A greater distance is no answer.
    pub limit: u64,
    pub wanted: Wanted,
    pub backend: Backend,
    pub arena: &'a Arena<'a>,
    pub meter: Option<&'a Meter>,
}

impl<'a> Question<'a> {
    /// What is kept of each tree, if the spans are the whole trees.
    #[inline]
    pub fn prepared(&self, spans: [Span<'_>; 2]) -> [Option<&'a Prepared<'a>>; 2] {
        let is_whole = spans[0].is_whole() && spans[1].is_whole();
        [0, 1].map(|tree| self.trees[tree].prepared.filter(|_| is_whole))
    }
}

/// Reads more than a number from the stage that settles a question.
pub trait Reader {
    /// Offers to leave out all but these spans. The rest is then for the reader to keep as it is.
    fn accepts_trimming(&mut self, spans: [Span<'_>; 2]) -> bool;

    /// How it is going to read the pair.
    fn frame(&self, pair: &Pair<'_>) -> Result<Frame>;

    /// The memory of [`Self::read`], for lanes that hold `largest` and rows of at most `width` cells.
    fn bytes(&self, pair: &Pair<'_>, frame: Frame, largest: u64, width: usize) -> Result<usize>;

    /// Returns the gain of the two trees. The context's gains are oriented as the frame is.
    fn read(
        &mut self,
        pair: &Pair<'_>,
        frame: Frame,
        children: &Children<'_>,
        context: Context<'_>,
    ) -> Result<u64>;
}

/// A reader, with the frame that it has chosen.
pub type Reading<'r, 'd> = Option<(&'r mut (dyn Reader + 'd), Frame)>;
