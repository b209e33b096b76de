//! One tree against many trees and subtrees, from one thread or several, against the oracle.

mod common;

use common::thresholds::{self, Case};
use common::trees::{self, Shape};
use common::{Impatient, engines, oracle};
use fastrand::Rng;
use rted::{
    Collection, Comparator, Engine, Error, Heap, Measure, Prepared, Subtree, Threshold, Tree,
};

/// Every measure, each with bounds of every kind.
fn cases() -> Vec<Case> {
    let mut cases = thresholds::cases();
    for measure in [Measure::Jedi, Measure::Unordered] {
        cases.extend([0.0, 2.0, 6.0, f64::INFINITY].map(|bound| Case {
            measure: measure.clone(),
            ..Case::unit(None, bound)
        }));
    }
    cases
}

#[test]
fn every_subtree_is_decided_as_its_copy_is() {
    let (engine, mut rng) = (Engine::default(), Rng::with_seed(1));
    for same_measure in cases().chunk_by(|a, b| a.measure_key() == b.measure_key()) {
        for labels in [2, 6, 40] {
            let document = trees::random(&mut rng, 150, labels);
            let document = document.view();
            let copy = |node| document.subtree(node, &Heap).unwrap();
            let query = trees::edited(&mut rng, copy(document.size() / 2).view(), 2, labels);
            let measured: Vec<_> = (0..document.size())
                .map(|node| same_measure[0].measured(query.view(), copy(node).view()))
                .collect();
            for case in same_measure {
                let comparator = Comparator::new(Prepared::new(query.view()), case.threshold());
                for (node, &(distance, totals)) in measured.iter().enumerate() {
                    let subtree = Subtree::new(document, node);
                    let is_match = case.holds(distance, totals, case.bound);
                    let score = case.threshold().score(distance, totals);
                    let found = (
                        comparator.matches(&subtree, engine).unwrap(),
                        comparator.distance(&subtree, engine).unwrap(),
                        comparator.score(&subtree, engine).unwrap(),
                    );
                    let expected = (
                        is_match,
                        is_match.then_some(distance),
                        is_match.then_some(score),
                    );
                    assert_eq!(found, expected, "{case:?} {query} {document} {node}");
                }
            }
        }
    }
}

#[test]
fn two_subtrees_of_one_tree_are_told_apart() {
    let mut rng = Rng::with_seed(2);
    for (shape, labels) in Shape::ALL.into_iter().zip([1, 3, 300].into_iter().cycle()) {
        // Large enough for columns of two bytes.
        let tree = trees::shaped(&mut rng, shape, 300, labels);
        for engine in engines().flat_map(|engine| [engine; 4]) {
            let roots = [(); 2].map(|()| rng.usize(..tree.view().size()));
            let [a, b] = roots.map(|root| Subtree::new(tree.view(), root));
            let copies = roots.map(|root| tree.view().subtree(root, &Heap).unwrap());
            for measure in [Measure::Ordered, Measure::Unordered] {
                assert_eq!(
                    engine.distance_under(&a, &b, &measure),
                    engine.distance_under(&copies[0], &copies[1], &measure),
                );
            }
            assert_eq!(rted::mapping(&a, &b), rted::mapping(&copies[0], &copies[1]));
        }
    }
}

/// Trees with the labels of `query` in its postorder, so that only their shapes tell them from it.
fn reshaped(rng: &mut Rng, query: &Tree) -> Tree {
    let (query, mut text) = (query.view(), Vec::<String>::new());
    for node in 0..query.size() {
        let most = if node == query.root() {
            text.len()
        } else {
            rng.usize(..=text.len().min(3))
        };
        let children = text.split_off(text.len() - most).concat();
        text.push(format!("{{{}{children}}}", query.label(node)));
    }
    text[0].parse().unwrap()
}

/// Enough candidates are refused here for each bound of a prepared tree to be taken up.
#[test]
fn threads_share_one_comparator_through_many_candidates() {
    let mut rng = Rng::with_seed(3);
    for (nodes, labels) in [(30, 3), (70, 8), (160, 200)] {
        let query = trees::shaped(
            &mut rng,
            Shape::ALL[nodes % Shape::ALL.len()],
            nodes,
            labels,
        );
        let others: Vec<Tree> = (0..150)
            .map(|at| match at % 3 {
                0 => trees::edited(&mut rng, query.view(), at % nodes, labels),
                _ => reshaped(&mut rng, &query),
            })
            .collect();
        let distance = |other: &Tree| oracle::tabulated(query.view(), other.view());
        let distances: Vec<usize> = others.iter().map(distance).collect();
        for k in [nodes / 8, nodes / 3, nodes / 2, 2 * nodes / 3] {
            let copy = Prepared::copy_of(query.clone().view()).unwrap();
            let comparator = Comparator::new(copy, Threshold::edits(k));
            let check = || {
                for (other, &distance) in others.iter().zip(&distances) {
                    let expected = (distance <= k).then_some(distance as f64);
                    assert_eq!(comparator.distance(other, Engine::default()), Ok(expected));
                }
            };
            std::thread::scope(|scope| [(); 3].map(|()| drop(scope.spawn(check))));
            check();
        }
    }
}

