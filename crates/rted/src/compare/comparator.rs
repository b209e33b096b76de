//! One tree against any number of trees or subtrees.

use crate::arena::Arena;
use crate::{Engine, Operand, Prepared, Result, Threshold, TreeRef};

/// A [`Prepared`] tree and a [`Threshold`], to hold against any number of trees or subtrees.
///
/// Its own tree is the first of each pair. It lays that tree out once, and as it meets candidates
/// it takes up the bounds that rule them out. Threads can share it, each with an engine of its own.
///
/// ```
/// use rted::{Comparator, Engine, Prepared, Subtree, Threshold, Tree};
///
/// let (pattern, document): (Tree, Tree) = ("{b{c}}".parse()?, "{a{b{x}}{d}}".parse()?);
/// let comparator = Comparator::new(Prepared::new(pattern.view()), Threshold::edits(1));
/// let engine = Engine::default();
///
/// assert!(!comparator.matches(&document, engine)?);
/// assert_eq!(comparator.distance(&Subtree::new(document.view(), 1), engine)?, Some(1.0));
/// # Ok::<(), rted::Error>(())
/// ```
pub struct Comparator<'a> {
    tree: Prepared<'a>,
    threshold: Threshold,
}

impl<'a> Comparator<'a> {
    /// To get every distance, give a threshold on the distance whose bound is infinite.
    pub fn new(tree: Prepared<'a>, threshold: Threshold) -> Self {
        Self { tree, threshold }
    }

    /// Takes another bound for the threshold, such as the best score so far.
    #[inline]
    pub fn set_bound(&mut self, bound: f64) {
        self.threshold.set_bound(bound);
    }

    /// Whether the pair meets the threshold, which may take less work than its distance.
    #[inline]
    pub fn matches<'t>(
        &'t self,
        other: impl Into<Operand<'t>>,
        engine: Engine<'_>,
    ) -> Result<bool> {
        engine.matches(&self.tree, other, &self.threshold)
    }

    /// The pair's distance, if it meets the threshold. The work is bounded by the threshold.
    #[inline]
    pub fn distance<'t>(
        &'t self,
        other: impl Into<Operand<'t>>,
        engine: Engine<'_>,
    ) -> Result<Option<f64>> {
        engine.matching_distance(&self.tree, other, &self.threshold)
    }

    /// [`Self::distance`], or the similarity if the threshold is on that.
    pub fn score<'t>(
        &'t self,
        other: impl Into<Operand<'t>>,
        engine: Engine<'_>,
    ) -> Result<Option<f64>> {
        let other = other.into();
        let distance = self.distance(other, engine)?;
        (distance.map(|distance| self.score_at(distance, other.tree, engine))).transpose()
    }

    pub(super) fn score_at(
        &self,
        distance: f64,
        other: TreeRef<'_>,
        engine: Engine<'_>,
    ) -> Result<f64> {
        let totals = engine.totals([self.tree.tree(), other], &self.threshold)?;
        Ok(self.threshold.score(distance, totals))
    }

    pub(super) fn threshold(&self) -> &Threshold {
        &self.threshold
    }

    /// Its own tree.
    pub(crate) fn prepared(&self) -> &Prepared<'a> {
        &self.tree
    }

    /// The nodes of its own tree.
    #[inline]
    pub(crate) fn size(&self) -> usize {
        self.tree.tree().size()
    }

    /// The best lower bound on the edits that the other tree's tags give. This bound and the next
    /// are for a search that orders candidates by them. Each may stop once it is above `limit`.
    #[inline]
    pub(crate) fn least_edits_by_tags(
        &self,
        tags: &[[u8; 2]],
        limit: usize,
        engine: Engine<'_>,
        arena: &Arena<'_>,
    ) -> Result<usize> {
        if !self.threshold.measure().keeps_order() {
            return Ok(0);
        }
        let traversals = self.tree.traversals(engine.host())?;
        traversals.by_postorder(tags, limit, engine.backend(), arena)
    }

    /// The same for several trees at once, without a limit. The measure must keep the order of siblings.
    #[inline]
    pub(crate) fn least_edits_in_lanes(
        &self,
        tags: &[&[[u8; 2]]],
        edits: &mut [usize],
        engine: Engine<'_>,
        arena: &Arena<'_>,
    ) -> Result<()> {
        let traversals = self.tree.traversals(engine.host())?;
        traversals.by_postorders(tags, edits, engine.backend(), arena)
    }

    /// The best that the whole of the other tree gives.
    #[inline]
    pub(crate) fn least_edits(
        &self,
        other: TreeRef<'_>,
        limit: usize,
        arena: &Arena<'_>,
    ) -> Result<usize> {
        match self.threshold.measure().keeps_order() {
            true => (self.tree.traversals(arena.host())?).by_tour(other, limit, arena),
            false => (self.tree.bag(arena.host())?).lower_bound(other, limit, arena),
        }
    }
}
