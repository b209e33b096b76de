//! The join against a nested loop over the oracle, at every size of memory and of team.

mod common;

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::sync::{Barrier, Mutex};

use common::{Impatient, oracle, trees};
use fastrand::Rng;
use rted::join::{Counts, Driver, File, Join, Kind, Request, Row, Storage, Team};
use rted::{Engine, Error, Heap, Host, Result, Tree};

const KINDS: [Kind; 4] = [Kind::Inner, Kind::Left, Kind::Semi, Kind::Anti];
const AMPLE: usize = 1 << 22;

type Files = HashMap<File, Vec<u8>>;
type Table = Vec<Option<Tree>>;
type Pair = (usize, Option<usize>);

struct Disk<'a> {
    shared: &'a Mutex<Files>,
    own: RefCell<Files>,
}

impl Disk<'_> {
    fn with<T>(&self, file: File, work: impl FnOnce(&mut Files) -> T) -> Result<T> {
        Ok(match file {
            File::Rows(_) | File::Frequencies(_) | File::Signatures(_) => {
                work(&mut self.shared.lock().unwrap())
            }
            _ => work(&mut self.own.borrow_mut()),
        })
    }
}

// SAFETY: the bytes stay in their vectors.
unsafe impl Storage for Disk<'_> {
    fn write(&self, file: File, offset: u64, bytes: &[u8]) -> Result<()> {
        self.with(file, |files| {
            let content = files.entry(file).or_default();
            let end = offset as usize + bytes.len();
            content.resize(end.max(content.len()), 0);
            content[offset as usize..end].copy_from_slice(bytes);
        })
    }

    fn read(&self, file: File, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.with(file, |files| {
            bytes.copy_from_slice(&files[&file][offset as usize..][..bytes.len()])
        })
    }

    fn length(&self, file: File) -> Result<u64> {
        self.with(file, |files| files[&file].len() as u64)
    }
}

struct Member<'a> {
    number: u8,
    members: u8,
    barrier: &'a Barrier,
}

impl Team for Member<'_> {
    fn member(&self) -> Option<u8> {
        (self.number < self.members).then_some(self.number)
    }

    fn wait(&self, _step: u8) -> u8 {
        self.barrier.wait();
        self.members
    }
}

fn is_admitted(outer: usize, inner: usize) -> bool {
    !(outer + inner).is_multiple_of(7)
}

fn is_confirmed(outer: usize, inner: usize) -> bool {
    !(outer + 2 * inner).is_multiple_of(11)
}

/// Each row's payload is its number.
struct Feed<'a> {
    outer: Vec<(usize, &'a Option<Tree>)>,
    inner: Vec<(usize, &'a Option<Tree>)>,
    results: Vec<Pair>,
}

fn every_nth(table: &Table, first: u8, step: u8) -> Vec<(usize, &Option<Tree>)> {
    table
        .iter()
        .enumerate()
        .skip(first.into())
        .step_by(step.into())
        .collect()
}

fn fill(row: &mut Row, next: Option<(usize, &Option<Tree>)>) -> Result<bool> {
    if let Some((number, tree)) = next {
        row.start(tree.as_ref().map(Tree::view))?;
        row.push_word(number as u64)?;
    }
    Ok(next.is_some())
}

impl Driver for Feed<'_> {
    fn next_inner(&mut self, row: &mut Row) -> Result<bool> {
        fill(row, self.inner.pop())
    }

    fn next_outer(&mut self, row: &mut Row) -> Result<bool> {
        fill(row, self.outer.pop())
    }

    fn admits(&mut self, outer: &[u64], inner: &[u64]) -> bool {
        is_admitted(outer[0] as usize, inner[0] as usize)
    }

    fn confirms(&mut self, outer: &[u64], inner: &[u64]) -> bool {
        is_confirmed(outer[0] as usize, inner[0] as usize)
    }

    fn emit(&mut self, outer: &[u64], inner: Option<&[u64]>) {
        self.results
            .push((outer[0] as usize, inner.map(|inner| inner[0] as usize)));
    }
}

/// Two tables, and the distance of each pair of their rows.
struct Case {
    outer: Table,
    inner: Table,
    distances: Vec<Vec<Option<usize>>>,
}

