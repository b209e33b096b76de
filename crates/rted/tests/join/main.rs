//! The join against a nested loop over the oracle, at every size of memory and of team.

#[path = "../common/mod.rs"]
mod common;
mod dense;
mod program;
mod tables;
mod typos;

use std::cell::{Cell, RefCell};
use std::sync::Mutex;

use common::thresholds::{self, Case};
use common::{Impatient, documents, trees};
use fastrand::Rng;
use program::{Disk, Feed};
use rted::internal::Side;
use rted::internal::join::{Driver, Join, Kind, Task};
use rted::internal::store::{File, Row};
use rted::{Engine, Error, Indexed, Measure, Result, Scale, Threshold, Tree, TreeRef};
use tables::{Question, Tables};

const KINDS: [Kind; 4] = [Kind::Inner, Kind::Left, Kind::Semi, Kind::Anti];
const AMPLE: usize = 1 << 22;

fn within(kind: Kind, k: usize, memory: usize) -> Question {
    Question::new(kind, &Case::unit(None, k as f64), memory)
}

#[test]
fn equals_a_nested_loop_on_what_defeats_filters() {
    let mut rng = Rng::with_seed(1);
    let engines: Vec<_> = common::engines().collect();
    // Trees with nothing in common, one label throughout, few labels, many labels, many copies.
    for (pool, most, labels) in [
        (90, 4, 100_000),
        (60, 14, 1),
        (60, 14, 3),
        (90, 18, 500),
        (4, 10, 5),
    ] {
        let tables = Tables::drawn(&mut rng, pool, 150, most, labels);
        for k in [0, 1, 2, 3, 5, 8, 40, 300, usize::MAX] {
            for memory in [0, 1 << 13, AMPLE] {
                let kind = rng.choice(KINDS).filter(|_| k <= 5).unwrap_or(Kind::Semi);
                let engine = *rng.choice(&engines).unwrap();
                tables.run_alone(&within(kind, k, memory), engine).unwrap();
            }
        }
        tables
            .run_alone(&within(Kind::Inner, 40, AMPLE), Engine::default())
            .unwrap();
    }
}

#[test]
fn equals_a_nested_loop_on_every_threshold() {
    let mut rng = Rng::with_seed(6);
    let all = [1, 5, 30].map(|labels| Tables::drawn(&mut rng, 14, 36, 12, labels));
    for case in thresholds::cases() {
        let mut ask = |side: Option<Side>| {
            let (kind, memory) = (
                rng.choice(KINDS).unwrap(),
                rng.choice([0, 2000, AMPLE]).unwrap(),
            );
            let mut question = Question::new(kind, &case, memory);
            if let Some(side) = side {
                let mut bounds = thresholds::bounds(case.scale);
                rng.shuffle(&mut bounds);
                bounds.truncate(rng.usize(1..5));
                question = question.per_row(side, bounds);
            }
            rng.choice(&all)
                .unwrap()
                .run_alone(&question, Engine::default())
                .unwrap();
        };
        [None, Some(Side::Outer), Some(Side::Inner)]
            .into_iter()
            .for_each(&mut ask);
    }
}

#[test]
fn a_self_join_gives_every_pair_both_ways_round() {
    let mut rng = Rng::with_seed(11);
    let all = [1, 5, 30].map(|labels| Tables::drawn(&mut rng, 14, 36, 12, labels).mirrored());
    for case in thresholds::cases() {
        let question = Question::new(Kind::Inner, &case, rng.choice([0, 2000, AMPLE]).unwrap());
        let question = question.of_itself().with_keys(rng.usize(1..4));
        (rng.choice(&all).unwrap())
            .run_alone(&question, Engine::default())
            .unwrap();
    }
}

#[test]
fn rows_with_other_keys_are_never_candidates() {
    let tables = Tables::drawn(&mut Rng::with_seed(12), 20, 600, 10, 6);
    let run = |question: &Question| tables.run_alone(question, Engine::default()).unwrap().0;
    for kind in KINDS {
        for memory in [1 << 13, AMPLE] {
            for keys in [2, 8] {
                run(&within(kind, 2, memory).with_keys(keys));
            }
        }
    }
    let [all, keyed] = [1, 5].map(|keys| run(&within(Kind::Inner, 2, AMPLE).with_keys(keys)));
    assert!(keyed.after_size < all.after_size / 4, "{keyed:?} {all:?}");
}

