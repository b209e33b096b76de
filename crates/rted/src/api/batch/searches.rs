//! The pairs, the groups and the clones of one list.

use std::ops::Range;

use super::Workers;
use crate::search::clones::clones;
use crate::search::groups::groups_in_memory;
use crate::search::join::Split;
use crate::{CloneOptions, Engine, Fragment, Indexed, Result, Threshold, TreeRef, reserve};

impl Workers<'_> {
    /// Every pair that meets the threshold, as `(i, j, distance)` with `i < j`, sorted.
    ///
    /// Under costs a pair may meet it either way round, as in [`Self::groups`], and has the smaller
    /// of its two distances.
    pub fn join(
        &self,
        trees: &[TreeRef<'_>],
        threshold: &Threshold,
    ) -> Result<Vec<(usize, usize, f64)>> {
        let index = |way| Indexed::made_by(trees, way, None, self);
        let swapped = threshold.swapped();
        let (forth, back) = (
            index(threshold)?,
            (swapped != *threshold).then(|| index(&swapped)),
        );
        let back = back.transpose()?;
        let parts = self.of_ranges(trees.len(), |rows, engine| {
            let pairs = forth.self_pairs(rows.clone(), engine)?;
            let Some(back) = &back else {
                return Ok(pairs);
            };
            let both = concatenated(vec![pairs, back.self_pairs(rows, engine)?])?;
            nearer_ways(both, trees, [threshold, &swapped], engine)
        })?;
        concatenated(parts)
    }

    /// What [`Engine::groups`] gives.
    pub fn groups(&self, trees: &[TreeRef<'_>], threshold: &Threshold) -> Result<Vec<usize>> {
        groups_in_memory(trees, threshold, self)
    }

    /// What [`Engine::clones`] gives.
    pub fn clones(
        &self,
        trees: &[TreeRef<'_>],
        options: CloneOptions,
    ) -> Result<Vec<Vec<Fragment>>> {
        clones(trees, options, self)
    }
}

impl Split for Workers<'_> {
    fn engine(&self) -> Engine<'_> {
        Workers::engine(self)
    }

    fn shares<T: Send>(
        &self,
        rows: usize,
        work: impl Fn(Range<usize>, Engine<'_>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.reporting(&|_, _| {}).of_shares(rows, work)
    }

    fn parts(
        &self,
        rows: usize,
        work: impl Fn(Range<usize>, Engine<'_>) -> Result<()> + Sync,
    ) -> Result<()> {
        self.of_ranges(rows, work).map(drop)
    }
}

/// Each pair once and in order, with the smaller of its distances.
fn nearer_ways(
    mut pairs: Vec<(usize, usize, f64)>,
    trees: &[TreeRef<'_>],
    ways: [&Threshold; 2],
    engine: Engine<'_>,
) -> Result<Vec<(usize, usize, f64)>> {
    pairs.sort_unstable_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(a.2.total_cmp(&b.2)));
    pairs.dedup_by_key(|&mut (i, j, _)| (i, j));
    // A scale differs with the direction too, so the nearer way need not be the one that matched.
    for (i, j, least) in pairs.iter_mut().filter(|_| ways[0].scale().is_some()) {
        for way in ways {
            let nearer = engine.distance_up_to(trees[*i], trees[*j], way.measure(), *least)?;
            *least = nearer.unwrap_or(*least);
        }
        engine.host().poll()?;
    }
    Ok(pairs)
}

pub(super) fn concatenated<T>(parts: Vec<Vec<T>>) -> Result<Vec<T>> {
    let mut whole = Vec::new();
    reserve(&mut whole, parts.iter().map(Vec::len).sum())?;
    whole.extend(parts.into_iter().flatten());
    Ok(whole)
}
