//! One query, against one batch of rows after another.

use super::best::Best;
use super::bounds::Query;
use super::queue::{Candidate, Queue, Step};
use super::summaries::{Summaries, Summary};
use super::{Counts, Ranking};
use crate::{Engine, Host, Pacer, Result, TreeRef};

/// A limit up to this costs the bounds on traversals little more than one of 0.
const FREE_EDITS: usize = 128;

/// The rows behind some summaries.
pub trait Source {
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

pub struct Search {
    query: Option<Query>,
    best: Best,
    queue: Queue,
}

impl Search {
    /// Takes over the memory of an earlier search, if there is one.
    pub fn new(
        query: Option<TreeRef<'_>>,
        ranking: Ranking,
        earlier: Option<Self>,
        engine: Engine<'_>,
    ) -> Result<Self> {
        let prepare = |tree| Query::new(tree, &ranking.measure, engine);
        Ok(Self {
            query: query.map(prepare).transpose()?,
            best: Best::new(ranking),
            queue: earlier.map(|search| search.queue).unwrap_or_default(),
        })
    }

    /// Moves on to a batch of rows.
    pub fn start(&mut self, batch: &Summaries, counts: &mut Counts, host: &dyn Host) -> Result<()> {
        let mut pacer = Pacer::new(host);
        self.queue.reset(batch.most_rows())?;
        for (start, summary) in batch.iter() {
            let (bound, step, edits) = match &self.query {
                Some(query) if summary.size() > 0 => {
                    let edits = query.by_histogram(summary);
                    let sizes = [query.size(), summary.size()];
                    (self.best.bound(sizes, edits), Step::Tags, edits)
                }
                _ => (self.best.null, Step::Filter, 0),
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
        source: &mut impl Source,
        counts: &mut Counts,
        engine: Engine<'_>,
    ) -> Result<Option<Found>> {
        let pacer = &mut Pacer::new(engine.host());
        while let Some(mut candidate) = self.queue.take(&self.best, pacer)? {
            pacer.advance(1)?;
            let summary = batch.at(candidate.start);
            let place = summary.place();
            if candidate.step == Step::Filter {
                if !source.admits(place)? {
                    counts.refused += 1;
                    continue;
                }
                candidate.step = Step::Tree;
            }
            let Some(query) = self.query.as_mut().filter(|_| summary.size() > 0) else {
                self.best.add(self.best.null)?;
                return Ok(Some(Found { place, score: None }));
            };
            if candidate.step != Step::Compare {
                counts.bounds += 1;
                let tighter = tighten(candidate, summary, query, &self.best, source, pacer)?;
                if let Some(tighter) = tighter {
                    self.queue.put_back(tighter)?;
                }
                continue;
            }
            counts.compared += 1;
            engine.host().poll()?;
            let score = query.score(source.tree(place)?, &self.best.threshold, engine)?;
            if let Some(rank) = score.map(|score| self.best.rank(score)) {
                self.best.add(rank)?;
                return Ok(Some(Found { place, score }));
            }
        }
        Ok(None)
    }
}

/// Takes one step of a candidate's bound, unless that rules it out.
#[inline]
fn tighten(
    candidate: Candidate,
    summary: Summary<'_>,
    query: &mut Query,
    best: &Best,
    source: &mut impl Source,
    pacer: &mut Pacer<'_>,
) -> Result<Option<Candidate>> {
    let sizes = [query.size(), summary.size()];
    let Some(most) = best.threshold.most_edits(sizes) else {
        return Ok(None);
    };
    // A bound's work grows with its limit, so a row that may be near is not yet asked how far it is.
    let limit = most.min(2 * candidate.edits + FREE_EDITS);
    let (edits, next) = match candidate.step {
        Step::Tags => (query.by_tags(summary, limit, pacer)?, Step::Filter),
        _ => {
            let tree = source.tree(summary.place())?;
            (query.by_tree(tree, limit, pacer)?, Step::Compare)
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
