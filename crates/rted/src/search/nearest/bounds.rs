//! The query, made ready for each step's lower bound on the edits to a row.

use super::summaries::Summary;
use crate::filter::bag::LabelBag;
use crate::filter::histogram::{self, Histogram};
use crate::filter::traversal::Traversals;
use crate::{Engine, Measure, Pacer, Prepared, Result, Threshold, TreeRef, reserve};

/// What tightens the histogram's bound.
enum Tighter {
    Ordered(Traversals),
    Unordered(LabelBag<Vec<i32>>),
}

pub struct Query {
    /// Borrows from the bytes, and so is dropped first.
    prepared: Prepared<'static>,
    _bytes: Vec<u8>,
    size: usize,
    histogram: Histogram,
    tighter: Tighter,
}

impl Query {
    pub fn new(tree: TreeRef<'_>, measure: &Measure, engine: Engine<'_>) -> Result<Self> {
        let pacer = &mut Pacer::new(engine.host());
        let mut bytes = Vec::new();
        reserve(&mut bytes, tree.as_bytes().len())?;
        bytes.extend_from_slice(tree.as_bytes());
        // SAFETY: the bytes are a copy of a tree's. They stay in place, unchanged, for as long as
        // `prepared` lives, and no borrow of it outlives a method of `self`.
        let copy = unsafe { TreeRef::from_trusted(&*std::ptr::from_ref(bytes.as_slice())) }?;
        let tighter = if measure.keeps_order() {
            Tighter::Ordered(Traversals::new(tree, engine.backend(), pacer)?)
        } else {
            let counts = vec![0; LabelBag::<Vec<i32>>::slots(tree.size())];
            Tighter::Unordered(LabelBag::new(tree, counts, pacer)?)
        };
        Ok(Self {
            prepared: Prepared::new(copy),
            _bytes: bytes,
            size: tree.size(),
            histogram: histogram::of(tree, pacer)?,
            tighter,
        })
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.size
    }

    #[inline]
    pub fn by_histogram(&self, row: Summary<'_>) -> usize {
        let gap = self.size.abs_diff(row.size());
        histogram::lower_bound(&self.histogram, row.histogram(), gap)
    }

    /// This bound, like the next, may stop once it is above `limit`.
    pub fn by_tags(
        &mut self,
        row: Summary<'_>,
        limit: usize,
        pacer: &mut Pacer<'_>,
    ) -> Result<usize> {
        match &mut self.tighter {
            Tighter::Ordered(traversals) => traversals.by_postorder(row.tags(), limit, pacer),
            Tighter::Unordered(_) => Ok(0),
        }
    }

    pub fn by_tree(
        &mut self,
        tree: TreeRef<'_>,
        limit: usize,
        pacer: &mut Pacer<'_>,
    ) -> Result<usize> {
        match &mut self.tighter {
            Tighter::Ordered(traversals) => traversals.by_tour(tree, limit, pacer),
            Tighter::Unordered(bag) => bag.lower_bound(tree, limit, pacer),
        }
    }

    /// The row's score, if it meets the threshold.
    pub fn score(
        &mut self,
        tree: TreeRef<'_>,
        threshold: &Threshold,
        engine: Engine<'_>,
    ) -> Result<Option<f64>> {
        let query = &self.prepared;
        let Some(distance) = engine.matching_distance(query, tree, threshold)? else {
            return Ok(None);
        };
        let totals = threshold
            .measure()
            .totals(query.tree(), tree, engine.host())?;
        Ok(Some(threshold.score(distance, totals)))
    }
}
