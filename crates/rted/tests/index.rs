//! Index keys and covers never hide a match, stay small, and do rule trees out.

mod common;

use common::trees::{self, Shape};
use common::{oracle, thresholds};
use fastrand::Rng;
use rted::internal::index::{
    Cover, Descent, Lookup, Measurements, Sampler, Statistics, Summary, keys,
};
use rted::{Builder, Engine, Error, Heap, Measure, Scale, Threshold, Tree};

const ALPHABETS: [usize; 5] = [1, 2, 5, 40, 100_000];

fn admits(lookup: &Lookup, tree: &Tree) -> bool {
    let stored = keys(tree.view(), &Heap).unwrap();
    lookup.rule.admits(
        lookup
            .keys
            .iter()
            .map(|key| stored.binary_search(key).is_ok()),
    )
}

fn lookup(query: &Tree, k: usize, statistics: Option<&Statistics>) -> Lookup {
    Lookup::meeting(query.view(), &Threshold::edits(k), statistics, &Heap).unwrap()
}

fn measurements(tree: &Tree) -> Measurements {
    Measurements::new(tree.view(), &Heap).unwrap()
}

fn union(covers: &[Vec<u8>]) -> Vec<u8> {
    Summary::of(covers.iter().map(|bytes| Cover::read(bytes).unwrap())).to_cover()
}

fn bound(query: &Tree, cover: &[u8]) -> usize {
    measurements(query).lower_bound(Cover::read(cover).unwrap())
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
                    admits(&lookup(query, k, known), stored),
                    "k = {k}: {query} {stored}"
                );
            }
        }
        let leaf = measurements(stored).to_cover();
        let parent = union(&[
            leaf.clone(),
            measurements(&"{other}".parse().unwrap()).to_cover(),
        ]);
        let grandparent = union(std::slice::from_ref(&parent));
        let bounds = [&grandparent, &parent, &leaf].map(|cover| bound(query, cover));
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

/// Whether the inverted index, a leaf and an inner entry each let `stored` through.
fn verdicts(
    query: &Tree,
    stored: &Tree,
    threshold: &Threshold,
    known: Option<&Statistics>,
) -> [bool; 3] {
    let lookup = Lookup::meeting(query.view(), threshold, known, &Heap).unwrap();
    let descent = Descent::new(query.view(), threshold.clone(), &Heap).unwrap();
    let leaf = measurements(stored).to_cover();
    let parent = union(&[
        leaf.clone(),
        measurements(&"{other{tree}}".parse().unwrap()).to_cover(),
    ]);
    let descends = |bytes: &[u8]| descent.admits(Cover::read(bytes).unwrap());
    [
        !lookup.keys.is_empty() && admits(&lookup, stored),
        descends(&leaf),
        descends(&parent),
    ]
}

#[test]
fn filters_admit_every_match_of_every_threshold() {
    let mut rng = Rng::with_seed(6);
    let statistics = ALPHABETS.map(|labels| some_statistics(&mut rng, labels));
    let (mut matches, mut ruled_out) = (0, [0; 3]);
    for case in thresholds::cases() {
        for (labels, statistics) in ALPHABETS.into_iter().zip(&statistics).cycle().take(20) {
            let a = trees::random(&mut rng, 14, labels);
            let edits = rng.usize(..9);
            let b = trees::edited(&mut rng, a.view(), edits, labels);
            let verdicts = verdicts(&a, &b, &case.threshold(), rng.bool().then_some(statistics));
            if case
                .matching_distance(a.view(), b.view(), case.bound)
                .is_some()
            {
                assert_eq!(verdicts, [true; 3], "{case:?}: {a} {b}");
                matches += 1;
            }
            for (count, is_admitted) in ruled_out.iter_mut().zip(verdicts) {
                *count += usize::from(!is_admitted);
            }
        }
    }
    assert!(matches > 1000 && ruled_out.iter().all(|&count| count > 1000));
}

#[test]
fn a_similarity_finds_partners_of_every_size_that_it_allows() {
    let numbered =
        |nodes: std::ops::Range<usize>| star(nodes.map(|leaf| format!("leaf number {leaf}")));
    let query = numbered(0..399);
    for scale in Scale::ALL {
        for (renamed, added) in [(0, 0), (80, 0), (40, 50), (0, 100), (150, 700), (0, 3000)] {
            let leaves = (1000..1000 + renamed)
                .chain(renamed..399)
                .chain(2000..2000 + added);
            let stored = star(leaves.map(|leaf| format!("leaf number {leaf}")));
            let totals = [400.0, (400 + added) as f64];
            let similarity = scale.similarity((renamed + added) as f64, totals);
            let threshold = Threshold::similarity(Measure::Ordered, scale, similarity);
            assert_eq!(verdicts(&query, &stored, &threshold, None), [true; 3]);
        }
        let alike = Threshold::similarity(Measure::Ordered, scale, 0.8);
        assert!(!verdicts(&query, &numbered(1000..1399), &alike, None)[0]);
    }
}

