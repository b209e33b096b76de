//! Two tables, and the rows that a nested loop gives for them.

use std::cell::RefCell;
use std::collections::HashMap;
use std::mem::Discriminant;
use std::sync::atomic::AtomicU64;
use std::sync::{Barrier, Mutex};

use fastrand::Rng;
use rted::internal::Side;
use rted::internal::join::{Counts, Join, Kind, Task};
use rted::internal::store::File;
use rted::{Engine, Measure, Result, Tree};

use crate::common::thresholds::Case;
use crate::common::trees;
use crate::program::{Disk, Feed, Member, Pair, Table, every_nth, is_admitted, is_confirmed};

/// A task, and what its threshold means.
pub struct Question {
    pub task: Task,
    pub case: Case,
    pub bounds: Vec<f64>,
    /// Two rows match only if their numbers are the same modulo this.
    pub keys: usize,
}

impl Question {
    pub fn new(kind: Kind, case: &Case, memory: usize) -> Self {
        let threshold = case.threshold();
        Self {
            task: Task {
                kind,
                threshold,
                memory,
                is_self_join: false,
            },
            case: case.clone(),
            bounds: vec![0.0],
            keys: 1,
        }
    }

    /// The same as a self-join, for [`Tables::mirrored`].
    pub fn of_itself(mut self) -> Self {
        self.task.is_self_join = true;
        self
    }

    pub fn with_keys(self, keys: usize) -> Self {
        Self { keys, ..self }
    }

    /// The same, with bounds that the rows of one side bring in turn.
    pub fn per_row(mut self, side: Side, bounds: Vec<f64>) -> Self {
        self.task.threshold = self.task.threshold.per_row(side);
        Self { bounds, ..self }
    }

    pub fn bound(&self, outer: usize, inner: usize) -> f64 {
        match self.task.threshold.row_side() {
            Some(Side::Outer) => self.bounds[outer % self.bounds.len()],
            Some(Side::Inner) => self.bounds[inner % self.bounds.len()],
            None => self.case.bound,
        }
    }
}

type Measured = HashMap<((Discriminant<Measure>, Option<usize>), usize, usize), (f64, [f64; 2])>;

pub struct Tables {
    pub outer: Table,
    pub inner: Table,
    /// For each row of each side, the first tree of the pool that it equals.
    picks: [Vec<usize>; 2],
    /// What the oracle has worked out, by measure and picks.
    known: RefCell<Measured>,
}

impl Tables {
    pub fn of(outer: Table, inner: Table) -> Self {
        Self {
            picks: [(0..outer.len()).collect(), (0..inner.len()).collect()],
            outer,
            inner,
            known: RefCell::default(),
        }
    }

    /// Rows are drawn from a pool, so that the oracle has few pairs to work out.
    pub fn drawn(rng: &mut Rng, pool: usize, rows: usize, most: usize, labels: usize) -> Self {
        let mut kinds: Vec<Tree> = Vec::new();
        while kinds.len() < pool {
            let edits = rng.usize(1..5);
            let tree = match rng.choice(&kinds).filter(|_| rng.bool()) {
                Some(earlier) => trees::edited(rng, earlier.view(), edits, labels),
                None => trees::random(rng, most, labels),
            };
            kinds.push(tree);
        }
        let picks =
            [rows / 3, rows].map(|rows| (0..rows).map(|_| rng.usize(..pool)).collect::<Vec<_>>());
        let [outer, inner] = picks.each_ref().map(|picks| {
            let row = |&pick: &usize| (rng.usize(..20) > 0).then(|| kinds[pick].clone());
            picks.iter().map(row).collect()
        });
        Self {
            picks,
            ..Self::of(outer, inner)
        }
    }

    /// The inner table on both sides.
    pub fn mirrored(self) -> Self {
        Self {
            picks: [self.picks[1].clone(), self.picks[1].clone()],
            ..Self::of(self.inner.clone(), self.inner)
        }
    }

    /// For tables too large for the oracle: the matches by the pair's own test, which `threshold.rs`
    /// holds against it.
    pub fn matches_by_pairs(&self, question: &Question) -> Vec<Vec<usize>> {
        let mut threshold = question.task.threshold.clone();
        let mut is_match = |a: usize, b: usize| {
            threshold.set_bound(question.bound(a, b));
            let [a, b] = [&self.outer[a], &self.inner[b]].map(|tree| tree.as_ref().unwrap().view());
            Engine::default().matches(a, b, &threshold).unwrap()
        };
        (0..self.outer.len())
            .map(|a| (0..self.inner.len()).filter(|&b| is_match(a, b)).collect())
            .collect()
    }

