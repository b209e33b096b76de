//! Batches on threads, and costs from closures, against the oracles.

mod common;

use std::cell::RefCell;
use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use common::oracle::{self, Prices};
use common::thresholds::Case;
use common::trees;
use fastrand::Rng;
use rted::{Controls, Engine, Error, Measure, Scale, Threshold, Tree, TreeIndex, TreeRef, Workers};

fn views(trees: &[Tree]) -> Vec<TreeRef<'_>> {
    trees.iter().map(Tree::view).collect()
}

fn cases() -> [Case; 3] {
    let similar = Case::unit(Some(Scale::Max), 0.6);
    [Case::unit(None, 2.0), similar, Case::weighted(0, 2.5)]
}

fn all_workers() -> [Workers<'static>; 2] {
    [Workers::default(), Workers::new(3, Controls::new())]
}

#[test]
fn matrices_agree_with_the_oracle() -> rted::Result<()> {
    for (count, case) in [0, 1, 30, 30, 30].into_iter().zip(cases().iter().cycle()) {
        let trees = trees::collection(&mut Rng::with_seed(1), count, 10, 4);
        let (trees, measure, scale) = (&views(&trees), &case.measure, case.scale);
        let score = |i: usize, j: usize| {
            let (distance, totals) = case.measured(trees[i], trees[j]);
            scale.map_or(distance, |scale| scale.similarity(distance, totals))
        };
        let cells = |rows: usize, first: fn(usize) -> usize| -> Vec<f64> {
            let pairs = (0..rows).flat_map(|i| (first(i)..count).map(move |j| (i, j)));
            pairs.map(|(i, j)| score(i, j)).collect()
        };
        let (later, all) = (cells(count, |i| i + 1), cells(count / 8, |_| 0));
        let next: Vec<f64> = (1..count).map(|j| score(j - 1, j)).collect();
        for workers in all_workers() {
            let mut out = vec![f64::NAN; later.len()];
            workers.pdist(trees, measure, scale, &mut out)?;
            assert_eq!(out, later);
            let mut out = vec![f64::NAN; all.len()];
            workers.cdist(&trees[..count / 8], trees, measure, scale, &mut out)?;
            assert_eq!(out, all);
            let mut out = vec![f64::NAN; next.len()];
            let (left, right) = (&trees[..next.len()], &trees[count - next.len()..]);
            workers.paired(left, right, measure, scale, &mut out)?;
            assert_eq!(out, next);
            let refused = workers.pdist(trees, measure, scale, &mut [0.0; 2]);
            assert!(matches!(refused, Err(Error::InvalidArgument(_))));
        }
    }
    Ok(())
}

#[test]
fn searches_agree_with_the_oracle() -> rted::Result<()> {
    let trees = trees::collection(&mut Rng::with_seed(2), 50, 10, 4);
    let (trees, count) = (&views(&trees), trees.len());
    let index = TreeIndex::new(trees);
    for case in cases() {
        let threshold = &case.threshold();
        let matching = |i: usize, j: usize| case.matching_distance(trees[i], trees[j], case.bound);
        let ranked = |i: usize, score: &dyn Fn(usize, usize) -> Option<f64>, most: usize| {
            let mut row: Vec<_> = (0..count).filter_map(|j| Some((j, score(i, j)?))).collect();
            row.sort_by(|a, b| a.1.total_cmp(&b.1));
            row.truncate(most);
            row
        };
        let distance = |i: usize, j: usize| Some(case.measured(trees[i], trees[j]).0);
        let within: Vec<_> = (0..9).map(|i| ranked(i, &matching, count)).collect();
        let nearest: Vec<_> = (0..9).map(|i| ranked(i, &distance, 4)).collect();
        let either_way = |(i, j)| {
            let ways = [matching(i, j), matching(j, i)].into_iter().flatten();
            Some((i, j, ways.reduce(f64::min)?))
        };
        let pairs = (0..count).flat_map(|i| (i + 1..count).map(move |j| (i, j)));
        let pairs: Vec<_> = pairs.filter_map(either_way).collect();
        for workers in all_workers() {
            assert_eq!(index.within(&trees[..9], threshold, workers)?, within);
            assert_eq!(
                index.nearest(&trees[..9], &case.measure, 4, workers)?,
                nearest
            );
            assert_eq!(
                workers.nearest(trees[0], trees, &case.measure, 4)?,
                nearest[0]
            );
            assert_eq!(workers.join(trees, threshold)?, pairs);
            assert_eq!(
                workers.groups(trees, threshold)?,
                rted::groups(trees.clone(), threshold)?
            );
        }
    }
    Ok(())
}