#[test]
fn statistics_follow_a_similarity_whatever_the_sizes() {
    let mut rng = Rng::with_seed(7);
    let mut collection = Vec::new();
    for family in 0..30 {
        let original = trees::shaped(
            &mut rng,
            Shape::Bushy,
            if family % 3 == 0 { 60 } else { 6 },
            1000,
        );
        collection
            .extend((0..5).map(|edits| trees::edited(&mut rng, original.view(), edits, 1000)));
    }
    rng.shuffle(&mut collection);
    let statistics = statistics_of(&collection);
    for bound in [0.0, 0.5, 0.8, 0.9] {
        let threshold = Threshold::similarity(Measure::Ordered, Scale::Max, bound);
        let pairs = (0..150).flat_map(|a| (0..a).map(move |b| (a, b)));
        let is_match = |&(a, b): &(usize, usize)| {
            let (a, b) = (collection[a].view(), collection[b].view());
            Engine::default().matches(a, b, &threshold).unwrap()
        };
        let truth = pairs.clone().filter(is_match).count() as f64 / pairs.count() as f64;
        let ratio = statistics.shares(&threshold).matches / truth;
        assert!((0.4..2.5).contains(&ratio), "{bound}: {ratio}");
    }
}

#[test]
fn filters_hold_across_each_change_of_form() {
    // Covers change form at 120 tags, size keys at 128 nodes, and the sample at 2,048 and 4,096.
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
        assert!(measurements(&tree).to_cover().len() <= 506);
        for k in [0, 5, 1000, 1 << 30] {
            assert!((1..=304).contains(&lookup(&tree, k, None).keys.len()));
        }
    }
}

#[test]
fn filters_rule_out_unrelated_trees() {
    let mut rng = Rng::with_seed(5);
    for nodes in [20, 300, 5000] {
        let mut tree = || trees::shaped(&mut rng, Shape::Bushy, nodes, 1_000_000);
        let (query, other) = (tree(), tree());
        assert!(!admits(&lookup(&query, 5, None), &other));
        assert!(bound(&query, &measurements(&other).to_cover()) > 15);
    }
    let mut tree = || trees::shaped(&mut rng, Shape::Bushy, 20, 1_000_000);
    let page: Vec<_> = (0..30).map(|_| measurements(&tree()).to_cover()).collect();
    assert!(bound(&tree(), &union(&page)) > 10);

    // With one label throughout, size and shape are all that there is.
    let mut blank = |shape, nodes| trees::shaped(&mut rng, shape, nodes, 1);
    assert!(!admits(
        &lookup(&blank(Shape::Star, 30), 5, None),
        &blank(Shape::Star, 36)
    ));
    let chain = measurements(&blank(Shape::Chain, 30)).to_cover();
    assert_eq!(bound(&blank(Shape::Star, 30), &chain), 56);
}

#[test]
fn a_split_parts_two_kinds_of_tree() {
    let kinds = [0, 1, 1, 0, 1, 0, 0, 1];
    let stored: Vec<_> = (kinds.iter().enumerate())
        .map(|(at, kind)| star((0..10).map(|leaf| format!("{kind} {}", leaf + at % 3))))
        .map(|tree| measurements(&tree).to_cover())
        .collect();
    let covers: Vec<_> = stored
        .iter()
        .map(|bytes| Cover::read(bytes).unwrap())
        .collect();
    let order = Summary::split_order(&covers);
    assert!(
        order[..4].iter().all(|&at| kinds[at] == kinds[order[0]]),
        "{order:?}"
    );

    let first = union(&stored[..1]);
    let growth = |at: usize| Summary::growth(Cover::read(&first).unwrap(), covers[at]);
    assert_eq!([growth(0), growth(5), growth(1)], [0, 2, 10]);
}

#[test]
fn statistics_keep_common_labels_out_of_a_lookup() {
    let record = |id: usize| {
        let common = (0..6).map(|field| format!("a long label that every record has {field}"));
        star(common.chain((0..4).map(|field| format!("{}.{field}", id / 10))))
    };
    let statistics = statistics_of(
        &(0..500)
            .map(|row| record(row * 7 % 500))
            .collect::<Vec<_>>(),
    );
    assert_eq!(lookup(&record(0), 2, Some(&statistics)).keys.len(), 4);
    assert_eq!(statistics.mean_size(), 11.0);
    assert_eq!([4, 100].map(|k| statistics.matches(k)), [1.0; 2]);
    assert!(statistics.matches(2) < 0.5);

    let bytes = statistics.to_bytes();
    assert_eq!(Statistics::from_bytes(&bytes), Some(statistics));
    assert_eq!(Statistics::from_bytes(&bytes[..100]), None);
    assert_eq!(Statistics::from_bytes(&[&[3], &bytes[1..]].concat()), None);

    // Version 1 has three words and two curves before the keys, and version 2 two more curves.
    let (start, curves) = (3 * 8, 2 * 27 * 8);
    let first = [
        &[1],
        &bytes[1..start + curves],
        &bytes[start + 2 * curves..],
    ]
    .concat();
    let read = Statistics::from_bytes(&first).unwrap();
    assert_eq!(lookup(&record(0), 2, Some(&read)).keys.len(), 4);
    let alike = |bound| read.shares(&Threshold::similarity(Measure::Ordered, Scale::Max, bound));
    assert!(alike(0.8).matches < 0.5 && alike(0.5).matches == 1.0);
    assert_eq!(read.to_bytes(), first);
}

#[test]
fn unknown_covers_are_refused() {
    let mut bytes = measurements(&"{a{b}}".parse().unwrap()).to_cover();
    assert!(matches!(
        Cover::read(&bytes[..bytes.len() - 1]),
        Err(Error::Corrupt(_))
    ));
    bytes[0] = 2;
    assert!(matches!(Cover::read(&bytes), Err(Error::UnknownVersion(2))));
}
