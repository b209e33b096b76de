//! One query, against one batch of rows after another.

use std::sync::atomic::AtomicU64;

use super::best::BestRanks;
use super::queue::{Candidate, Queue, Refinement};
use super::summaries::{RowSummary, Summaries};
use super::{Effort, Ranking};
use crate::arena::Arena;
use crate::choice;
use crate::filter::histogram::Histogram;
use crate::{Comparator, Engine, Host, Pacer, Prepared, Result, TreeRef};

/// The candidates whose tags are taken at once: as many as the widest vector has words.
const TOGETHER: usize = 8;
/// A limit up to this costs the bounds on traversals little more than one of 0.
const FREE_EDITS: usize = 128;

/// The rows behind some summaries.
pub trait Fetch {
    /// Whether the row takes part in this search.
    fn admits(&mut self, place: u64) -> Result<bool>;

    /// The tree of a row that has one.
    fn tree(&mut self, place: u64) -> Result<TreeRef<'_>>;

    /// Where this search shares its best ranks with those of the other rows, if there are any.
    fn board(&self) -> &[AtomicU64] {
        &[]
    }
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
            let histogram = Histogram::new(query.tree(), &mut Pacer::new(host))?;
            Ok((Comparator::new(query, best.threshold.clone()), histogram))
        };
        Ok(Self {
            query: query.map(prepare).transpose()?,
            best,
            queue: earlier.map(|search| search.queue).unwrap_or_default(),
        })
    }

    /// Moves on to a batch of rows.
    pub fn start(
        &mut self,
        batch: &Summaries,
        counts: &mut Effort,
        engine: Engine<'_>,
    ) -> Result<()> {
        let (query, pacer) = (
            self.query.as_ref().map(|query| &query.1),
            &mut Pacer::new(engine.host()),
        );
        counts.ranked += batch.len() as u64;
        (self.queue).reset((batch, query), &self.best, engine.backend(), pacer)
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
        loop {
            if let (Some(bound), Some((query, _))) =
                (self.best.update(source.board()), &mut self.query)
            {
                query.set_bound(bound);
            }
            let Some(mut candidate) =
                self.queue
                    .take(batch, &self.best, engine.backend(), pacer)?
            else {
                return Ok(None);
            };
            let RowSummary { place, tags } = batch.at(candidate.row);
            // A bound polls only within its own work, which may be just short of that.
            let sizes = [
                self.query.as_ref().map_or(0, |query| query.0.size()),
                tags.len(),
            ];
            pacer.advance(1 + (sizes[0] + sizes[1]) / 16)?;
            if candidate.step == Refinement::Filter {
                if !source.admits(place)? {
                    counts.refused += 1;
                    continue;
                }
                candidate.step = Refinement::Tree;
            }
            let Some((query, _)) = self.query.as_ref().filter(|_| !tags.is_empty()) else {
                self.best.add(self.best.null, source.board())?;
                return Ok(Some(Found { place, score: None }));
            };
            if candidate.step == Refinement::Compare {
                counts.compared += 1;
                engine.host().poll()?;
                if let Some(score) = query.score(source.tree(place)?, engine)? {
                    self.best.add(self.best.rank(score), source.board())?;
                    return Ok(Some(Found {
                        place,
                        score: Some(score),
                    }));
                }
                continue;
            }
            let Some(most) = self.best.threshold.most_edits(sizes) else {
                continue;
            };
            // A bound's work grows with its limit, so a row that may be near is not yet asked how far it is.
            let limit = most.min(2 * candidate.edits + FREE_EDITS);
            let edits = if candidate.step == Refinement::Tree {
                query.least_edits(source.tree(place)?, limit, arena)?
            } else if self.best.threshold.measure().keeps_order()
                && choice::strings_in_lanes(sizes, limit, engine.backend().widest())
            {
                counts.bounds += self.tighten_together(candidate, batch, engine, arena, pacer)?;
                continue;
            } else {
                query.least_edits_by_tags(tags, limit, engine, arena)?
            };
            counts.bounds += 1;
            self.put_back(candidate, sizes, edits, limit)?;
        }
    }

    /// Takes the tags of this candidate, and of those after it that wait for the same. Counts them.
    fn tighten_together(
        &mut self,
        first: Candidate,
        batch: &Summaries,
        engine: Engine<'_>,
        arena: &Arena<'_>,
        pacer: &mut Pacer<'_>,
    ) -> Result<u64> {
        let (mut candidates, mut count) = ([first; TOGETHER], 1);
        while count < TOGETHER
            && let Some(next) = self
                .queue
                .take(batch, &self.best, engine.backend(), pacer)?
        {
            // A much longer lane would hold the others up, for a row that may never be needed.
            let is_long = batch.size(next.row) > 2 * batch.size(first.row) + FREE_EDITS;
            if next.step != Refinement::Tags || is_long {
                self.queue.put_back(next)?;
                break;
            }
            (candidates[count], count) = (next, count + 1);
        }
        let (mut tags, mut edits) = ([&[][..]; TOGETHER], [0; TOGETHER]);
        for (tags, each) in tags.iter_mut().zip(&candidates[..count]) {
            *tags = batch.at(each.row).tags;
        }
        let (query, _) = self.query.as_ref().expect("tags are held against a query");
        query.least_edits_in_lanes(&tags[..count], &mut edits, engine, arena)?;
        let size = query.size();
        for at in 0..count {
            self.put_back(
                candidates[at],
                [size, tags[at].len()],
                edits[at],
                usize::MAX,
            )?;
        }
        Ok(count as u64)
    }

    /// Returns a candidate whose bound has given that many `edits`, unless they rule it out. Past
    /// its `limit` the bound may have more to give.
    #[inline]
    fn put_back(
        &mut self,
        candidate: Candidate,
        sizes: [usize; 2],
        edits: usize,
        limit: usize,
    ) -> Result<()> {
        let edits = edits.max(candidate.edits);
        let tighter = Candidate {
            bound: self.best.bound(sizes, edits),
            step: match candidate.step {
                step if edits > limit => step,
                Refinement::Tags => Refinement::Filter,
                _ => Refinement::Compare,
            },
            edits,
            ..candidate
        };
        let is_open = |most| edits <= most && self.best.is_open(tighter.bound);
        match self.best.threshold.most_edits(sizes).is_some_and(is_open) {
            true => self.queue.put_back(tighter),
            false => Ok(()),
        }
    }
}
