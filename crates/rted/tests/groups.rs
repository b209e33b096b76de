//! Groups, against a search through the plain pairs.

mod common;

use std::cell::Cell;

use common::thresholds::{self, Case};
use common::{Disk, Impatient, trees};
use fastrand::Rng;
use rted::internal::store::Row;
use rted::{Controls, Engine, Indexed, Measure, Scale, Threshold, Tree, TreeRef, Workers};

/// The groups of stored rows, numbered from 0.
fn stored(
    trees: &[TreeRef<'_>],
    threshold: &Threshold,
    memory: usize,
    engine: Engine<'_>,
) -> Vec<usize> {
    let (mut numbers, disk) = (vec![0; trees.len()], Disk::default());
    let read = &mut |number: usize, row: &mut Row| row.start(Some(trees[number]));
    rted::internal::groups::groups(&mut numbers, read, threshold, memory, &disk, engine).unwrap();
    numbers
        .into_iter()
        .map(|number| number as usize - 1)
        .collect()
}

/// Numbered from 0 in the order of their first rows.
fn components(count: usize, is_linked: impl Fn(usize, usize) -> bool) -> Vec<usize> {
    let (mut numbers, mut groups) = (vec![None; count], 0);
    for first in 0..count {
        let mut pending = Vec::from_iter(numbers[first].is_none().then_some(first));
        groups += pending.len();
        while let Some(row) = pending.pop() {
            if numbers[row].is_none() {
                numbers[row] = Some(groups - 1);
                let is_next = |&other: &usize| is_linked(row, other) || is_linked(other, row);
                pending.extend(
                    (0..count)
                        .filter(|&other| numbers[other].is_none())
                        .filter(is_next),
                );
            }
        }
    }
    numbers.into_iter().flatten().collect()
}

#[test]
fn every_threshold_gives_the_components_of_its_pairs() {
    let mut rng = Rng::with_seed(1);
    let cases = thresholds::cases();
    for (same_measure, labels) in cases
        .chunk_by(|a, b| a.measure == b.measure)
        .zip([4, 1, 30].into_iter().cycle())
    {
        let trees = trees::collection(&mut rng, 40, 12, labels);
        let trees: Vec<TreeRef<'_>> = trees.iter().map(Tree::view).collect();
        let measure = |&a| Vec::from_iter(trees.iter().map(|&b| same_measure[0].measured(a, b)));
        let measured: Vec<_> = trees.iter().map(measure).collect();
        for case in same_measure {
            let is_linked =
                |a: usize, b: usize| case.holds(measured[a][b].0, measured[a][b].1, case.bound);
            let groups = Engine::default().groups(&trees, &case.threshold()).unwrap();
            assert_eq!(groups, components(trees.len(), is_linked), "{case:?}");
            let memory = rng.choice([3000, 1 << 20]).unwrap();
            assert_eq!(
                stored(&trees, &case.threshold(), memory, Engine::default()),
                groups,
                "{case:?}"
            );
        }
    }
}

#[test]
fn any_memory_gives_the_same_groups() {
    let engine = Engine::default();
    for (seed, k) in [(2, 1), (3, 3), (4, 6)] {
        let trees = trees::collection(&mut Rng::with_seed(seed), 700, 20, 8);
        let trees: Vec<TreeRef<'_>> = trees.iter().map(Tree::view).collect();
        let expected = components(trees.len(), |a, b| {
            engine.within(trees[a], trees[b], k).unwrap()
        });
        let by_threads = Workers::new(4, Controls::new()).groups(&trees, &Threshold::edits(k));
        assert_eq!(by_threads.unwrap(), expected);
        for memory in [16 << 10, 64 << 10, 4 << 20] {
            assert_eq!(
                stored(&trees, &Threshold::edits(k), memory, engine),
                expected
            );
        }
    }
}

/// The groups that all the pairs of the join give, which `join/` holds against the oracle.
fn by_all_pairs(trees: &[TreeRef<'_>], threshold: &Threshold) -> Vec<usize> {
    let indexed = Indexed::new(trees, threshold, Engine::default()).unwrap();
    let mut next_to = vec![Vec::new(); trees.len()];
    for (a, b, _) in (indexed.pairs_with(trees, 0..trees.len(), Engine::default())).unwrap() {
        next_to[a].push(b);
        next_to[b].push(a);
    }
    let (mut numbers, mut groups) = (vec![None; trees.len()], 0);
    for first in 0..trees.len() {
        let mut pending = Vec::from_iter(numbers[first].is_none().then_some(first));
        groups += pending.len();
        while let Some(row) = pending.pop() {
            if numbers[row].replace(groups - 1).is_none() {
                pending.append(&mut next_to[row]);
            }
        }
    }
    numbers.into_iter().flatten().collect()
}

/// So many rows that they have prefixes, and that many follow a leader. Some ids come again in
/// other kinds of record, and only they link those kinds. A few are labels with costs of their own,
/// or are of another type in JSON.
#[test]
fn rows_that_differ_in_rare_labels_keep_all_their_links() {
    let mut rng = Rng::with_seed(5);
    let mut record = |_| {
        let (kind, mut id) = (rng.usize(..350), |range: usize| rng.usize(..range));
        let (first, more) = (id(60_000), if id(9) == 0 { "{x}" } else { "" });
        let first = match id(200) {
            0 => id(4).to_string(),
            1 => "[]".into(),
            _ => first.to_string(),
        };
        let second = if id(3) == 0 { id(9_000) } else { kind / 2 };
        format!(
            "{{{{{first}}}{{s{second}}}{{k{kind}}}{{l{}}}{more}}}",
            kind / 3
        )
        .parse()
        .unwrap()
    };
    let trees: Vec<Tree> = (0..10_000).map(&mut record).collect();
    let trees: Vec<TreeRef<'_>> = trees.iter().map(Tree::view).collect();
    let jedi = Case {
        measure: Measure::Jedi,
        ..Case::unit(None, 1.0)
    };
    let unit = [
        Case::unit(None, 1.0),
        Case::unit(None, 2.0),
        Case::unit(Some(Scale::Max), 0.8),
    ];
    let weighted = [0, 3, 4].map(|costs| Case::weighted(costs, 1.5));
    for case in unit.iter().chain(&weighted).chain([&jedi]) {
        let (threshold, engine) = (case.threshold(), Engine::default());
        let expected = by_all_pairs(&trees, &threshold);
        assert!(
            engine.groups(&trees, &threshold).unwrap() == expected,
            "{case:?}"
        );
        assert!(
            stored(&trees, &threshold, 1 << 20, engine) == expected,
            "{case:?}"
        );
    }
}

/// The join polls for each candidate, so polls count its work.
#[test]
fn dense_groups_take_a_few_steps_for_each_row() {
    const ROWS: usize = 24_000;
    let mut rng = Rng::with_seed(6);
    let log = |id| {
        format!(
            "{{log{{id{{{id}}}}}{{lvl{{l{}}}}}{{host{{h{}}}}}}}",
            id % 4,
            id % 6
        )
    };
    let logs: Vec<Tree> = (0..ROWS).map(|id| log(id).parse().unwrap()).collect();
    let mut variants = |kinds: usize, labels: usize| {
        let kinds = Vec::from_iter(
            (0..kinds).map(|_| trees::shaped(&mut rng, trees::Shape::ALL[0], 16, labels)),
        );
        Vec::from_iter(
            (0..ROWS)
                .map(|row| trees::edited(&mut rng, kinds[row % kinds.len()].view(), 2, labels)),
        )
    };
    for (trees, k, groups) in [
        (logs, 1, 12),
        (variants(12, 100_000), 4, 12),
        (variants(1, 3), 4, 1),
    ] {
        let trees: Vec<TreeRef<'_>> = trees.iter().map(Tree::view).collect();
        let host = Impatient(Cell::new(60 * ROWS));
        let numbers = stored(&trees, &Threshold::edits(k), 1 << 22, Engine::new(&host));
        assert!(
            (0..ROWS).all(|row| numbers[row] == row % groups),
            "{k}, {groups}"
        );
    }
}

#[test]
fn no_trees_have_no_groups() {
    assert_eq!(
        Engine::default().groups(&[], &Threshold::edits(1)),
        Ok(Vec::new())
    );
}
