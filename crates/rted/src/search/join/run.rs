//! Gives a join's results one at a time.

use super::candidates::{Candidates, Sought};
use super::inner::{InnerSide, Loader, SHARE};
use super::passes::Passes;
use super::runs::{SortedRuns, Sorter};
use super::signature::{RowToSign, Signature};
use super::verifier::Verifier;
use super::{Counts, Driver, File, Kind, Row, Storage, Task, Team, zeros};
use crate::store::rows::Rows;
use crate::store::spool::Spool;
use crate::{Engine, Result, Side};

/// Where the outer rows come from.
enum OuterSource {
    /// The driver, for the first batch. If there are others, the rows and their signatures wait here.
    Streamed(Option<(Spool, Sorter)>),
    /// Those that waited, with a bit for each that has found a match since.
    Stored(Passes, Rows, SortedRuns, Vec<u64>),
    /// The inner side.
    Inner(Passes),
}

/// The outer row whose candidates are being tried.
#[derive(Clone, Copy, Default)]
struct Current {
    has_matched: bool,
    /// Whether `Join::outer` and `Join::signature` are this row's, and the search has begun.
    has_row: bool,
    has_signature: bool,
    is_searching: bool,
    /// The last match of an earlier row, until it is tried.
    favourite: Option<usize>,
    /// Its number among the stored rows, and its own entry in the batch.
    ordinal: usize,
    entry: Option<usize>,
}

#[derive(Clone, Copy)]
enum JoinStage {
    NeedsOuter,
    Probing,
    /// The outer row and this entry are also a result the other way round.
    Mirrored(usize),
    /// The outer row has turned out to have no match.
    Unmatched,
    Done,
}

/// A join that has read its inner side. After an error it is good only for dropping.
pub struct Join {
    task: Task,
    /// Whether a pair is found once for both ways round.
    is_mirrored: bool,
    inner: InnerSide,
    source: OuterSource,
    stage: JoinStage,
    current: Current,
    outer: Row,
    signature: Vec<u64>,
    /// The entry that last ended a search. Among near copies it mostly ends the next one too.
    favourite: Option<usize>,
    candidates: Candidates,
    verifier: Verifier,
    counts: Counts,
}

impl Join {
    /// Reads the inner rows. All the processes of a team must have the same task.
    pub fn on(
        task: Task,
        driver: &mut dyn Driver,
        team: Option<&dyn Team>,
        storage: &dyn Storage,
        engine: Engine<'_>,
    ) -> Result<Self> {
        let threshold = &task.threshold;
        assert!(!task.is_self_join || (task.kind, threshold.row_side()) == (Kind::Inner, None));
        let inner = Loader {
            task: &task,
            team,
            storage,
            engine,
        }
        .load(driver)?;
        let sought = match driver.sets() {
            Some(_) => Sought::Links,
            None if task.kind.stops_at_first_match() => Sought::First,
            None => Sought::All,
        };
        let mut join = Self {
            is_mirrored: task.is_self_join && *threshold == threshold.swapped(),
            counts: Counts {
                batches: inner.runs.all.len().max(1) as u64,
                ..Counts::default()
            },
            candidates: Candidates::new(inner.signer.limits.clone(), sought),
            verifier: Verifier::new(threshold.clone()),
            task,
            inner,
            source: OuterSource::Streamed(None),
            stage: JoinStage::NeedsOuter,
            current: Current::default(),
            outer: Row::default(),
            signature: Vec::new(),
            favourite: None,
        };
        join.restart();
        Ok(join)
    }

    /// What the join was asked to do.
    pub fn task(&self) -> &Task {
        &self.task
    }

    /// The work so far.
    pub fn counts(&self) -> Counts {
        Counts {
            peak_memory: self.counts.peak_memory.max(self.inner.memory() as u64),
            ..self.counts
        }
    }

