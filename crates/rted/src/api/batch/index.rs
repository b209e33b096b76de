//! Trees that are searched more than once.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::Workers;
use super::searches::concatenated;
use crate::format::scratch::filled;
use crate::{Engine, Indexed, Measure, Neighbours, Ranking, Result, Threshold, TreeRef, push};

/// For each query, `(position, distance)` of the trees that were found: by distance, then position.
type Found = Vec<Vec<(usize, f64)>>;

/// Trees to search with any number of queries, from any number of threads.
///
/// It keeps what a search makes of them: their summaries, and their index for the last threshold.
/// The query is the first tree of each pair.
///
/// ```
/// use rted::{Threshold, Tree, TreeIndex, Workers};
///
/// let trees: [Tree; 3] = ["{x{y}}".parse()?, "{a{b}{c}}".parse()?, "{a{b}}".parse()?];
/// let trees = trees.each_ref().map(Tree::view);
/// let index = TreeIndex::new(&trees);
/// let found = index.within(&trees[2..], &Threshold::edits(1), Workers::default())?;
/// assert_eq!(found, [[(2, 0.0), (1, 1.0)]]);
/// # Ok::<(), rted::Error>(())
/// ```
pub struct TreeIndex<'a> {
    trees: &'a [TreeRef<'a>],
    neighbours: OnceLock<Neighbours<'a>>,
    indexed: Mutex<Option<(Threshold, Arc<Indexed<'a>>)>>,
}

impl<'a> TreeIndex<'a> {
    /// Does no work yet.
    pub fn new(trees: &'a [TreeRef<'a>]) -> Self {
        Self {
            trees,
            neighbours: OnceLock::new(),
            indexed: Mutex::new(None),
        }
    }

    /// The `count` trees nearest to each query.
    pub fn nearest(
        &self,
        queries: &[TreeRef<'_>],
        measure: &Measure,
        count: usize,
        workers: Workers<'_>,
    ) -> Result<Found> {
        let neighbours = match self.neighbours.get() {
            Some(neighbours) => neighbours,
            None => {
                let made = Neighbours::new(self.trees, workers.engine().host())?;
                self.neighbours.get_or_init(|| made)
            }
        };
        let parts = workers.of_ranges(queries.len(), |rows, engine| {
            let mut found = Vec::new();
            for &query in &queries[rows] {
                push(
                    &mut found,
                    nearest(neighbours, query, measure, count, engine)?,
                )?;
                engine.host().poll()?;
            }
            Ok(found)
        })?;
        concatenated(parts)
    }

    /// The trees with which each query meets the threshold: the join of the two lists.
    pub fn within(
        &self,
        queries: &[TreeRef<'_>],
        threshold: &Threshold,
        workers: Workers<'_>,
    ) -> Result<Found> {
        // It is not locked while an index is made, since those who wait could not be stopped.
        let last = || self.indexed.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = last().clone().filter(|last| last.0 == *threshold);
        let indexed = match kept {
            Some((_, indexed)) => indexed,
            None => Arc::new(Indexed::made_by(self.trees, threshold, None, &workers)?),
        };
        *last() = Some((threshold.clone(), indexed.clone()));
        let parts = workers.of_ranges(queries.len(), |rows, engine| {
            let mut found = filled(rows.len(), Vec::new())?;
            for (i, j, distance) in indexed.pairs_with(queries, rows.clone(), engine)? {
                push(&mut found[i - rows.start], (j, distance))?;
            }
            found.iter_mut().for_each(|trees| sort(trees));
            Ok(found)
        })?;
        concatenated(parts)
    }
}

impl Workers<'_> {
    /// [`TreeIndex::nearest`] for a single query, where each thread searches a share of the trees.
    pub fn nearest(
        &self,
        query: TreeRef<'_>,
        trees: &[TreeRef<'_>],
        measure: &Measure,
        count: usize,
    ) -> Result<Vec<(usize, f64)>> {
        // Each part pays to find its own best, so the parts are few.
        let found = self.of_shares(trees.len(), |share, engine| {
            let neighbours = Neighbours::new(&trees[share.clone()], engine.host())?;
            let mut found = nearest(&neighbours, query, measure, count, engine)?;
            found.iter_mut().for_each(|near| near.0 += share.start);
            Ok(found)
        })?;
        let mut found = concatenated(found)?;
        sort(&mut found);
        found.truncate(count);
        Ok(found)
    }
}

fn nearest(
    neighbours: &Neighbours<'_>,
    query: TreeRef<'_>,
    measure: &Measure,
    count: usize,
    engine: Engine<'_>,
) -> Result<Vec<(usize, f64)>> {
    let ranking = Ranking {
        // So that the lowest position wins a tie for the last place.
        keeps_ties: true,
        ..Ranking::by_distance(measure.clone(), count)
    };
    let found = neighbours.nearest(query, &ranking, engine)?;
    let found = found.iter().take(count);
    Ok(found.map(|near| (near.index, near.score)).collect())
}

fn sort(found: &mut [(usize, f64)]) {
    found.sort_unstable_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
}
