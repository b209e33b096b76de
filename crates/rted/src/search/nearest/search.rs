//! One query, against one batch of rows after another.

use super::best::{BestRanks, Rank};
use super::queue::{Candidate, Queue, Refinement};
use super::summaries::{RowSummary, Summaries};
use super::{Effort, Ranking};
use crate::arena::Arena;
use crate::filter::histogram::{self, Histogram};
use crate::{Comparator, Engine, Host, Pacer, Prepared, Result, TreeRef};

/// A limit up to this costs the bounds on traversals little more than one of 0.
const FREE_EDITS: usize = 128;

/// The rows behind some summaries.
pub trait Fetch {
    /// Whether the row takes part in this search.
    fn admits(&mut self, place: u64) -> Result<bool>;

    /// The tree of a row that has one.
    fn tree(&mut self, place: u64) -> Result<TreeRef<'_>>;
}

/// A row that is among the best so far. Later ones may displace it.
#[derive(Clone, Copy)]
pub struct Found {
    pub place: u64,
    /// `None` if the row or the query has no tree.
    pub score: Option<f64>,
}

pub struct NearestSearch<'q> {
    /// With the histogram of its tree.
    query: Option<(Comparator<'q>, Histogram)>,
    best: BestRanks,
    queue: Queue,
}

impl<'q> NearestSearch<'q> {
    /// Takes over the memory of an earlier search, if there is one.
    pub fn new(
        query: Option<Prepared<'q>>,
        ranking: Ranking,
        earlier: Option<Self>,
        host: &dyn Host,
    ) -> Result<Self> {
        let best = BestRanks::new(ranking);
        let prepare = |query: Prepared<'q>| -> Result<_> {
            let histogram = histogram::of(query.tree(), &mut Pacer::new(host))?;
            Ok((Comparator::new(query, best.threshold.clone()), histogram))
        };
        Ok(Self {
            query: query.map(prepare).transpose()?,
            best,
            queue: earlier.map(|search| search.queue).unwrap_or_default(),
        })
    }

    /// Moves on to a batch of rows.
    pub fn start(&mut self, batch: &Summaries, counts: &mut Effort, host: &dyn Host) -> Result<()> {
        let mut pacer = Pacer::new(host);
        self.queue.reset(batch.most_rows())?;
        for (start, summary) in batch.iter() {
            let (bound, step, edits) = match &self.query {
                Some((query, histogram)) if summary.size() > 0 => {
                    let sizes = [query.size(), summary.size()];
                    let gap = sizes[0].abs_diff(sizes[1]);
                    let edits = histogram::lower_bound(histogram, summary.histogram(), gap);
                    (self.best.bound(sizes, edits), Refinement::Tags, edits)
                }
                _ => (self.best.null, Refinement::Filter, 0),
            };
            if self.best.is_open(bound) {
                self.queue.add(Candidate {
                    bound,
                    step,
                    edits,
                    start,
                });
            }
            counts.ranked += 1;
            pacer.advance(1)?;
        }
        Ok(())
    }

    /// The next row of the batch that is among the best so far. `None` ends the batch.
    pub fn next(
        &mut self,
        batch: &Summaries,
        source: &mut impl Fetch,
        counts: &mut Effort,
        engine: Engine<'_>,
    ) -> Result<Option<Found>> {
        // The limit on memory is for the comparisons. A bound takes a few bytes a node.
        let bounding = engine.with_max_memory(usize::MAX);
        bounding.run(|arena| self.refine(batch, source, counts, engine, arena))
    }

    fn refine(
        &mut self,
        batch: &Summaries,
        source: &mut impl Fetch,
        counts: &mut Effort,
        engine: Engine<'_>,
        arena: &Arena<'_>,
    ) -> Result<Option<Found>> {
        let pacer = &mut arena.pacer();
        while let Some(mut candidate) = self.queue.take(&self.best, pacer)? {
            let summary = batch.at(candidate.start);
            // A bound polls only within its own work, which may be just short of that.
            let query_size = self.query.as_ref().map_or(0, |query| query.0.size());
            pacer.advance(1 + (query_size + summary.size()) / 16)?;
            let place = summary.place();
            if candidate.step == Refinement::Filter {
                if !source.admits(place)? {
                    counts.refused += 1;
                    continue;
                }
                candidate.step = Refinement::Tree;
            }
            let Some((query, _)) = self.query.as_ref().filter(|_| summary.size() > 0) else {
                self.take_in(self.best.null)?;
                return Ok(Some(Found { place, score: None }));
            };
            if candidate.step != Refinement::Compare {
                counts.bounds += 1;
                let tighter =
                    tighten(candidate, summary, query, &self.best, source, engine, arena)?;
                if let Some(tighter) = tighter {
                    self.queue.put_back(tighter)?;
                }
                continue;
            }
            counts.compared += 1;
            engine.host().poll()?;
            let score = query.score(source.tree(place)?, engine)?;
            if let Some(rank) = score.map(|score| self.best.rank(score)) {
                self.take_in(rank)?;
                return Ok(Some(Found { place, score }));
            }
        }
        Ok(None)
    }

    fn take_in(&mut self, rank: Rank) -> Result<()> {
        if let (Some(bound), Some((query, _))) = (self.best.add(rank)?, &mut self.query) {
            query.set_bound(bound);
        }
        Ok(())
    }
}

/// Takes one step of a candidate's bound, unless that rules it out.
#[inline]
fn tighten(
    candidate: Candidate,
    summary: RowSummary<'_>,
    query: &Comparator<'_>,
    best: &BestRanks,
    source: &mut impl Fetch,
    engine: Engine<'_>,
    arena: &Arena<'_>,
) -> Result<Option<Candidate>> {
    let sizes = [query.size(), summary.size()];
    let Some(most) = best.threshold.most_edits(sizes) else {
        return Ok(None);
    };
    // A bound's work grows with its limit, so a row that may be near is not yet asked how far it is.
    let limit = most.min(2 * candidate.edits + FREE_EDITS);
    let (edits, next) = match candidate.step {
        Refinement::Tags => (
            query.least_edits_by_tags(summary.tags(), limit, engine, arena)?,
            Refinement::Filter,
        ),
        _ => {
            let tree = source.tree(summary.place())?;
            (query.least_edits(tree, limit, arena)?, Refinement::Compare)
        }
    };
    let edits = edits.max(candidate.edits);
    let tighter = Candidate {
        bound: best.bound(sizes, edits),
        step: if edits > limit { candidate.step } else { next },
        edits,
        ..candidate
    };
    Ok((edits <= most && best.is_open(tighter.bound)).then_some(tighter))
}