#[test]
fn a_batch_reports_its_progress_and_can_be_stopped() {
    let trees = trees::collection(&mut Rng::with_seed(3), 40, 10, 4);
    let (trees, reports, polls) = (&views(&trees), RefCell::new(vec![]), AtomicUsize::new(0));
    let report = |done, total| reports.borrow_mut().push((done, total));
    let must_stop = || polls.fetch_add(1, Ordering::Relaxed) > 10;
    for threads in [1, 3] {
        let pdist = |controls| {
            let workers = Workers::new(threads, controls).reporting(&report);
            workers.pdist(trees, &Measure::Ordered, None, &mut [0.0; 780])
        };
        assert_eq!(pdist(Controls::new()), Ok(()));
        let all = reports.take();
        assert!(all.is_sorted() && all[0] == (0, 780) && all.ends_with(&[(780, 780)]));
        assert_eq!(
            pdist(Controls::new().stopping_when(&must_stop)),
            Err(Error::Cancelled)
        );
        assert!(!reports.take().contains(&(780, 780)));
    }
    let stopped = Workers::new(2, Controls::new().stopping_when(&must_stop));
    assert_eq!(
        stopped.join(trees, &Threshold::edits(1)),
        Err(Error::Cancelled)
    );
}

#[test]
fn a_failure_on_one_thread_stops_the_others() {
    let score = |&pair: &usize, _: &usize, engine: Engine<'_>| match pair {
        1 => Err(Error::InvalidArgument("no".into())),
        _ => loop {
            engine.host().poll()?;
        },
    };
    let failed = Workers::new(2, Controls::new()).paired_by(&[0, 1], &[0, 1], &mut [0.0; 2], score);
    assert_eq!(failed, Err(Error::InvalidArgument("in pair 1, no".into())));
}

/// Slow closures are asked about fewer pairs, by another method.
#[test]
fn closures_on_nodes_give_one_cheapest_mapping_however_slow_they_are() -> rted::Result<()> {
    let rng = &mut Rng::with_seed(4);
    let ranges: [&[f64]; 4] = [
        &[0.0, 0.5, 1.0, 1.3],
        &[0.0, 0.1, 1.0 / 23.0, 1e9],
        &[1e-30, 3e-30, 1e300],
        &[1.0, 2.0, 2.0, f64::INFINITY],
    ];
    for costs in ranges.iter().cycle().take(200) {
        // Each label is its node's number, after the side.
        let [a, b] = [0, 1].map(|side| {
            let shape = trees::random(rng, 14, 1);
            let (shape, first) = (shape.view(), 14 * side);
            let children = |&node: &usize| {
                Vec::from_iter(shape.children_reversed(node))
                    .into_iter()
                    .rev()
            };
            Tree::from_nested(shape.root(), |node| (first + node).to_string(), children).unwrap()
        });
        let table: Vec<f64> = (0..28 * 28).map(|_| *rng.choice(*costs).unwrap()).collect();
        let cost = |v: usize, w: usize| table[28 * v + w];
        let of_labels = |from: &str, to: &str| cost(from.parse().unwrap(), to.parse().unwrap());
        let alone = |label: &str| of_labels(label, label);
        let prices = Prices {
            delete: &alone,
            insert: &alone,
            rename: &of_labels,
        };
        let expected = oracle::weighted(a.view(), b.view(), &prices);
        let [quick, slow] = [0, 30].map(|microseconds| {
            let mut asked = HashSet::new();
            let rename = |v, w| {
                assert!(asked.insert((v, w)));
                let end = Instant::now() + Duration::from_micros(microseconds);
                while Instant::now() < end {}
                cost(v, 14 + w)
            };
            let (delete, insert) = (|v| cost(v, v), |w| cost(14 + w, 14 + w));
            Engine::default().mapping_by_nodes(a.view(), b.view(), delete, insert, rename)
        });
        let found = quick?;
        assert!(
            found.distance == expected || (found.distance / expected - 1.0).abs() < 1e-10,
            "{found:?} {expected}"
        );
        assert_eq!(slow?, found);
    }
    Ok(())
}