    /// Gets ready to join other outer rows with the same inner ones. A team's self-join cannot.
    pub fn restart(&mut self) {
        let (batches, memory) = (self.inner.runs.all.len(), self.task.memory);
        self.stage = JoinStage::NeedsOuter;
        self.source = if self.task.is_self_join {
            OuterSource::Inner(Passes::new(0..batches, self.is_mirrored, self.inner.team))
        } else {
            OuterSource::Streamed((batches > 1).then(|| {
                let sorter = Sorter::new(
                    File::OuterSignatures,
                    [memory / SHARE, usize::MAX],
                    memory,
                    false,
                );
                (Spool::new(File::OuterRows, 0, memory), sorter)
            }))
        };
    }

    /// Hands the next result to the driver, unless there is none.
    pub fn advance(
        &mut self,
        driver: &mut dyn Driver,
        storage: &dyn Storage,
        engine: Engine<'_>,
    ) -> Result<bool> {
        loop {
            match self.stage {
                JoinStage::NeedsOuter => {
                    self.verifier.forget();
                    self.stage = match self.source {
                        OuterSource::Streamed(_) => self.next_streamed(driver, storage, engine)?,
                        _ => self.next_stored(driver, storage, engine)?,
                    }
                }
                JoinStage::Probing => {
                    if self.next_match(driver, storage, engine)? {
                        return Ok(true);
                    }
                }
                JoinStage::Mirrored(number) => {
                    let inner =
                        (self.inner.rows).get(self.inner.index.entries[number].place, storage)?;
                    driver.emit(inner.payload(), Some(self.outer.stored().payload()));
                    self.stage = JoinStage::Probing;
                    return Ok(true);
                }
                JoinStage::Unmatched => {
                    if outer_payload(self.current, &self.outer, &self.signature).is_none() {
                        self.fetch_outer(storage)?;
                    }
                    let payload = outer_payload(self.current, &self.outer, &self.signature);
                    driver.emit(payload.expect("the row is fetched"), None);
                    self.stage = JoinStage::NeedsOuter;
                    return Ok(true);
                }
                JoinStage::Done => return Ok(false),
            }
        }
    }

    fn without_match(&self) -> JoinStage {
        if self.task.kind.keeps_unmatched() {
            JoinStage::Unmatched
        } else {
            JoinStage::NeedsOuter
        }
    }

    /// Has the current row meet a batch.
    #[inline]
    fn probe(
        &mut self,
        batch: usize,
        storage: &dyn Storage,
        engine: Engine<'_>,
    ) -> Result<JoinStage> {
        if self.inner.batch != Some(batch) {
            (self.counts, self.favourite) = (self.counts(), None);
            self.candidates.forget_index();
            (self.inner).index_batch(batch, &self.task, storage, engine.host())?;
        }
        self.current.favourite = self.favourite;
        Ok(JoinStage::Probing)
    }

    fn next_streamed(
        &mut self,
        driver: &mut dyn Driver,
        storage: &dyn Storage,
        engine: Engine<'_>,
    ) -> Result<JoinStage> {
        engine.host().poll()?;
        let is_hopeless = self.inner.trees == 0 && !self.task.kind.keeps_unmatched();
        if is_hopeless || !driver.next_outer(&mut self.outer)? {
            return self.end_stream(storage, engine);
        }
        self.current = Current {
            has_row: true,
            ..Current::default()
        };
        if self.inner.trees == 0 || self.outer.stored().tree().is_none() {
            return Ok(self.without_match());
        }
        self.counts.pairs += self.inner.trees;
        self.probe(0, storage, engine)
    }

    /// Goes on to the other batches, if any. One pass more finds the rows without a match.
    fn end_stream(&mut self, storage: &dyn Storage, engine: Engine<'_>) -> Result<JoinStage> {
        let source = std::mem::replace(&mut self.source, OuterSource::Streamed(None));
        let OuterSource::Streamed(Some((spool, sorter))) = source else {
            return Ok(JoinStage::Done);
        };
        let (mut rows, runs) = (
            Rows::new(vec![spool]),
            sorter.finish(storage, engine.host())?,
        );
        rows.places_were_stored = true;
        let count: usize = runs.all.iter().map(|run| run.rows).sum();
        let batches = self.inner.runs.all.len() + usize::from(self.task.kind.keeps_unmatched());
        let matched = zeros(count.div_ceil(64), engine.host())?;
        self.source =
            OuterSource::Stored(Passes::new(1..batches, false, None), rows, runs, matched);
        Ok(JoinStage::NeedsOuter)
    }

