//! The join of trees that are in memory.

use std::ops::Range;
use std::sync::Arc;

use super::batch::Batch;
use super::candidates::Candidates;
use super::digest::{Digester, Source};
use super::index::Index;
use super::limits::Limits;
use super::prefix::Frequencies;
use super::rows::Place;
use super::sizes::Sizes;
use super::spool::{Cursor, Extent, NoFiles, Reader, Spool};
use super::survey::Survey;
use super::{Counts, File, prices};
use crate::{Engine, Error, Result, Side, Threshold, TreeRef, reserve};

/// A match: the position of the first tree, that of the second, and their distance.
pub type Pair = (usize, usize, f64);

/// Trees, indexed for a threshold. Threads can share it, each asking about its own range of trees.
///
/// ```
/// use rted::join::Indexed;
/// use rted::{Engine, Threshold, Tree};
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
        let mut digester = Digester::new(limits, frequencies);
        Ok(Self {
            trees,
            threshold: threshold.clone(),
            index: index_of(trees, threshold, &mut digester, engine)?,
            limits: digester.limits,
            frequencies: digester.frequencies,
        })
    }

    /// The matches `(i, j, _)` of an indexed tree `i` in `range` with a later one, in order.
    ///
    /// # Panics
    /// If the range goes past the trees.
    pub fn self_pairs(&self, range: Range<usize>, engine: Engine<'_>) -> Result<Vec<Pair>> {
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
    ) -> Result<Vec<Pair>> {
        self.find(others, range, |_, _| true, engine)
    }

    fn find(
        &self,
        firsts: &[TreeRef<'_>],
        range: Range<usize>,
        is_wanted: fn(usize, usize) -> bool,
        engine: Engine<'_>,
    ) -> Result<Vec<Pair>> {
        let mut pairs = Vec::<Pair>::new();
        self.each_candidate(firsts, range, engine, |i, j| {
            if is_wanted(i, j)
                && let Some(distance) =
                    engine.matching_distance(firsts[i], self.trees[j], &self.threshold)?
            {
                reserve(&mut pairs, 1)?;
                pairs.push((i, j, distance));
            }
            Ok(())
        })?;
        for of_one_row in pairs.chunk_by_mut(|a, b| a.0 == b.0) {
            of_one_row.sort_unstable_by_key(|pair| pair.1);
            engine.host().poll()?;
        }
        Ok(pairs)
    }

    /// Visits each `(i, j)`, for `i` in `rows`, that the filters leave.
    pub(crate) fn each_candidate(
        &self,
        firsts: &[TreeRef<'_>],
        rows: impl Iterator<Item = usize>,
        engine: Engine<'_>,
        mut visit: impl FnMut(usize, usize) -> Result<()>,
    ) -> Result<()> {
        let mut digester = Digester::new(self.limits.clone(), self.frequencies.clone());
        let mut candidates = Candidates::new(self.limits.clone());
        let counts = &mut Counts::default();
        for i in rows {
            let digest = digester.digest(&source(Side::Outer, firsts[i], 0)?, engine)?;
            candidates.start(digest, &self.index, counts)?;
            while let Some(number) = candidates.next(&self.index, counts, engine)? {
                visit(i, self.index.entries[number].place.offset() as usize)?;
            }
        }
        Ok(())
    }
}

/// A tree's place is its position.
fn source(side: Side, tree: TreeRef<'_>, position: usize) -> Result<Source<'_>> {
    Ok(Source {
        side,
        tree,
        bound: 0.0,
        place: Place::new(tree.size(), 0, position as u64)?,
        row_number: 0,
        payload: &[],
    })
}

fn index_of(
    trees: &[TreeRef<'_>],
    threshold: &Threshold,
    digester: &mut Digester,
    engine: Engine<'_>,
) -> Result<Index> {
    let host = engine.host();
    let mut digests = [Spool::new(File::Signatures(0), usize::MAX, usize::MAX)];
    for (position, &tree) in trees.iter().enumerate() {
        let digest = digester.digest(&source(Side::Inner, tree, position)?, engine)?;
        digests[0].append(digest.0, &NoFiles)?;
        host.poll()?;
    }
    let extents = Extent::of_all(&digests);
    let mut reader = Reader::new(&mut digests, &extents, &NoFiles);
    let mut survey = Survey::take(&mut reader, Batch::default(), usize::MAX, host)?;
    if survey.bytes() > Survey::usable(usize::MAX) {
        return Err(Error::TooLarge(
            "an index of trees in memory cannot take 4 GB".into(),
        ));
    }
    survey.spend(usize::MAX);
    reader.cursor = Cursor::default();
    Index::build(&survey, &mut reader, Batch::default(), threshold, host)
}