#[test]
fn its_filters_hold_where_order_means_nothing() {
    let mut rng = Rng::with_seed(10);
    let pairs: Vec<_> = (0..30).map(|_| documents::pair(&mut rng, 10)).collect();
    let side = |side: usize| {
        pairs
            .iter()
            .map(|pair| Some(documents::tree_of(&pair[side])))
            .collect()
    };
    let json = Tables::of(side(0), side(1));
    let mut plain = Tables::drawn(&mut rng, 30, 60, 10, 3);
    // These are equal only without order.
    let turned = ["{a{b{c}{d}{e}}{f}{g}}", "{a{g}{f}{b{e}{d}{c}}}"].map(|text| text.parse().ok());
    plain.outer.insert(0, turned[0].clone());
    plain.inner.insert(1, turned[1].clone());
    let plain = Tables::of(plain.outer, plain.inner);
    for (measure, tables) in [(Measure::Jedi, json), (Measure::Unordered, plain)] {
        for case in thresholds::cases()
            .into_iter()
            .filter(|case| case.costs.is_none())
        {
            let case = Case {
                measure: measure.clone(),
                ..case
            };
            let question = Question::new(Kind::Left, &case, rng.choice([2000, AMPLE]).unwrap());
            tables.run_alone(&question, Engine::default()).unwrap();
        }
    }
}

#[test]
fn spills_rows_and_then_signatures_and_keeps_to_its_memory() {
    let tables = Tables::drawn(&mut Rng::with_seed(2), 200, 2100, 14, 300);
    let matches = tables.matches(&within(Kind::Inner, 2, AMPLE));
    for kind in KINDS {
        let run = |memory| {
            tables
                .run_against(&within(kind, 2, memory), &matches, Engine::default())
                .unwrap()
        };
        let (counts, files) = run(AMPLE);
        assert_eq!((counts.batches, files.len()), (1, 0));
        assert!(counts.after_prefix < counts.after_size / 2, "{counts:?}");
        for (memory, batches) in [(400_000, 1..2), (50_000, 2..100), (20_000, 5..900)] {
            let (counts, files) = run(memory);
            assert!(files.contains(&File::Rows(0)));
            assert!(batches.contains(&counts.batches), "{memory}: {counts:?}");
            assert!(counts.peak_memory <= memory as u64, "{memory}: {counts:?}");
        }
    }
}

#[test]
fn a_team_gives_each_row_once() {
    let mut rng = Rng::with_seed(3);
    let alike = Case::unit(Some(Scale::Max), 0.75);
    for rows in [3, 600] {
        let tables = Tables::drawn(&mut rng, 80, rows, 14, 200);
        for (members, processes, memory) in [(1, 2, AMPLE), (3, 3, 4_000), (5, 6, 60_000)] {
            let questions = [
                within(Kind::Inner, 3, memory),
                Question::new(Kind::Left, &alike, memory),
                within(Kind::Semi, 0, memory).per_row(Side::Inner, vec![1.0, -1.0, 4.0]),
                within(Kind::Anti, 0, memory).per_row(Side::Outer, vec![0.0, 2.0, 20.0]),
            ];
            for question in questions {
                tables.run_as_team(&question, &tables.matches(&question), members, processes);
            }
        }
    }
}

#[test]
fn a_team_shares_out_a_self_join() {
    let mut rng = Rng::with_seed(13);
    for rows in [2, 700] {
        let tables = Tables::drawn(&mut rng, 60, rows, 14, 200).mirrored();
        for case in [Case::unit(None, 2.0), Case::weighted(0, 2.0)] {
            let ask = |memory| Question::new(Kind::Inner, &case, memory).of_itself();
            let matches = tables.matches(&ask(AMPLE));
            for (members, processes, memory) in [(1, 2, AMPLE), (3, 3, 8_000), (4, 6, 20_000)] {
                tables.run_as_team(&ask(memory), &matches, members, processes);
            }
        }
    }
}

