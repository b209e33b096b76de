//! The join of trees that are in memory.

use std::ops::Range;
use std::sync::Arc;

use super::candidates::{Candidates, Sought};
use super::index::{Index, IndexPlan};
use super::leaders::Leaders;
use super::limits::Limits;
use super::prefix::Frequencies;
use super::runs::{MOST_BYTES, Signed};
use super::signature::{RowToSign, Signature, Signer, prefixes_pay};
use super::sizes::Sizes;
use super::{Counts, Sets, zeros};
use crate::store::rows::RowPlace;
use crate::{Comparator, Engine, Error, Prepared, Result, Side, Threshold, TreeRef, push};

/// Who makes an index and searches it: one thread's engine, or several threads.
pub trait Split {
    /// The calling thread's.
    fn engine(&self) -> Engine<'_>;

    /// What `work` gives for each of a few ranges that cover the rows, in their order.
    fn shares<T: Send>(
        &self,
        rows: usize,
        work: impl Fn(Range<usize>, Engine<'_>) -> Result<T> + Sync,
    ) -> Result<Vec<T>>;

    /// Runs `work` on ranges that cover the rows, however much their costs differ, and reports its progress.
    fn parts(
        &self,
        rows: usize,
        work: impl Fn(Range<usize>, Engine<'_>) -> Result<()> + Sync,
    ) -> Result<()> {
        self.shares(rows, work).map(drop)
    }
}

impl Split for Engine<'_> {
    fn engine(&self) -> Engine<'_> {
        *self
    }

    fn shares<T: Send>(
        &self,
        rows: usize,
        work: impl Fn(Range<usize>, Engine<'_>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        Ok(vec![work(0..rows, *self)?])
    }
}

/// A match: the position of the first tree, that of the second, and their distance.
type MatchingPair = (usize, usize, f64);

/// Trees, indexed for a threshold. Threads can share it, each asking about its own range of trees.
///
/// ```
/// use rted::{Engine, Indexed, Threshold, Tree};
///
/// let trees: Vec<Tree> = ["{a{b}{c}}", "{x{y{z}}}", "{a{b}}"].map(str::parse).into_iter().collect::<Result<_, _>>()?;
/// let views: Vec<_> = trees.iter().map(Tree::view).collect();
/// let indexed = Indexed::new(&views, &Threshold::edits(1), Engine::default())?;
/// assert_eq!(indexed.self_pairs(0..3, Engine::default())?, [(0, 2, 1.0)]);
/// # Ok::<(), rted::Error>(())
/// ```
pub struct Indexed<'t> {
    trees: &'t [TreeRef<'t>],
    threshold: Threshold,
    limits: Limits,
    frequencies: Option<Arc<Frequencies>>,
    /// The signature of each entry, and the entry of each tree.
    signed: Signed,
    entry_of: Vec<u32>,
    index: Index,
}

