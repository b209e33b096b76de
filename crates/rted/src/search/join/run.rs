//! Gives a join's results one at a time.

use super::candidates::Candidates;
use super::digest::{Digest, Source};
use super::inner::{Inner, Loader};
use super::judge::Judge;
use super::pass::Pass;
use super::rows::Place;

use super::{Counts, Driver, Kind, Request, Row, Storage, Task, Team};
use crate::tree::MAX_NODES;
use crate::{Engine, Host, Result, Side};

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
    task: Task,
    request: Request,
    inner: Inner,
    pass: Option<Pass>,
    stage: Stage,
    outer: Row,
    /// In a join by batches, that of the outer row.
    digest: Vec<u64>,
    candidates: Candidates,
    judge: Judge,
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
            kind,
            ref threshold,
            memory,
        } = task;
        let inner = Loader {
            threshold,
            memory,
            team,
            storage,
            engine,
        }
        .load(driver)?;
        let (limits, k) = (&inner.digester.limits, threshold.reach(MAX_NODES));
        Ok(Self {
            task,
            request: Request { kind, k, memory },
            counts: Counts {
                batches: inner.batches.is_none().into(),
                ..Counts::default()
            },
            candidates: Candidates::new(limits.clone()),
            judge: Judge::new(limits.clone()),
            inner,
            pass: None,
            stage: Stage::NeedsOuter,
            outer: Row::default(),
            digest: Vec::new(),
        })
    }

    /// [`Self::on`] for unit costs and a fixed `k`.
    pub fn new(
        request: Request,
        driver: &mut dyn Driver,
        team: Option<&dyn Team>,
        storage: &dyn Storage,
        host: &dyn Host,
    ) -> Result<Self> {
        let join = Self::on(request.into(), driver, team, storage, Engine::new(host))?;
        Ok(Self { request, ..join })
    }

    /// What the join was asked to do.
    pub fn task(&self) -> &Task {
        &self.task
    }

    /// What [`Self::new`] was given. For any other task, `k` is the most edits of any match.
    pub fn request(&self) -> Request {
        self.request
    }

    /// The work so far.
    pub fn counts(&self) -> Counts {
        Counts {
            peak_memory: self.counts.peak_memory.max(self.memory()),
            ..self.counts
        }
    }

    fn memory(&self) -> u64 {
        let Inner {
            rows,
            digester,
            index,
            ..
        } = &self.inner;
        (rows.memory() + digester.memory() + index.memory) as u64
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
                Stage::NeedsOuter => self.stage = self.next_outer(driver, storage, engine)?,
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

    fn without_match(&self) -> Stage {
        if self.task.kind.keeps_unmatched() {
            Stage::Unmatched
        } else {
            Stage::NeedsOuter
        }
    }

    fn next_outer(
        &mut self,
        driver: &mut dyn Driver,
        storage: &dyn Storage,
        engine: Engine<'_>,
    ) -> Result<Stage> {
        engine.host().poll()?;
        self.judge.forget();
        if self.inner.batches.is_some() {
            return self.next_stored_outer(driver, storage, engine);
        }
        let is_hopeless = self.inner.trees == 0 && !self.task.kind.keeps_unmatched();
        if is_hopeless || !driver.next_outer(&mut self.outer)? {
            return Ok(Stage::Done);
        }
        let source = Source::of(self.outer.stored(), Side::Outer, 0, 0)?;
        let Some(source) = source.filter(|_| self.inner.trees > 0) else {
            return Ok(self.without_match());
        };
        self.counts.pairs += self.inner.trees;
        let digest = self.inner.digester.digest(&source, engine)?;
        self.candidates
            .start(digest, &self.inner.index, &mut self.counts)?;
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
        engine: Engine<'_>,
    ) -> Result<Stage> {
        self.counts = self.counts();
        let (kind, host) = (self.task.kind, engine.host());
        let Inner {
            digester,
            index,
            batches,
            trees,
            ..
        } = &mut self.inner;
        let batches = batches.as_mut().expect("the join is by batches");
        let pass = match &mut self.pass {
            Some(pass) => pass,
            unstarted => {
                let pass = Pass::new(batches, digester, driver, storage, engine)?;
                self.counts.pairs += pass.trees * *trees;
                unstarted.insert(pass)
            }
        };
        while pass.next_digest(
            batches,
            (&mut self.digest, index),
            &mut self.counts,
            storage,
            host,
        )? {
            let digest = Digest(&self.digest);
            let number = digest.row_number();
            if !(kind.stops_at_first_match() && pass.has_matched(number)) {
                self.candidates.start(digest, index, &mut self.counts)?;
                let unfetched = Some(digest.place());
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
        let kind = self.task.kind;
        let index = &self.inner.index;
        while let Some(number) = self.candidates.next(index, &mut self.counts, engine)? {
            // Payloads that are at hand settle the cheap conditions before any row is fetched.
            let outer_payload = match current.unfetched {
                Some(_) => Digest(&self.digest).payload(),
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
                unreachable!("a digest is of a tree");
            };
            let context = (
                self.candidates.bound_with(number, index),
                self.candidates.has_more(),
            );
            if !self
                .judge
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