/// So many rows that prefixes pay.
#[test]
fn prefixes_lose_no_pair() {
    let (mut rng, engine) = (Rng::with_seed(7), Engine::default());
    let mut leaves = |count| {
        (0..count)
            .map(|_| format!("{{{}}}", rng.usize(..30_000)))
            .collect::<String>()
    };
    let mut inner: Vec<Tree> = (0..70_000)
        .map(|row| {
            format!("{{0{{1{}}}{}}}", leaves(row % 3), leaves(8))
                .parse()
                .unwrap()
        })
        .collect();
    let mut outer = vec![
        inner[0].clone(),
        inner[1].clone(),
        "{5{6}}".parse().unwrap(),
        "{7}".parse().unwrap(),
    ];
    for near in 0..400 {
        inner.push(trees::edited(
            &mut rng,
            outer[near % 4].view(),
            near / 4 % 6,
            6,
        ));
    }
    outer.push(inner[70_012].clone());
    let tables = Tables::of(
        outer.into_iter().map(Some).collect(),
        inner.into_iter().map(Some).collect(),
    );
    let costly = |costs| Case::weighted(costs, 2.5);
    let ask = |case: &Case| Question::new(Kind::Inner, case, 64 << 20);
    let questions = [
        ask(&Case::unit(None, 3.0)),
        ask(&Case::unit(Some(Scale::Max), 0.75)),
        ask(&Case::unit(Some(Scale::Metric), 2.0 / 3.0)),
        ask(&costly(0)),
        ask(&costly(3)),
        ask(&Case::unit(None, 0.0)).per_row(Side::Inner, vec![0.0, 3.0, -1.0, 1.0]),
        ask(&Case::unit(None, 0.0)).per_row(Side::Outer, vec![3.0, 4.0, 2.0, 13.0]),
        within(Kind::Left, 3, 1 << 19),
        within(Kind::Semi, 3, 1 << 20).with_keys(3),
    ];
    for question in questions {
        let matches = tables.matches_by_pairs(&question);
        assert!(matches.iter().all(|partners| !partners.is_empty()));
        tables.run_against(&question, &matches, engine).unwrap();
    }
    // A row that is near no other: a scan would let only itself through, and prefixes let more.
    let lonely = Tables::of(vec![tables.inner[2].clone()], tables.inner);
    let run = lonely.run_against(&ask(&Case::unit(None, 3.0)), &[vec![2]], engine);
    let (counts, _) = run.unwrap();
    assert!((10..1000).contains(&counts.after_prefix), "{counts:?}");
}

/// The pairs that the filters let through, for one row on each side. They are not admitted.
fn candidates(outer: Tree, inner: Tree, k: usize, memory: usize) -> u64 {
    let (outer, inner, shared) = (vec![Some(outer)], vec![Some(inner)], Mutex::default());
    let disk = Disk {
        shared: &shared,
        own: RefCell::default(),
    };
    let mut feed = Feed::of(&outer, &inner);
    let task = Task {
        kind: Kind::Inner,
        threshold: Threshold::edits(k),
        memory,
        is_self_join: false,
    };
    let mut join = Join::on(task, &mut feed, None, &disk, Engine::default()).unwrap();
    while join.advance(&mut feed, &disk, Engine::default()).unwrap() {}
    join.counts().after_sketch
}

#[test]
fn finds_edited_copies_of_large_trees_of_every_shape() {
    let mut rng = Rng::with_seed(4);
    for (shape, labels) in trees::Shape::ALL
        .into_iter()
        .zip([1, 5000].into_iter().cycle())
    {
        for (nodes, edits) in [(255, 4), (511, 3), (5000, 6), (2000, 300), (65_535, 2)] {
            let tree = trees::shaped(&mut rng, shape, nodes, labels);
            let copy = trees::edited(&mut rng, tree.view(), edits, labels);
            let memory = rng.choice([4096, AMPLE]).unwrap();
            assert_eq!(
                candidates(copy, tree, edits, memory),
                1,
                "{shape:?} of {nodes}"
            );
        }
    }
}

#[test]
fn labels_still_prune_at_a_large_k() {
    let mut rng = Rng::with_seed(8);
    let mut star = |_| Some(trees::shaped(&mut rng, trees::Shape::Star, 1500, 100_000));
    let tables = Tables::of(
        (0..3).map(&mut star).collect(),
        (0..60).map(&mut star).collect(),
    );
    let (question, none) = (within(Kind::Anti, 300, AMPLE), vec![Vec::new(); 3]);
    let (counts, _) = tables
        .run_against(&question, &none, Engine::default())
        .unwrap();
    assert_eq!((counts.after_size, counts.after_prefix), (2 * 180, 0));
}

#[test]
fn copies_are_compared_once() {
    let [a, b]: [Tree; 2] = ["{a{b}{c}}", "{a{b}{d}}"].map(|text| text.parse().unwrap());
    let tables = Tables::of(vec![Some(a)], vec![Some(b); 100]);
    let (counts, _) = tables
        .run_alone(&within(Kind::Inner, 1, AMPLE), Engine::default())
        .unwrap();
    assert_eq!((counts.compared, counts.within), (2, 2 * 85));
}

