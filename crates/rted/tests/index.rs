//! Index keys and signatures never hide a match, stay small, and do rule trees out.

mod common;

use common::oracle;
use common::trees::{self, Shape};
use fastrand::Rng;
use rted::index::{Probe, Profile, Sampler, Signature, Statistics, Summary, keys};
use rted::{Builder, Engine, Error, Heap, Tree};

const ALPHABETS: [usize; 5] = [1, 2, 5, 40, 100_000];

fn admits(probe: &Probe, tree: &Tree) -> bool {
    let stored = keys(tree.view(), &Heap).unwrap();
    probe.rule.admits(
        probe
            .keys
            .iter()
            .map(|key| stored.binary_search(key).is_ok()),
    )
}

fn probe(query: &Tree, k: usize, statistics: Option<&Statistics>) -> Probe {
    Probe::new(query.view(), k, statistics, &Heap).unwrap()
}

fn profile(tree: &Tree) -> Profile {
    Profile::new(tree.view(), &Heap).unwrap()
}

fn union(signatures: &[Vec<u8>]) -> Vec<u8> {
    Summary::of(
        signatures
            .iter()
            .map(|bytes| Signature::read(bytes).unwrap()),
    )
    .signature()
}

fn bound(query: &Tree, signature: &[u8]) -> usize {
    profile(query).lower_bound(Signature::read(signature).unwrap())
}

fn statistics_of(collection: &[Tree]) -> Statistics {
    let mut sampler = Sampler::new(Engine::default());
    for tree in collection {
        sampler.add(tree.view()).unwrap();
    }
    sampler.finish(100).unwrap().unwrap()
}

/// Holds every filter to a known upper bound on the distance, from both sides.
fn assert_finds(a: &Tree, b: &Tree, distance: usize, statistics: &Statistics) {
    for (query, stored) in [(a, b), (b, a)] {
        for k in [distance, distance + 1, 2 * distance + 50, i32::MAX as usize] {
            for known in [None, Some(statistics)] {
                assert!(
                    admits(&probe(query, k, known), stored),
                    "k = {k}: {query} {stored}"
                );
            }
        }
        let leaf = profile(stored).signature();
        let parent = union(&[
            leaf.clone(),
            profile(&"{other}".parse().unwrap()).signature(),
        ]);
        let grandparent = union(std::slice::from_ref(&parent));
        let bounds = [&grandparent, &parent, &leaf].map(|signature| bound(query, signature));
        assert!(
            bounds.is_sorted() && bounds[2] <= distance,
            "{bounds:?}: {query} {stored}"
        );
    }
}

fn some_statistics(rng: &mut Rng, labels: usize) -> Statistics {
    statistics_of(
        &(0..40)
            .map(|_| trees::random(rng, 20, labels))
            .collect::<Vec<_>>(),
    )
}

fn star(labels: impl Iterator<Item = String>) -> Tree {
    let mut builder = Builder::new(&Heap);
    builder.open("root").unwrap();
    for label in labels {
        builder.open(&label).unwrap();
        builder.close().unwrap();
    }
    builder.close().unwrap();
    builder.finish().unwrap()
}

#[test]
fn filters_admit_a_tree_at_its_exact_distance() {
    let mut rng = Rng::with_seed(1);
    for labels in ALPHABETS {
        let statistics = some_statistics(&mut rng, labels);
        for _ in 0..600 {
            let a = trees::random(&mut rng, 24, labels);
            let edits = rng.usize(..6);
            let b = match rng.bool() {
                true => trees::edited(&mut rng, a.view(), edits, labels),
                false => trees::random(&mut rng, 24, labels),
            };
            assert_finds(&a, &b, oracle::tabulated(a.view(), b.view()), &statistics);
        }
    }
}

#[test]
fn filters_hold_across_each_change_of_form() {
    // Signatures change form at 120 tags, size keys at 128 nodes, and the sample at 2,048 and 4,096.
    let mut rng = Rng::with_seed(2);
    for labels in ALPHABETS {
        let statistics = some_statistics(&mut rng, labels);
        for edge in [120, 128, 256, 2048, 4096] {
            for (nodes, shape) in (edge - 4..edge + 4).zip(Shape::ALL) {
                let a = trees::shaped(&mut rng, shape, nodes, labels);
                let edits = rng.usize(..12);
                let b = trees::edited(&mut rng, a.view(), edits, labels);
                assert_finds(&a, &b, edits, &statistics);
            }
        }
    }
}

#[test]
fn inserts_alone_cross_a_sampling_edge() {
    let statistics = some_statistics(&mut Rng::with_seed(3), 5);
    let numbered = |leaves| star((0..leaves).map(|leaf: usize| format!("leaf number {leaf}")));
    for (fewer, more) in [(2047, 2048), (2040, 2050), (4095, 4096), (2000, 9000)] {
        assert_finds(&numbered(fewer), &numbered(more), more - fewer, &statistics);
    }
}