impl<'t> Indexed<'t> {
    /// Indexes the trees that are to be the second of each pair. The bound cannot come from rows.
    pub fn new(
        trees: &'t [TreeRef<'t>],
        threshold: &Threshold,
        engine: Engine<'_>,
    ) -> Result<Self> {
        Self::made_by(trees, threshold, None, &engine)
    }

    /// With `sets`, which then has a row for each tree, the result is good only for [`Self::link_by`].
    pub(crate) fn made_by(
        trees: &'t [TreeRef<'t>],
        threshold: &Threshold,
        sets: Option<Sets<'_>>,
        split: &impl Split,
    ) -> Result<Self> {
        let (limits, frequencies) = survey(trees, threshold, sets.is_some(), split)?;
        let shares = split.shares(trees.len(), |positions, engine| {
            let mut signer = Signer::new(limits.clone(), frequencies.clone());
            let mut leaders = sets.and_then(|sets| Leaders::new(sets, threshold, usize::MAX));
            let (mut signed, mut record) = (Signed::default(), Vec::new());
            for position in positions {
                let payload = [position as u64];
                let (row, sides) = (
                    row_of(trees[position], &payload)?,
                    [Side::Outer, Side::Inner],
                );
                if signer.sign((&row, &sides), leaders.as_mut(), &mut record, engine)? {
                    signed.push(Signature(&record), false)?;
                }
                engine.host().poll()?;
            }
            Ok(signed)
        })?;
        let (mut signed, host) = (Signed::default(), split.engine().host());
        (shares.into_iter()).try_for_each(|share| signed.append(share))?;
        if signed.bytes() > MOST_BYTES {
            let problem = "an index of trees in memory cannot take 4 GB";
            return Err(Error::TooLarge(problem.into()));
        }
        signed.sort(host)?;
        let plan = IndexPlan {
            rows: signed.len(),
            has_prefixes: frequencies.is_some(),
            threshold,
            room: MOST_BYTES,
        };
        let index = Index::build(&plan, |visit| signed.each(host, visit), host)?;
        let mut entry_of = zeros(trees.len(), host)?;
        for (number, entry) in index.entries.iter().enumerate() {
            entry_of[entry.place.offset() as usize] = number as u32;
        }
        Ok(Self {
            trees,
            threshold: threshold.clone(),
            limits,
            frequencies,
            signed,
            entry_of,
            index,
        })
    }

    /// The matches `(i, j, _)` of an indexed tree `i` in `range` with a later one, in order.
    ///
    /// # Panics
    /// If the range goes past the trees.
    pub fn self_pairs(&self, range: Range<usize>, engine: Engine<'_>) -> Result<Vec<MatchingPair>> {
        let (mut candidates, mut pairs) = (
            Candidates::new(self.limits.clone(), Sought::All),
            Vec::new(),
        );
        for i in range {
            let first = (i, self.trees[i], self.signed.get(self.entry_of[i] as usize));
            self.add_pairs(first, i + 1, &mut candidates, &mut pairs, engine)?;
        }
        Ok(pairs)
    }

    /// The matches `(i, j, _)` of `others[i]`, for `i` in `range`, with an indexed tree, in order.
    ///
    /// # Panics
    /// If the range goes past `others`.
    pub fn pairs_with(
        &self,
        others: &[TreeRef<'_>],
        range: Range<usize>,
        engine: Engine<'_>,
    ) -> Result<Vec<MatchingPair>> {
        let (mut candidates, mut pairs) = (
            Candidates::new(self.limits.clone(), Sought::All),
            Vec::new(),
        );
        let mut signer = Signer::new(self.limits.clone(), self.frequencies.clone());
        let mut record = Vec::new();
        for i in range {
            signer.sign(
                (&row_of(others[i], &[0])?, &[Side::Outer]),
                None,
                &mut record,
                engine,
            )?;
            let first = (i, others[i], Signature(&record));
            self.add_pairs(first, 0, &mut candidates, &mut pairs, engine)?;
        }
        Ok(pairs)
    }

    /// Adds the matches of one first tree with the trees from position `least` on, in order.
    fn add_pairs(
        &self,
        (i, tree, signature): (usize, TreeRef<'_>, Signature<'_>),
        least: usize,
        candidates: &mut Candidates,
        pairs: &mut Vec<MatchingPair>,
        engine: Engine<'_>,
    ) -> Result<()> {
        let (counts, start, mut comparator) = (&mut Counts::default(), pairs.len(), None);
        candidates.start(signature, None, &self.index, counts)?;
        while let Some(number) = candidates.next((signature, None), &self.index, counts, engine)? {
            let j = self.position(number);
            if j >= least
                && let comparator = comparator.get_or_insert_with(|| self.comparator(tree))
                && let Some(distance) = comparator.distance(self.trees[j], engine)?
            {
                push(pairs, (i, j, distance))?;
            }
        }
        pairs[start..].sort_unstable_by_key(|pair| pair.1);
        Ok(())
    }

    /// How many trees have a signature. Copies in a group have none.
    pub(crate) fn entries(&self) -> usize {
        self.signed.len()
    }

    /// Unites the trees of these entries with enough of their matches to complete the groups.
    /// `links` decides a pair, given its positions and a comparator of its first tree.
    pub(crate) fn link_by(
        &self,
        entries: Range<usize>,
        sets: Sets<'_>,
        engine: Engine<'_>,
        links: impl Fn([usize; 2], &mut Comparator<'_>) -> Result<bool>,
    ) -> Result<()> {
        let mut candidates = Candidates::new(self.limits.clone(), Sought::Links);
        let (counts, is_symmetric) = (
            &mut Counts::default(),
            self.threshold == self.threshold.swapped(),
        );
        for entry in entries {
            let (i, signature, mut comparator) =
                (self.position(entry), self.signed.get(entry), None);
            candidates.start(
                signature,
                is_symmetric.then_some(entry),
                &self.index,
                counts,
            )?;
            while let Some(number) =
                candidates.next((signature, Some(sets)), &self.index, counts, engine)?
            {
                let j = self.position(number);
                if !sets.are_one(i, j)
                    && let comparator =
                        comparator.get_or_insert_with(|| self.comparator(self.trees[i]))
                    && links([i, j], comparator)?
                {
                    sets.unite(i, j);
                }
            }
        }
        Ok(())
    }

    fn position(&self, entry: usize) -> usize {
        self.index.entries[entry].place.offset() as usize
    }

    fn comparator<'a>(&self, first: TreeRef<'a>) -> Comparator<'a> {
        Comparator::new(Prepared::new(first), self.threshold.clone())
    }
}

/// The payload is the tree's position, which is its place too.
fn row_of<'a>(tree: TreeRef<'a>, payload: &'a [u64; 1]) -> Result<RowToSign<'a>> {
    Ok(RowToSign {
        tree,
        bound: 0.0,
        key: 0,
        place: RowPlace::new(tree.size(), 0, payload[0])?,
        payload,
    })
}

/// What must be known of all the trees before any is signed.
fn survey(
    trees: &[TreeRef<'_>],
    threshold: &Threshold,
    is_for_groups: bool,
    split: &impl Split,
) -> Result<(Limits, Option<Arc<Frequencies>>)> {
    if threshold.row_side().is_some() {
        return Err(Error::InvalidArgument("trees alone bring no bounds".into()));
    }
    let mut sizes = Sizes::default();
    for tree in trees {
        sizes.count(tree.size(), 0.0, threshold)?;
    }
    let (nodes, mut limits) = (sizes.totals().1, Limits::new(threshold, sizes));
    if !prefixes_pay(&mut limits, is_for_groups) {
        return Ok((limits, None));
    }
    let shares = split.shares(trees.len(), |share, engine| {
        let mut frequencies = Frequencies::new(nodes, usize::MAX, engine.host())?;
        (trees[share].iter()).try_for_each(|&tree| frequencies.count(tree, engine.host()))?;
        Ok(frequencies)
    })?;
    let merged = shares.into_iter().reduce(|mut all, share| {
        all.merge(&share.counts);
        all
    });
    Ok((limits, merged.map(Arc::new)))
}