/// Near copies of a few records, which fill packs, among trees of any shape, which do not.
fn mostly_records(rng: &mut Rng, count: usize, nodes: usize, labels: usize) -> Vec<Tree> {
    let models = [(); 3].map(|()| trees::shaped(rng, Shape::Document, nodes, labels));
    let tree = |at: usize| match at % 8 {
        0 => trees::random(rng, nodes, labels),
        _ => trees::edited(rng, models[at % 3].view(), at % 4, labels),
    };
    (0..count).map(tree).collect()
}

fn matches_in(
    (comparator, collection): (&Comparator<'_>, &Collection<'_>),
    positions: std::ops::Range<usize>,
    engine: Engine<'_>,
) -> rted::Result<Vec<(usize, f64, f64)>> {
    let mut found = Vec::new();
    comparator.each_match(
        collection,
        positions,
        engine,
        |position, distance, score| {
            found.push((position, distance, score));
            Ok(())
        },
    )?;
    found.sort_by_key(|each| each.0);
    Ok(found)
}

#[test]
fn a_collection_gives_each_match_once() {
    let mut rng = Rng::with_seed(4);
    for same_measure in cases().chunk_by(|a, b| a.measure_key() == b.measure_key()) {
        for labels in [2, 30] {
            let trees = mostly_records(&mut rng, 150, 11, labels);
            let trees: Vec<_> = trees.iter().map(Tree::view).collect();
            // Packs that are there must not serve another measure.
            let collection = Collection::new(&trees, &Measure::Ordered, Engine::default()).unwrap();
            let query = trees[rng.usize(..trees.len())];
            let measured: Vec<_> = (trees
                .iter()
                .map(|&tree| same_measure[0].measured(query, tree)))
            .collect();
            for (case, engine) in same_measure
                .iter()
                .flat_map(|case| engines().map(move |it| (case, it)))
            {
                let comparator = Comparator::new(Prepared::new(query), case.threshold());
                let positions = rng.usize(..40)..rng.usize(30..=trees.len());
                let expected = positions.clone().filter_map(|position| {
                    let (distance, totals) = measured[position];
                    let score = case.threshold().score(distance, totals);
                    (case.holds(distance, totals, case.bound))
                        .then_some((position, distance, score))
                });
                let found = matches_in((&comparator, &collection), positions, engine);
                assert_eq!(found, Ok(expected.collect()), "{case:?} {query}");
            }
        }
    }
}

#[test]
fn threads_share_a_collection_within_their_limits() {
    let trees = mostly_records(&mut Rng::with_seed(5), 600, 40, 8);
    let trees: Vec<_> = trees.iter().map(Tree::view).collect();
    let collection = Collection::new(&trees, &Measure::Ordered, Engine::default()).unwrap();
    let comparator = Comparator::new(Prepared::new(trees[1]), Threshold::edits(usize::MAX));
    let distance = |(position, &tree)| {
        let distance = oracle::tabulated(trees[1], tree) as f64;
        (position, distance, distance)
    };
    let expected: Vec<_> = trees.iter().enumerate().map(distance).collect();
    let all = |engine: Engine<'_>| matches_in((&comparator, &collection), 0..trees.len(), engine);
    std::thread::scope(|scope| {
        // The smaller limits hold the tables of a pair, but not those of a pack.
        for limit in [32 << 10, 64 << 10, usize::MAX] {
            let (all, expected) = (&all, &expected);
            scope.spawn(move || {
                assert_eq!(
                    all(Engine::default().with_max_memory(limit)).as_ref(),
                    Ok(expected)
                )
            });
        }
    });
    let many = trees.repeat(50);
    let collection = Collection::new(&many, &Measure::Ordered, Engine::default()).unwrap();
    let host = Impatient(0.into());
    let found = matches_in(
        (&comparator, &collection),
        0..many.len(),
        Engine::new(&host),
    );
    assert_eq!(found, Err(Error::Cancelled));
}
