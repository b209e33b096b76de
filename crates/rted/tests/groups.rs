//! Groups, against a search through the plain pairs.

mod common;

use common::{Disk, thresholds, trees};
use fastrand::Rng;
use rted::internal::groups::Source;
use rted::internal::store::Row;
use rted::{Engine, Threshold, Tree, TreeRef};

struct Rows<'a>(&'a [TreeRef<'a>]);

impl Source for Rows<'_> {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn read(&mut self, index: usize, row: &mut Row) -> rted::Result<()> {
        row.start(Some(self.0[index]))
    }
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
            let (source, disk) = (&mut Rows(&trees), Disk::default());
            let stored = rted::internal::groups::groups(
                source,
                &case.threshold(),
                1 << 20,
                &disk,
                Engine::default(),
            );
            let from_zero = stored
                .unwrap()
                .into_iter()
                .map(|number| number as usize - 1);
            assert!(from_zero.eq(groups), "{case:?}");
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
        let by_threads = engine.groups_in_parts(&trees, &Threshold::edits(k), |count, link| {
            std::thread::scope(|scope| {
                for part in 0..4 {
                    let rows = count * part / 4..count * (part + 1) / 4;
                    scope.spawn(move || link(rows, Engine::default()).unwrap());
                }
            });
            Ok(())
        });
        assert_eq!(by_threads.unwrap(), expected);
        let expected: Vec<u32> = expected.iter().map(|&number| number as u32 + 1).collect();
        for memory in [16 << 10, 64 << 10, 4 << 20] {
            let (source, disk) = (&mut Rows(&trees), Disk::default());
            let groups =
                rted::internal::groups::groups(source, &Threshold::edits(k), memory, &disk, engine);
            assert_eq!(groups.unwrap(), expected);
        }
    }
}

#[test]
fn no_trees_have_no_groups() {
    assert_eq!(
        Engine::default().groups(&[], &Threshold::edits(1)),
        Ok(Vec::new())
    );
}
