//! Gives a join's results one at a time.

use super::candidates::Candidates;
use super::inner::{InnerSide, Loader};
use super::pass::OuterPass;
use super::signature::{RowToSign, Signature};
use super::verifier::Verifier;
use crate::store::rows::RowPlace;

use super::{Counts, Driver, Kind, Row, Storage, Task, Team};
use crate::{Engine, Result, Side};

/// The outer row whose candidates are being tried.
#[derive(Clone, Copy)]
struct Current {
    has_matched: bool,
    /// In a join by batches, the row's number.
    number: usize,
    /// In a join by batches, where the row is until a candidate makes it worth fetching.
    unfetched: Option<RowPlace>,
}

#[derive(Clone, Copy)]
enum JoinStage {
    NeedsOuter,
    Probing(Current),
    /// The outer row at hand has turned out to have no match.
    Unmatched,
    Done,
}

/// A join that has read its inner side. After an error it is good only for dropping.
pub struct Join {
    task: Task,
    inner: InnerSide,
    pass: Option<OuterPass>,
    stage: JoinStage,
    outer: Row,
    /// In a join by batches, that of the outer row.
    signature: Vec<u64>,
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
        let Task {
            ref threshold,
            memory,
            ..
        } = task;
        let inner = Loader {
            threshold,
            memory,
            team,
            storage,
            engine,
        }
        .load(driver)?;
        Ok(Self {
            counts: Counts {
                batches: inner.batches.is_none().into(),
                ..Counts::default()
            },
            candidates: Candidates::new(inner.signer.limits.clone()),
            verifier: Verifier::new(threshold.clone()),
            task,
            inner,
            pass: None,
            stage: JoinStage::NeedsOuter,
            outer: Row::default(),
            signature: Vec::new(),
        })
    }

    /// What the join was asked to do.
    pub fn task(&self) -> &Task {
        &self.task
    }

    /// The work so far.
    pub fn counts(&self) -> Counts {
        Counts {
            peak_memory: self.counts.peak_memory.max(self.memory()),
            ..self.counts
        }
    }

    fn memory(&self) -> u64 {
        let InnerSide {
            rows,
            signer,
            index,
            ..
        } = &self.inner;
        (rows.memory() + signer.memory() + index.memory) as u64
    }

    /// Gets ready to join other outer rows with the same inner ones.
    pub fn restart(&mut self) {
        (self.pass, self.stage) = (None, JoinStage::NeedsOuter);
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
                JoinStage::NeedsOuter => self.stage = self.next_outer(driver, storage, engine)?,
                JoinStage::Probing(current) => {
                    if self.next_match(current, driver, storage, engine)? {
                        return Ok(true);
                    }
                }
                JoinStage::Unmatched => {
                    driver.emit(self.outer.stored().payload(), None);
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

    fn next_outer(
        &mut self,
        driver: &mut dyn Driver,
        storage: &dyn Storage,
        engine: Engine<'_>,
    ) -> Result<JoinStage> {
        engine.host().poll()?;
        self.verifier.forget();
        if self.inner.batches.is_some() {
            return self.next_stored_outer(driver, storage, engine);
        }
        let is_hopeless = self.inner.trees == 0 && !self.task.kind.keeps_unmatched();
        if is_hopeless || !driver.next_outer(&mut self.outer)? {
            return Ok(JoinStage::Done);
        }
        let source = RowToSign::of(self.outer.stored(), Side::Outer, 0, 0)?;
        let Some(source) = source.filter(|_| self.inner.trees > 0) else {
            return Ok(self.without_match());
        };
        self.counts.pairs += self.inner.trees;
        let signature = self.inner.signer.sign(&source, engine)?;
        self.candidates
            .start(signature, &self.inner.index, &mut self.counts)?;
        Ok(JoinStage::Probing(Current {
            has_matched: false,
            number: 0,
            unfetched: None,
        }))
    }

    fn next_stored_outer(
        &mut self,
        driver: &mut dyn Driver,
        storage: &dyn Storage,
        engine: Engine<'_>,
    ) -> Result<JoinStage> {
        self.counts = self.counts();
        let (kind, host) = (self.task.kind, engine.host());
        let InnerSide {
            signer,
            index,
            batches,
            trees,
            ..
        } = &mut self.inner;
        let batches = batches.as_mut().expect("the join is by batches");
        let pass = match &mut self.pass {
            Some(pass) => pass,
            unstarted => {
                let pass = OuterPass::new(batches, signer, driver, storage, engine)?;
                self.counts.pairs += pass.trees * *trees;
                unstarted.insert(pass)
            }
        };
        while pass.next_signature(
            batches,
            (&mut self.signature, index),
            &mut self.counts,
            storage,
            host,
        )? {
            let signature = Signature(&self.signature);
            let number = signature.row_number();
            if !(kind.stops_at_first_match() && pass.has_matched(number)) {
                self.candidates.start(signature, index, &mut self.counts)?;
                let unfetched = Some(signature.place());
                return Ok(JoinStage::Probing(Current {
                    has_matched: false,
                    number,
                    unfetched,
                }));
            }
        }
        let has_row =
            kind.keeps_unmatched() && pass.next_unmatched(&mut self.outer, storage, host)?;
        Ok(if has_row {
            JoinStage::Unmatched
        } else {
            JoinStage::Done
        })
    }

    /// Tries candidates up to the first match, sets the stage that follows, and says if it emitted.
    fn next_match(
        &mut self,
        mut current: Current,
        driver: &mut dyn Driver,
        storage: &dyn Storage,
        engine: Engine<'_>,
    ) -> Result<bool> {
        let kind = self.task.kind;
        let index = &self.inner.index;
        while let Some(number) = self.candidates.next(index, &mut self.counts, engine)? {
            // Payloads that are at hand settle the cheap conditions before any row is fetched.
            let outer_payload = match current.unfetched {
                Some(_) => Signature(&self.signature).payload(),
                None => Some(self.outer.stored().payload()),
            };
            let at_hand = outer_payload.zip(index.payload(number));
            let is_admitted = at_hand.map(|(outer, inner)| driver.admits(outer, inner));
            if is_admitted == Some(false) {
                continue;
            }
            if let (Some(pass), Some(place)) = (&mut self.pass, current.unfetched.take()) {
                self.outer.copy_from(pass.rows.get(place, storage)?)?;
            }
            let outer = self.outer.stored();
            let inner = self.inner.rows.get(index.entries[number].place, storage)?;
            if is_admitted.is_none() && !driver.admits(outer.payload(), inner.payload()) {
                continue;
            }
            let (Some(a), Some(b)) = (outer.tree(), inner.tree()) else {
                unreachable!("a signature is of a tree");
            };
            let context = (
                self.candidates.bound_with(number, index),
                self.candidates.has_more(),
            );
            if !self
                .verifier
                .matches([a, b], context, &mut self.counts, engine)?
                || !driver.confirms(outer.payload(), inner.payload())
            {
                continue;
            }
            if let Some(pass) = &mut self.pass {
                pass.set_matched(current.number);
            }
            current.has_matched = true;
            self.stage = if kind.stops_at_first_match() {
                JoinStage::NeedsOuter
            } else {
                JoinStage::Probing(current)
            };
            if kind != Kind::Anti {
                driver.emit(outer.payload(), Some(inner.payload()));
            }
            return Ok(kind != Kind::Anti);
        }
        // In a join by batches, a later batch may still have a match.
        let is_settled = !current.has_matched && self.pass.is_none();
        self.stage = if is_settled {
            self.without_match()
        } else {
            JoinStage::NeedsOuter
        };
        Ok(false)
    }
}
