//! Gives a join's results one at a time.

use super::batches::Pass;
use super::inner::{Inner, Loader};
use super::probe::Probe;
use super::rows::Place;
use super::signature::Signature;
use super::verdicts::Verdicts;
use super::{Counts, Driver, Kind, Request, Row, Storage, Team};
use crate::{Engine, Host, Result};

/// The outer row whose candidates are being tried.
#[derive(Clone, Copy)]
struct Current {
    has_matched: bool,
    /// In a join by batches, the row's number.
    number: usize,
    /// In a join by batches, where the row is until a candidate makes it worth fetching.
    unfetched: Option<Place>,
}

#[derive(Clone, Copy)]
enum Stage {
    NeedsOuter,
    Probing(Current),
    /// The outer row at hand has turned out to have no match.
    Unmatched,
    Done,
}

/// A join that has read its inner side. After an error it is good only for dropping.
pub struct Join {
    request: Request,
    inner: Inner,
    pass: Option<Pass>,
    stage: Stage,
    outer: Row,
    signature: Vec<u64>,
    probe: Probe,
    verdicts: Verdicts,
    counts: Counts,
}

impl Join {
    /// Reads the inner rows. All the processes of a team must make the same request.
    pub fn new(
        request: Request,
        driver: &mut dyn Driver,
        team: Option<&dyn Team>,
        storage: &dyn Storage,
        host: &dyn Host,
    ) -> Result<Self> {
        let memory = request.memory;
        let inner = Loader {
            memory,
            team,
            storage,
            host,
        }
        .load(request.k, driver)?;
        Ok(Self {
            request,
            counts: Counts {
                batches: inner.batches.is_none().into(),
                ..Counts::default()
            },
            inner,
            pass: None,
            stage: Stage::NeedsOuter,
            outer: Row::default(),
            signature: Vec::new(),
            probe: Probe::default(),
            verdicts: Verdicts::new(),
        })
    }

    pub fn request(&self) -> Request {
        self.request
    }

    pub fn counts(&self) -> Counts {
        Counts {
            peak_memory: self.counts.peak_memory.max(self.memory()),
            ..self.counts
        }
    }

    fn memory(&self) -> u64 {
        let Inner {
            rows,
            signer,
            index,
            ..
        } = &self.inner;
        (rows.memory() + signer.memory() + index.memory) as u64
    }

    /// Gets ready to join other outer rows with the same inner ones.
    pub fn restart(&mut self) {
        (self.pass, self.stage) = (None, Stage::NeedsOuter);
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
                Stage::NeedsOuter => {
                    self.stage = self.next_outer(driver, storage, engine.host())?
                }
                Stage::Probing(current) => {
                    if self.next_match(current, driver, storage, engine)? {
                        return Ok(true);
                    }
                }
                Stage::Unmatched => {
                    driver.emit(self.outer.stored().payload(), None);
                    self.stage = Stage::NeedsOuter;
                    return Ok(true);
                }
                Stage::Done => return Ok(false),
            }
        }
    }

    fn k(&self) -> usize {
        self.request.k.unwrap_or(0)
    }

    fn without_match(&self) -> Stage {
        if self.request.kind.keeps_unmatched() {
            Stage::Unmatched
        } else {
            Stage::NeedsOuter
        }
    }

    fn next_outer(
        &mut self,
        driver: &mut dyn Driver,
        storage: &dyn Storage,
        host: &dyn Host,
    ) -> Result<Stage> {
        host.poll()?;
        self.verdicts.forget();
        if self.inner.batches.is_some() {
            return self.next_stored_outer(driver, storage, host);
        }
        let is_hopeless = self.inner.trees == 0 && !self.request.kind.keeps_unmatched();
        if is_hopeless || !driver.next_outer(&mut self.outer)? {
            return Ok(Stage::Done);
        }
        let Some(tree) = self.outer.stored().tree().filter(|_| self.inner.trees > 0) else {
            return Ok(self.without_match());
        };
        self.counts.pairs += self.inner.trees;
        let k = self.k();
        let signature =
            self.inner
                .signer
                .sign(tree, Place::new(tree.size(), 0, 0)?, 0, &[], host)?;
        self.probe
            .start(signature, k, &self.inner.index, &mut self.counts)?;
        Ok(Stage::Probing(Current {
            has_matched: false,
            number: 0,
            unfetched: None,
        }))
    }

    fn next_stored_outer(
        &mut self,
        driver: &mut dyn Driver,
        storage: &dyn Storage,
        host: &dyn Host,
    ) -> Result<Stage> {
        self.counts = self.counts();
        let (kind, k) = (self.request.kind, self.k());
        let Inner {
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
                let pass = Pass::new(batches, signer, driver, storage, host)?;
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
                self.probe.start(signature, k, index, &mut self.counts)?;
                let unfetched = Some(signature.place());
                return Ok(Stage::Probing(Current {
                    has_matched: false,
                    number,
                    unfetched,
                }));
            }
        }
        let has_row =
            kind.keeps_unmatched() && pass.next_unmatched(&mut self.outer, storage, host)?;
        Ok(if has_row {
            Stage::Unmatched
        } else {
            Stage::Done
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
        let (kind, k) = (self.request.kind, self.k());
        while let Some(number) =
            self.probe
                .next_candidate(&self.inner.index, &mut self.counts, engine.host())?
        {
            if let (Some(pass), Some(place)) = (&mut self.pass, current.unfetched.take()) {
                self.outer.copy_from(pass.rows.get(place, storage)?)?;
            }
            let (outer, kept) = (self.outer.stored(), self.inner.index.payload(number));
            if kept.is_some_and(|payload| !driver.admits(outer.payload(), payload)) {
                continue;
            }
            let inner = self
                .inner
                .rows
                .get(self.inner.index.entries[number].place, storage)?;
            if kept.is_none() && !driver.admits(outer.payload(), inner.payload()) {
                continue;
            }
            self.counts.admitted += 1;
            let (a, b) = outer
                .tree()
                .zip(inner.tree())
                .expect("rows with signatures have trees");
            let is_within = match self.verdicts.recall(b) {
                Some(is_within) => is_within,
                None if a == b => true,
                None => {
                    self.counts.compared += 1;
                    let is_within = engine.within(a, b, k)?;
                    if self.probe.has_more() {
                        self.verdicts.remember(b, is_within);
                    }
                    is_within
                }
            };
            self.counts.within += u64::from(is_within);
            if !is_within || !driver.confirms(outer.payload(), inner.payload()) {
                continue;
            }
            if let Some(pass) = &mut self.pass {
                pass.set_matched(current.number);
            }
            current.has_matched = true;
            self.stage = if kind.stops_at_first_match() {
                Stage::NeedsOuter
            } else {
                Stage::Probing(current)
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
            Stage::NeedsOuter
        };
        Ok(false)
    }
}