    /// For each outer row, the inner rows that the oracle matches with it.
    pub fn matches(&self, question: &Question) -> Vec<Vec<usize>> {
        let (case, mut known) = (&question.case, self.known.borrow_mut());
        let measure = case.measure_key();
        let mut is_match = |a: usize, b: usize| {
            let (Some(first), Some(second)) = (&self.outer[a], &self.inner[b]) else {
                return false;
            };
            let key = (measure, self.picks[0][a], self.picks[1][b]);
            let work_out = || case.measured(first.view(), second.view());
            let (distance, totals) = *known.entry(key).or_insert_with(work_out);
            case.holds(distance, totals, question.bound(a, b))
        };
        (0..self.outer.len())
            .map(|a| (0..self.inner.len()).filter(|&b| is_match(a, b)).collect())
            .collect()
    }

    pub fn run_alone(
        &self,
        question: &Question,
        engine: Engine<'_>,
    ) -> Result<(Counts, Vec<File>)> {
        self.run_against(question, &self.matches(question), engine)
    }

    /// Runs the join twice over, and says which files it used.
    pub fn run_against(
        &self,
        question: &Question,
        matches: &[Vec<usize>],
        engine: Engine<'_>,
    ) -> Result<(Counts, Vec<File>)> {
        let shared = Mutex::default();
        let disk = Disk {
            shared: &shared,
            own: RefCell::default(),
        };
        let mut feed = Feed {
            bounds: &question.bounds,
            keys: question.keys,
            ..Feed::of(&self.outer, &self.inner)
        };
        let mut join = Join::on(question.task.clone(), &mut feed, None, &disk, engine)?;
        for _ in 0..2 {
            feed.outer = every_nth(&self.outer, 0, 1);
            while join.advance(&mut feed, &disk, engine)? {}
            check(question, matches, std::mem::take(&mut feed.results));
            join.restart();
        }
        let files = shared.lock().unwrap().keys().copied().collect();
        Ok((join.counts(), files))
    }

    pub fn run_as_team(
        &self,
        question: &Question,
        matches: &[Vec<usize>],
        members: u8,
        processes: u8,
    ) {
        let (shared, barrier) = (&Mutex::default(), &Barrier::new(processes.into()));
        let (outer, inner) = (&self.outer, &self.inner);
        let tickets = &Vec::from_iter((0..members).map(|_| AtomicU64::new(0)));
        let work = |number| {
            let disk = Disk {
                shared,
                own: RefCell::default(),
            };
            let mut feed = Feed {
                outer: every_nth(outer, number, processes),
                inner: every_nth(inner, number, members),
                results: Vec::new(),
                bounds: &question.bounds,
                keys: question.keys,
                tickets,
            };
            let (team, engine) = (
                Member {
                    number,
                    members,
                    barrier,
                },
                Engine::default(),
            );
            let mut join =
                Join::on(question.task.clone(), &mut feed, Some(&team), &disk, engine).unwrap();
            while join.advance(&mut feed, &disk, engine).unwrap() {}
            feed.results
        };
        let results = std::thread::scope(|scope| {
            let threads: Vec<_> = (0..processes)
                .map(|number| scope.spawn(move || work(number)))
                .collect();
            threads
                .into_iter()
                .flat_map(|thread| thread.join().unwrap())
                .collect()
        });
        check(question, matches, results);
    }
}

fn check(Question { task, keys, .. }: &Question, matches: &[Vec<usize>], mut results: Vec<Pair>) {
    let passes = |a: usize, b: usize| is_admitted(a, b, *keys) && is_confirmed(a, b);
    let mut expected = Vec::new();
    for (a, partners) in matches.iter().enumerate() {
        let partners = partners.iter().filter(|&&b| passes(a, b));
        let pairs: Vec<Pair> = partners.map(|&b| (a, Some(b))).collect();
        match (task.kind, pairs.is_empty()) {
            (Kind::Left | Kind::Anti, true) | (Kind::Semi, false) => expected.push((a, None)),
            (Kind::Inner | Kind::Left, false) => expected.extend(pairs),
            _ => {}
        }
    }
    if task.kind == Kind::Semi {
        for (a, b) in &mut results {
            let b = b.take().unwrap();
            assert!(matches[*a].contains(&b) && passes(*a, b), "{task:?}");
        }
    }
    results.sort_unstable();
    let (found, wanted) = (results.len(), expected.len());
    assert!(results == expected, "{task:?}: {found} rows for {wanted}");
}