#[test]
fn a_cancel_ends_any_stage() {
    let tables = Tables::drawn(&mut Rng::with_seed(5), 30, 300, 10, 50);
    let question = within(Kind::Left, 2, 6000);
    let matches = tables.matches(&question);
    let run = |host: &Impatient| tables.run_against(&question, &matches, Engine::new(host));
    let patient = Impatient(Cell::new(usize::MAX));
    run(&patient).unwrap();
    let polls = usize::MAX - patient.0.get();
    assert!(polls > 1000);
    for allowed in (0..polls).step_by(polls / 20) {
        assert_eq!(run(&Impatient(Cell::new(allowed))), Err(Error::Cancelled));
    }
}

#[test]
fn trees_in_memory_are_joined_a_range_at_a_time() {
    let tables = Tables::drawn(&mut Rng::with_seed(9), 16, 24, 10, 5);
    let [firsts, seconds] = [&tables.outer, &tables.inner]
        .map(|table| table.iter().flatten().map(Tree::view).collect::<Vec<_>>());
    let engine = Engine::default();
    for case in thresholds::cases().into_iter().step_by(13) {
        let plain = |firsts: &[TreeRef<'_>], is_self: bool| {
            let all = (0..firsts.len()).flat_map(|i| (0..seconds.len()).map(move |j| (i, j)));
            all.filter(|&(i, j)| !is_self || i < j)
                .filter_map(|(i, j)| {
                    Some((
                        i,
                        j,
                        case.matching_distance(firsts[i], seconds[j], case.bound)?,
                    ))
                })
                .collect::<Vec<_>>()
        };
        let indexed = &Indexed::new(&seconds, &case.threshold(), engine).unwrap();
        let halves = std::thread::scope(|scope| {
            [0..9, 9..seconds.len()]
                .map(|range| {
                    scope.spawn(move || indexed.self_pairs(range, Engine::default()).unwrap())
                })
                .map(|thread| thread.join().unwrap())
        });
        assert_eq!(halves.concat(), plain(&seconds, true), "{case:?}");
        let pairs = indexed.pairs_with(&firsts, 0..firsts.len(), engine);
        assert_eq!(pairs.unwrap(), plain(&firsts, false), "{case:?}");
    }
    let none = Indexed::new(&[], &rted::Threshold::edits(9), engine).unwrap();
    assert_eq!(none.pairs_with(&firsts, 0..2, engine).unwrap(), []);
}

/// Adds words to rows that it never starts.
struct Careless(usize);

impl Driver for Careless {
    fn next_inner(&mut self, _: &mut Row) -> Result<bool> {
        Ok(false)
    }

    fn next_outer(&mut self, row: &mut Row) -> Result<bool> {
        (0..9).try_for_each(|_| row.push_word(48 << 32))?;
        Ok(true)
    }

    fn admits(&mut self, _: &[u64], _: &[u64]) -> bool {
        true
    }

    fn confirms(&mut self, _: &[u64], _: &[u64]) -> bool {
        true
    }

    fn emit(&mut self, outer: &[u64], _: Option<&[u64]>) {
        self.0 = outer.len();
    }
}

#[test]
fn a_row_that_was_never_started_has_no_tree() {
    let (shared, mut driver) = (Mutex::default(), Careless(0));
    let disk = Disk {
        shared: &shared,
        own: RefCell::default(),
    };
    let task = Task {
        kind: Kind::Left,
        threshold: Threshold::distance(Measure::Ordered, -1.0),
        memory: AMPLE,
        is_self_join: false,
    };
    let mut join = Join::on(task, &mut driver, None, &disk, Engine::default()).unwrap();
    assert!(join.advance(&mut driver, &disk, Engine::default()).unwrap());
    assert_eq!(driver.0, 9);
}

#[test]
fn a_tree_that_changed_in_its_file_is_refused() {
    let table = vec![Some("{label{b}}".parse().unwrap()); 400];
    let shared = Mutex::default();
    let disk = Disk {
        shared: &shared,
        own: RefCell::default(),
    };
    let mut feed = Feed::of(&table, &table);
    let task = within(Kind::Inner, 1, 30_000).task;
    let mut join = Join::on(task, &mut feed, None, &disk, Engine::default()).unwrap();
    for byte in shared.lock().unwrap().get_mut(&File::Rows(0)).unwrap() {
        *byte = if *byte == b'l' { 0xff } else { *byte };
    }
    let advanced = join.advance(&mut feed, &disk, Engine::default());
    assert!(matches!(advanced, Err(Error::Corrupt(_))), "{advanced:?}");
}