    fn next_stored(
        &mut self,
        driver: &mut dyn Driver,
        storage: &dyn Storage,
        engine: Engine<'_>,
    ) -> Result<JoinStage> {
        let (passes, runs, matched) = match &mut self.source {
            OuterSource::Stored(passes, _, runs, matched) => (passes, runs, &matched[..]),
            OuterSource::Inner(passes) => (passes, &mut self.inner.runs, &[][..]),
            OuterSource::Streamed(_) => unreachable!("the rows are stored"),
        };
        let Some(meeting) =
            passes.next((runs, &mut self.signature), driver, storage, engine.host())?
        else {
            return Ok(JoinStage::Done);
        };
        let (ordinal, is_at_home) = (
            meeting.ordinal,
            self.task.is_self_join && meeting.run == meeting.batch,
        );
        let has_matched = Signature(&self.signature).has_matched()
            || (matched.get(ordinal / 64)).is_some_and(|word| word >> (ordinal % 64) & 1 == 1);
        self.counts.pairs += u64::from(is_at_home) * self.inner.trees;
        self.current = Current {
            has_signature: true,
            ordinal,
            entry: (is_at_home && self.is_mirrored).then_some(meeting.position),
            ..Current::default()
        };
        match meeting.batch == self.inner.runs.all.len() {
            true if !has_matched => Ok(JoinStage::Unmatched),
            false if !(has_matched && self.task.kind.stops_at_first_match()) => {
                self.probe(meeting.batch, storage, engine)
            }
            _ => Ok(JoinStage::NeedsOuter),
        }
    }

    fn fetch_outer(&mut self, storage: &dyn Storage) -> Result<()> {
        let rows = match &mut self.source {
            OuterSource::Stored(_, rows, ..) => rows,
            _ => &mut self.inner.rows,
        };
        self.current.has_row = true;
        (self.outer).copy_from(rows.get(Signature(&self.signature).place(), storage)?)
    }

    /// The size and the sketch of the current row's tree, and its bound.
    #[inline]
    fn outer_head(&self) -> (usize, [u64; 4], f64) {
        let (signature, row) = (Signature(&self.signature), self.outer.stored());
        if self.current.has_signature {
            return (
                signature.place().size(),
                signature.sketch(),
                signature.bound(),
            );
        }
        let tree = row.tree().expect("it is being probed");
        (tree.size(), tree.head().sketch(), row.bound())
    }

    /// The favourite, which may spare signing the row, and then the others.
    #[inline]
    fn next_candidate(&mut self, driver: &dyn Driver, engine: Engine<'_>) -> Result<Option<usize>> {
        if !self.current.is_searching {
            if let Some(favourite) = self.current.favourite.take()
                && let head = self.outer_head()
                && (self.candidates).may_match(head, favourite, &self.inner.index)
            {
                return Ok(Some(favourite));
            }
            if !self.current.has_signature {
                let offset = match &self.source {
                    OuterSource::Streamed(Some((spool, _))) => spool.end(),
                    _ => 0,
                };
                let row = RowToSign::of(self.outer.stored(), 0, offset)?;
                (self.inner.signer).sign(
                    (&row, &[Side::Outer]),
                    None,
                    &mut self.signature,
                    engine,
                )?;
            }
            (self.current.has_signature, self.current.is_searching) = (true, true);
            let (outer, own) = (Signature(&self.signature), self.current.entry);
            (self.candidates).start(outer, own, &self.inner.index, &mut self.counts)?;
        }
        let outer = (Signature(&self.signature), driver.sets());
        loop {
            let next =
                (self.candidates).next(outer, &self.inner.index, &mut self.counts, engine)?;
            if next.is_none() || next != self.favourite {
                return Ok(next);
            }
        }
    }