impl Case {
    /// Rows are drawn from a pool, so that the oracle has few pairs to work out.
    fn new(rng: &mut Rng, pool: usize, rows: usize, most: usize, labels: usize) -> Self {
        let mut kinds: Vec<Tree> = Vec::new();
        while kinds.len() < pool {
            let edits = rng.usize(1..5);
            let tree = match rng.choice(&kinds).filter(|_| rng.bool()) {
                Some(earlier) => trees::edited(rng, earlier.view(), edits, labels),
                None => trees::random(rng, most, labels),
            };
            kinds.push(tree);
        }
        let mut draw = |rows| -> Vec<Option<usize>> {
            (0..rows)
                .map(|_| (rng.usize(..20) > 0).then(|| rng.usize(..pool)))
                .collect()
        };
        let (outer, inner) = (draw(rows / 3), draw(rows));
        let mut known = HashMap::new();
        let mut distance = |a: usize, b: usize| {
            let work_out = || oracle::tabulated(kinds[a].view(), kinds[b].view());
            *known.entry((a.min(b), a.max(b))).or_insert_with(work_out)
        };
        let distances = outer
            .iter()
            .map(|&a| inner.iter().map(|&b| Some(distance(a?, b?))).collect())
            .collect();
        let table = |picks: Vec<Option<usize>>| {
            picks
                .into_iter()
                .map(|pick| Some(kinds[pick?].clone()))
                .collect()
        };
        Self {
            outer: table(outer),
            inner: table(inner),
            distances,
        }
    }

    fn check(&self, request: Request, mut results: Vec<Pair>) {
        let mut expected = Vec::new();
        let is_match = |a: usize, b: usize| {
            let is_within = self.distances[a][b]
                .zip(request.k)
                .is_some_and(|(distance, k)| distance <= k);
            is_within && is_admitted(a, b) && is_confirmed(a, b)
        };
        for a in 0..self.outer.len() {
            let matches: Vec<Pair> = (0..self.inner.len())
                .filter(|&b| is_match(a, b))
                .map(|b| (a, Some(b)))
                .collect();
            match (request.kind, matches.is_empty()) {
                (Kind::Left | Kind::Anti, true) | (Kind::Semi, false) => expected.push((a, None)),
                (Kind::Inner | Kind::Left, false) => expected.extend(matches),
                _ => {}
            }
        }
        if request.kind == Kind::Semi {
            assert!(
                results
                    .iter_mut()
                    .all(|(a, b)| is_match(*a, b.take().unwrap()))
            );
        }
        results.sort_unstable();
        assert!(
            results == expected,
            "{request:?}: {} rows for {}",
            results.len(),
            expected.len()
        );
    }

    /// Runs the join twice over, and says which files it used.
    fn run_alone(&self, request: Request, host: &dyn Host) -> Result<(Counts, Vec<File>)> {
        let shared = Mutex::default();
        let disk = Disk {
            shared: &shared,
            own: RefCell::default(),
        };
        let mut feed = Feed {
            outer: Vec::new(),
            inner: every_nth(&self.inner, 0, 1),
            results: Vec::new(),
        };
        let mut join = Join::new(request, &mut feed, None, &disk, host)?;
        for _ in 0..2 {
            feed.outer = every_nth(&self.outer, 0, 1);
            while join.advance(&mut feed, &disk, Engine::new(host))? {}
            self.check(request, std::mem::take(&mut feed.results));
            join.restart();
        }
        let files = shared.lock().unwrap().keys().copied().collect();
        Ok((join.counts(), files))
    }

