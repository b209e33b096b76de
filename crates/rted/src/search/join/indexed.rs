//! The join of trees that are in memory.

use std::ops::Range;
use std::sync::Arc;

use super::batch::Batch;
use super::candidates::Candidates;
use super::index::Index;
use super::limits::Limits;
use super::prefix::Frequencies;
use super::signature::{RowToSign, Signer};
use super::sizes::Sizes;
use super::survey::IndexSurvey;
use super::{Counts, File, prices};
use crate::store::rows::RowPlace;
use crate::store::spool::{NoFiles, RecordCursor, RecordReader, RecordRun, Spool};
use crate::{Comparator, Engine, Error, Prepared, Result, Side, Threshold, TreeRef, push};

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
    index: Index,
}

impl<'t> Indexed<'t> {
    /// Indexes the trees that are to be the second of each pair. The bound cannot come from rows.
    pub fn new(
        trees: &'t [TreeRef<'t>],
        threshold: &Threshold,
        engine: Engine<'_>,
    ) -> Result<Self> {
        if threshold.row_side().is_some() {
            return Err(Error::InvalidArgument("trees alone bring no bounds".into()));
        }
        let (mut sizes, host) = (Sizes::default(), engine.host());
        for tree in trees {
            sizes.count(tree.size(), 0.0, threshold)?;
        }
        let mut limits = Limits::new(threshold, sizes);
        let mut frequencies = None;
        if prices::prefixes_pay(&mut limits, usize::MAX) {
            let mut counted = Frequencies::new(usize::MAX, host)?;
            for &tree in trees {
                counted.count(tree, host)?;
                host.poll()?;
            }
            frequencies = Some(Arc::new(counted));
        }
        let mut signer = Signer::new(limits, frequencies);
        Ok(Self {
            trees,
            threshold: threshold.clone(),
            index: index_of(trees, threshold, &mut signer, engine)?,
            limits: signer.limits,
            frequencies: signer.frequencies,
        })
    }

    /// The matches `(i, j, _)` of an indexed tree `i` in `range` with a later one, in order.
    ///
    /// # Panics
    /// If the range goes past the trees.
    pub fn self_pairs(&self, range: Range<usize>, engine: Engine<'_>) -> Result<Vec<MatchingPair>> {
        self.find(self.trees, range, |i, j| i < j, engine)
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
        self.find(others, range, |_, _| true, engine)
    }

    fn find(
        &self,
        firsts: &[TreeRef<'_>],
        range: Range<usize>,
        is_wanted: fn(usize, usize) -> bool,
        engine: Engine<'_>,
    ) -> Result<Vec<MatchingPair>> {
        let mut pairs = Vec::<MatchingPair>::new();
        self.each_candidate(firsts, range, is_wanted, engine, |comparator, i, j| {
            let distance = comparator.distance(self.trees[j], engine)?;
            distance.map_or(Ok(()), |distance| push(&mut pairs, (i, j, distance)))
        })?;
        for of_one_row in pairs.chunk_by_mut(|a, b| a.0 == b.0) {
            of_one_row.sort_unstable_by_key(|pair| pair.1);
            engine.host().poll()?;
        }
        Ok(pairs)
    }

    /// Visits each wanted `(i, j)` that the filters leave, for `i` in `rows`, with the comparator of `i`.
    pub(crate) fn each_candidate(
        &self,
        firsts: &[TreeRef<'_>],
        rows: impl Iterator<Item = usize>,
        is_wanted: impl Fn(usize, usize) -> bool,
        engine: Engine<'_>,
        mut visit: impl FnMut(&Comparator<'_>, usize, usize) -> Result<()>,
    ) -> Result<()> {
        let mut signer = Signer::new(self.limits.clone(), self.frequencies.clone());
        let mut candidates = Candidates::new(self.limits.clone());
        let counts = &mut Counts::default();
        for i in rows {
            let signature = signer.sign(&source(Side::Outer, firsts[i], 0)?, engine)?;
            candidates.start(signature, &self.index, counts)?;
            let prepare = || Comparator::new(Prepared::new(firsts[i]), self.threshold.clone());
            let mut comparator = None;
            while let Some(number) = candidates.next(&self.index, counts, engine)? {
                let j = self.index.entries[number].place.offset() as usize;
                if is_wanted(i, j) {
                    visit(comparator.get_or_insert_with(prepare), i, j)?;
                }
            }
        }
        Ok(())
    }
}

/// A tree's place is its position.
fn source(side: Side, tree: TreeRef<'_>, position: usize) -> Result<RowToSign<'_>> {
    Ok(RowToSign {
        side,
        tree,
        bound: 0.0,
        place: RowPlace::new(tree.size(), 0, position as u64)?,
        row_number: 0,
        payload: &[],
    })
}

fn index_of(
    trees: &[TreeRef<'_>],
    threshold: &Threshold,
    signer: &mut Signer,
    engine: Engine<'_>,
) -> Result<Index> {
    let host = engine.host();
    let mut signatures = [Spool::new(File::Signatures(0), usize::MAX, usize::MAX)];
    for (position, &tree) in trees.iter().enumerate() {
        let signature = signer.sign(&source(Side::Inner, tree, position)?, engine)?;
        signatures[0].append(signature.0, &NoFiles)?;
        host.poll()?;
    }
    let extents = RecordRun::of_all(&signatures);
    let mut reader = RecordReader::new(&mut signatures, &extents, &NoFiles);
    let mut survey = IndexSurvey::take(&mut reader, Batch::default(), usize::MAX, host)?;
    if survey.bytes() > IndexSurvey::usable(usize::MAX) {
        return Err(Error::TooLarge(
            "an index of trees in memory cannot take 4 GB".into(),
        ));
    }
    survey.spend(usize::MAX);
    reader.cursor = RecordCursor::default();
    Index::build(&survey, &mut reader, Batch::default(), threshold, host)
}