    /// Tries candidates up to the first match, sets the stage that follows, and says if it emitted.
    fn next_match(
        &mut self,
        driver: &mut dyn Driver,
        storage: &dyn Storage,
        engine: Engine<'_>,
    ) -> Result<bool> {
        while let Some(number) = self.next_candidate(driver, engine)? {
            let is_mirrored = self.is_mirrored && self.current.entry != Some(number);
            let mut admit = |outer: &[u64], inner: &[u64]| {
                [
                    driver.admits(outer, inner),
                    is_mirrored && driver.admits(inner, outer),
                ]
            };
            // Payloads that are at hand settle the cheap conditions before any row is fetched.
            let at_hand = outer_payload(self.current, &self.outer, &self.signature)
                .zip(self.inner.index.payload(number));
            let admitted = at_hand.map(|(outer, inner)| admit(outer, inner));
            if admitted == Some([false; 2]) {
                continue;
            }
            if !self.current.has_row {
                self.fetch_outer(storage)?;
            }
            let (outer, index) = (self.outer.stored(), &self.inner.index);
            let inner = self.inner.rows.get(index.entries[number].place, storage)?;
            let (Some(a), Some(b)) = (outer.tree(), inner.tree()) else {
                unreachable!("a signature is of a tree");
            };
            let bound = match self.task.threshold.row_side() {
                Some(Side::Inner) => inner.bound(),
                _ => outer.bound(),
            };
            let (outer, inner) = (outer.payload(), inner.payload());
            let [forwards, backwards] = admitted.unwrap_or_else(|| admit(outer, inner));
            let may_repeat =
                (self.candidates.peek()).is_some_and(|next| index.are_alike(number, next));
            if !(forwards || backwards)
                || !(self.verifier).matches(
                    [a, b],
                    (bound, may_repeat),
                    &mut self.counts,
                    engine,
                )?
            {
                continue;
            }
            self.counts.within += u64::from(forwards) + u64::from(backwards);
            match [
                forwards && driver.confirms(outer, inner),
                backwards && driver.confirms(inner, outer),
            ] {
                [false, false] => continue,
                [false, true] => driver.emit(inner, Some(outer)),
                _ if self.task.kind == Kind::Anti => {}
                [true, is_both] => {
                    driver.emit(outer, Some(inner));
                    if is_both {
                        self.stage = JoinStage::Mirrored(number);
                    }
                }
            }
            self.current.has_matched = true;
            if let OuterSource::Stored(.., matched) = &mut self.source {
                matched[self.current.ordinal / 64] |= 1 << (self.current.ordinal % 64);
            }
            if self.task.kind.stops_at_first_match() {
                (self.stage, self.favourite) = (JoinStage::NeedsOuter, Some(number));
            }
            return Ok(self.task.kind != Kind::Anti);
        }
        self.stage = self.end_search(storage, engine)?;
        Ok(false)
    }

    /// After the last candidate of a batch. A later one may still have a match.
    fn end_search(&mut self, storage: &dyn Storage, engine: Engine<'_>) -> Result<JoinStage> {
        match &mut self.source {
            OuterSource::Streamed(Some((rows, sorter))) => {
                if self.current.has_matched {
                    Signature::set_matched(&mut self.signature);
                }
                rows.append(self.outer.stored().words(), storage)?;
                sorter.push(Signature(&self.signature), storage, engine.host())?;
            }
            OuterSource::Streamed(None) if !self.current.has_matched => {
                return Ok(self.without_match());
            }
            _ => {}
        }
        Ok(JoinStage::NeedsOuter)
    }
}

/// The payload of the current row, if that takes no fetch.
#[inline]
fn outer_payload<'a>(current: Current, row: &'a Row, signature: &'a [u64]) -> Option<&'a [u64]> {
    match current.has_row {
        true => Some(row.stored().payload()),
        false => Signature(signature).payload(),
    }
}