    fn run_as_team(&self, request: Request, members: u8, processes: u8) {
        let (shared, barrier) = (&Mutex::default(), &Barrier::new(processes.into()));
        let work = |number| {
            let disk = Disk {
                shared,
                own: RefCell::default(),
            };
            let mut feed = Feed {
                outer: every_nth(&self.outer, number, processes),
                inner: every_nth(&self.inner, number, members),
                results: Vec::new(),
            };
            let team = Member {
                number,
                members,
                barrier,
            };
            let mut join = Join::new(request, &mut feed, Some(&team), &disk, &Heap).unwrap();
            while join.advance(&mut feed, &disk, Engine::default()).unwrap() {}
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
        self.check(request, results);
    }
}

fn request(kind: Kind, k: usize, memory: usize) -> Request {
    Request {
        kind,
        k: Some(k),
        memory,
    }
}

#[test]
fn equals_a_nested_loop_on_what_defeats_filters() {
    let mut rng = Rng::with_seed(1);
    // Trees with nothing in common, one label throughout, few labels, many labels, many copies.
    for (pool, most, labels) in [
        (90, 4, 100_000),
        (60, 14, 1),
        (60, 14, 3),
        (90, 18, 500),
        (4, 10, 5),
    ] {
        let case = Case::new(&mut rng, pool, 150, most, labels);
        for k in [0, 1, 2, 3, 5, 8, 40, 300, usize::MAX] {
            for memory in [0, 1 << 13, AMPLE] {
                let kind = if k <= 5 {
                    rng.choice(KINDS).unwrap()
                } else {
                    Kind::Semi
                };
                case.run_alone(request(kind, k, memory), &Heap).unwrap();
            }
        }
        case.run_alone(request(Kind::Inner, 40, AMPLE), &Heap)
            .unwrap();
        for kind in KINDS {
            case.run_alone(
                Request {
                    kind,
                    k: None,
                    memory: AMPLE,
                },
                &Heap,
            )
            .unwrap();
        }
    }
}

#[test]
fn spills_rows_and_then_signatures_and_keeps_to_its_memory() {
    let case = Case::new(&mut Rng::with_seed(2), 200, 2100, 14, 300);
    for kind in KINDS {
        let (counts, files) = case.run_alone(request(kind, 2, AMPLE), &Heap).unwrap();
        assert_eq!((counts.batches, files.len()), (1, 0));
        assert!(counts.after_prefix < counts.after_size / 2, "{counts:?}");
        for (memory, batches) in [(200_000, 1..2), (100_000, 4..5), (20_000, 40..400)] {
            let (counts, files) = case.run_alone(request(kind, 2, memory), &Heap).unwrap();
            assert!(files.contains(&File::Rows(0)));
            assert!(batches.contains(&counts.batches), "{memory}: {counts:?}");
            assert!(counts.peak_memory <= memory as u64, "{memory}: {counts:?}");
        }
    }
}

#[test]
fn a_team_gives_each_row_once() {
    let mut rng = Rng::with_seed(3);
    for rows in [3, 600] {
        let case = Case::new(&mut rng, 80, rows, 14, 200);
        for kind in KINDS {
            for (members, processes, memory) in [(1, 2, AMPLE), (3, 3, 8_000), (5, 6, 60_000)] {
                case.run_as_team(request(kind, 3, memory), members, processes);
            }
        }
    }
}

#[test]
fn finds_edited_copies_of_large_trees_of_every_shape() {
    let mut rng = Rng::with_seed(4);
    for (shape, labels) in trees::Shape::ALL
        .into_iter()
        .zip([1, 5000].into_iter().cycle())
    {
        for (nodes, edits) in [(255, 4), (511, 3), (5000, 6)] {
            let tree = trees::shaped(&mut rng, shape, nodes, labels);
            let outer = vec![Some(trees::edited(&mut rng, tree.view(), edits, labels))];
            let inner = vec![Some(tree)];
            let shared = Mutex::default();
            let disk = Disk {
                shared: &shared,
                own: RefCell::default(),
            };
            let mut feed = Feed {
                outer: every_nth(&outer, 0, 1),
                inner: every_nth(&inner, 0, 1),
                results: Vec::new(),
            };
            let mut join = Join::new(
                request(Kind::Inner, edits, 4096),
                &mut feed,
                None,
                &disk,
                &Heap,
            )
            .unwrap();
            // Rows 0 and 0 are not admitted, so the filters are tried without the slow comparison.
            while join.advance(&mut feed, &disk, Engine::default()).unwrap() {}
            assert_eq!(join.counts().after_sketch, 1, "{shape:?} of {nodes}");
        }
    }
}

#[test]
fn copies_are_compared_once() {
    let [a, b]: [Tree; 2] = ["{a{b}{c}}", "{a{b}{d}}"].map(|text| text.parse().unwrap());
    let case = Case {
        outer: vec![Some(a)],
        inner: vec![Some(b); 100],
        distances: vec![vec![Some(1); 100]],
    };
    let (counts, _) = case
        .run_alone(request(Kind::Inner, 1, AMPLE), &Heap)
        .unwrap();
    assert_eq!((counts.compared, counts.within), (2, 2 * 85));
}

#[test]
fn a_cancel_ends_any_stage() {
    let case = Case::new(&mut Rng::with_seed(5), 30, 300, 10, 50);
    let request = request(Kind::Left, 2, 6000);
    let patient = Impatient(Cell::new(usize::MAX));
    case.run_alone(request, &patient).unwrap();
    let polls = usize::MAX - patient.0.get();
    assert!(polls > 1000);
    for allowed in (0..polls).step_by(polls / 20) {
        assert_eq!(
            case.run_alone(request, &Impatient(Cell::new(allowed))),
            Err(Error::Cancelled)
        );
    }
}