#[test]
fn counts_beyond_sixteen_bits_stay_safe() {
    let statistics = some_statistics(&mut Rng::with_seed(4), 5);
    for distinct in [0, 500] {
        let tree = |same| {
            star(
                std::iter::repeat_n("x".to_owned(), same)
                    .chain((0..distinct).map(|n| n.to_string())),
            )
        };
        for same in [65_534, 65_535, 70_000] {
            assert_finds(&tree(same), &tree(same + 1), 1, &statistics);
        }
    }
}

#[test]
fn entries_of_huge_trees_are_small() {
    let many = star((0..1_000_000).map(|leaf| leaf.to_string()));
    let long = star(std::iter::once("x".repeat(10 << 20)));
    for tree in [many, long] {
        assert!(keys(tree.view(), &Heap).unwrap().len() < 2300);
        assert!(profile(&tree).signature().len() <= 506);
        for k in [0, 5, 1000, 1 << 30] {
            assert!((1..=304).contains(&probe(&tree, k, None).keys.len()));
        }
    }
}

#[test]
fn filters_rule_out_unrelated_trees() {
    let mut rng = Rng::with_seed(5);
    for nodes in [20, 300, 5000] {
        let mut tree = || trees::shaped(&mut rng, Shape::Bushy, nodes, 1_000_000);
        let (query, other) = (tree(), tree());
        assert!(!admits(&probe(&query, 5, None), &other));
        assert!(bound(&query, &profile(&other).signature()) > 15);
    }
    let mut tree = || trees::shaped(&mut rng, Shape::Bushy, 20, 1_000_000);
    let page: Vec<_> = (0..30).map(|_| profile(&tree()).signature()).collect();
    assert!(bound(&tree(), &union(&page)) > 10);

    // With one label throughout, size and shape are all that there is.
    let mut blank = |shape, nodes| trees::shaped(&mut rng, shape, nodes, 1);
    assert!(!admits(
        &probe(&blank(Shape::Star, 30), 5, None),
        &blank(Shape::Star, 36)
    ));
    let chain = profile(&blank(Shape::Chain, 30)).signature();
    assert_eq!(bound(&blank(Shape::Star, 30), &chain), 56);
}

#[test]
fn a_split_parts_two_kinds_of_tree() {
    let kinds = [0, 1, 1, 0, 1, 0, 0, 1];
    let stored: Vec<_> = (kinds.iter().enumerate())
        .map(|(at, kind)| star((0..10).map(|leaf| format!("{kind} {}", leaf + at % 3))))
        .map(|tree| profile(&tree).signature())
        .collect();
    let signatures: Vec<_> = stored
        .iter()
        .map(|bytes| Signature::read(bytes).unwrap())
        .collect();
    let order = Summary::split_order(&signatures);
    assert!(
        order[..4].iter().all(|&at| kinds[at] == kinds[order[0]]),
        "{order:?}"
    );

    let first = union(&stored[..1]);
    let growth = |at: usize| Summary::growth(Signature::read(&first).unwrap(), signatures[at]);
    assert_eq!([growth(0), growth(5), growth(1)], [0, 2, 10]);
}

#[test]
fn statistics_keep_common_labels_out_of_a_probe() {
    let record = |id: usize| {
        let common = (0..6).map(|field| format!("a long label that every record has {field}"));
        star(common.chain((0..4).map(|field| format!("{}.{field}", id / 10))))
    };
    let statistics = statistics_of(
        &(0..500)
            .map(|row| record(row * 7 % 500))
            .collect::<Vec<_>>(),
    );
    assert_eq!(probe(&record(0), 2, Some(&statistics)).keys.len(), 4);
    assert_eq!(statistics.mean_size(), 11.0);
    assert_eq!([4, 100].map(|k| statistics.matches(k)), [1.0; 2]);
    assert!(statistics.matches(2) < 0.5);

    let bytes = statistics.to_bytes();
    assert_eq!(Statistics::from_bytes(&bytes), Some(statistics));
    assert_eq!(Statistics::from_bytes(&bytes[..100]), None);
    assert_eq!(Statistics::from_bytes(&[&[2], &bytes[1..]].concat()), None);
}

#[test]
fn unknown_signatures_are_refused() {
    let mut bytes = profile(&"{a{b}}".parse().unwrap()).signature();
    assert!(matches!(
        Signature::read(&bytes[..bytes.len() - 1]),
        Err(Error::Corrupt(_))
    ));
    bytes[0] = 2;
    assert!(matches!(
        Signature::read(&bytes),
        Err(Error::UnknownVersion(2))
    ));
}
