//! Groups of trees in memory, which several threads can link at once.

use std::ops::Range;

use super::intake::Intake;
use crate::{Engine, Indexed, Result, Threshold, TreeRef, push, reserve};

/// Links one part of the trees to the rest.
type LinkPart<'a> = dyn Fn(Range<usize>, Engine<'_>) -> Result<()> + Sync + 'a;

impl Engine<'_> {
    /// Each tree's group, numbered from 0 in the order of the groups' first trees. Two trees are in
    /// one group if a chain of trees links them, in which each pair of neighbours meets the threshold.
    ///
    /// ```
    /// use rted::{Engine, Threshold, Tree};
    ///
    /// let trees: [Tree; 4] = ["{a}", "{x{y}{z}}", "{a{b}{c}}", "{a{b}}"].map(|t| t.parse().unwrap());
    /// let groups = Engine::default().groups(&trees.each_ref().map(Tree::view), &Threshold::edits(1))?;
    /// assert_eq!(groups, [0, 1, 0, 0]);
    /// # Ok::<(), rted::Error>(())
    /// ```
    pub fn groups(&self, trees: &[TreeRef<'_>], threshold: &Threshold) -> Result<Vec<usize>> {
        self.groups_in_parts(trees, threshold, |count, link| link(0..count, *self))
    }

    /// [`Self::groups`], with the work split among the caller's threads.
    ///
    /// `split` gets a count and a function. It must call that on ranges that cover `0..count`, in
    /// any order and from any threads, each with an engine of its own.
    #[doc(hidden)]
    pub fn groups_in_parts(
        &self,
        trees: &[TreeRef<'_>],
        threshold: &Threshold,
        split: impl FnOnce(usize, &LinkPart<'_>) -> Result<()>,
    ) -> Result<Vec<usize>> {
        let mut intake = Intake::new(trees.len(), threshold, usize::MAX, *self)?;
        let (mut distinct, mut rows) = (Vec::new(), Vec::new());
        for (row, &tree) in trees.iter().enumerate() {
            if intake.add(Some(tree))? {
                push(&mut distinct, tree)?;
                push(&mut rows, row)?;
            }
        }
        let (links, indexed) = (&intake.links, Indexed::new(&distinct, threshold, *self)?);
        split(distinct.len(), &|part, engine| {
            let probed = part.filter(|&i| links.must_probe(rows[i]));
            let is_wanted = |i: usize, j: usize| links.must_compare(rows[i], rows[j]);
            indexed.each_candidate(&distinct, probed, is_wanted, engine, |comparator, i, j| {
                if comparator.matches(distinct[j], engine)? {
                    links.sets.unite(rows[i], rows[j]);
                }
                Ok(())
            })
        })?;
        let (numbers, mut from_zero) = (intake.links.numbers(&mut intake.pacer)?, Vec::new());
        reserve(&mut from_zero, numbers.len())?;
        from_zero.extend(numbers.iter().map(|&number| number as usize - 1));
        Ok(from_zero)
    }
}
