//! The functions of many trees, each split among threads.

use std::ops::Range;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use rayon::prelude::*;
use rted::{Controls, Indexed, Measure, Neighbour, Neighbours, Ranking, Threshold, TreeRef};

use crate::arguments::{self, Distance};
use crate::call::run_in_pool;
use crate::error::{Outcome, invalid};

/// Rows differ much in cost, so a thread that is done must find more to take.
const PARTS_PER_THREAD: usize = 64;

/// Runs `work` on the trees, in a pool.
fn over<T: Send>(
    trees: &Bound<'_, PyAny>,
    measure: &Measure,
    workers: isize,
    work: impl FnOnce(&[TreeRef<'_>], Controls<'_>) -> rted::Result<T> + Send,
) -> Outcome<T> {
    let (py, threads, trees) = (
        trees.py(),
        arguments::threads(workers)?,
        arguments::trees(trees, measure)?,
    );
    let mut views = Vec::new();
    rted::internal::reserve(&mut views, trees.len())?;
    views.extend(trees.iter().map(|tree| tree.get().view()));
    run_in_pool(py, threads.min(trees.len()).max(1), |controls| {
        work(&views, controls)
    })
}

/// Splits the rows in order, into that many parts for each thread of the pool.
fn parts(rows: usize, per_thread: usize) -> impl IndexedParallelIterator<Item = Range<usize>> {
    let length = rows
        .div_ceil(per_thread * rayon::current_num_threads())
        .max(1);
    let starts = (0..rows).into_par_iter().step_by(length).with_max_len(1);
    starts.map(move |start| start..rows.min(start + length))
}

/// All pairs within distance k, or at least that similar, as sorted (i, j, distance) with i < j.
///
/// Under costs a pair may match either way round, and has the smaller of its two distances.
#[pyfunction]
#[pyo3(signature = (trees, k=None, similarity=None, scale="metric", *, costs=None, measure="ordered", workers=1))]
pub fn join<'py>(
    trees: &Bound<'py, PyAny>,
    k: Option<f64>,
    similarity: Option<f64>,
    scale: &str,
    costs: Option<&Bound<'py, PyDict>>,
    measure: &str,
    workers: isize,
) -> Outcome<Bound<'py, PyList>> {
    let threshold =
        arguments::threshold(k, similarity, scale, arguments::measure(measure, costs)?)?;
    let found = over(trees, threshold.measure(), workers, |trees, controls| {
        pairs_either_way(trees, &threshold, similarity.is_some(), controls)
    })?;
    let pairs = PyList::empty(trees.py());
    for (i, j, distance) in found {
        trees.py().check_signals()?;
        pairs.append((i, j, Distance::under(threshold.measure(), distance)))?;
    }
    Ok(pairs)
}

fn pairs_either_way(
    trees: &[TreeRef<'_>],
    threshold: &Threshold,
    is_similarity: bool,
    controls: Controls<'_>,
) -> rted::Result<Vec<(usize, usize, f64)>> {
    let (swapped, mut pairs) = (threshold.swapped(), Vec::new());
    let is_symmetric = swapped == *threshold;
    for way in [threshold, &swapped]
        .into_iter()
        .take(2 - usize::from(is_symmetric))
    {
        let indexed = Indexed::new(trees, way, controls.engine())?;
        let found = parts(trees.len(), PARTS_PER_THREAD)
            .map(|rows| indexed.self_pairs(rows, controls.engine()));
        for part in found.collect::<rted::Result<Vec<_>>>()? {
            rted::internal::reserve(&mut pairs, part.len())?;
            pairs.extend(part);
        }
    }
    if is_symmetric {
        return Ok(pairs);
    }
    pairs.par_sort_unstable_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(a.2.total_cmp(&b.2)));
    pairs.dedup_by_key(|&mut (i, j, _)| (i, j));
    if is_similarity {
        // The scale differs with the direction too, so the nearer way need not be the one that matched.
        pairs.par_iter_mut().try_for_each(|(i, j, least)| {
            [threshold, &swapped].into_iter().try_for_each(|way| {
                let found =
                    controls
                        .engine()
                        .distance_up_to(trees[*i], trees[*j], way.measure(), *least);
                found.map(|found| *least = found.unwrap_or(*least))
            })
        })?;
    }
    Ok(pairs)
}

/// Each tree's group, numbered from 0. A chain of the pairs that join gives makes a group.
#[pyfunction]
#[pyo3(signature = (trees, k=None, similarity=None, scale="metric", *, costs=None, measure="ordered", workers=1))]
pub fn groups(
    trees: &Bound<'_, PyAny>,
    k: Option<f64>,
    similarity: Option<f64>,
    scale: &str,
    costs: Option<&Bound<'_, PyDict>>,
    measure: &str,
    workers: isize,
) -> Outcome<Vec<usize>> {
    let threshold =
        arguments::threshold(k, similarity, scale, arguments::measure(measure, costs)?)?;
    over(trees, threshold.measure(), workers, |trees, controls| {
        let engine = controls.engine();
        engine.groups_in_parts(trees, &threshold, |rows, link| {
            parts(rows, PARTS_PER_THREAD).try_for_each(|rows| link(rows, controls.engine()))
        })
    })
}

/// The n trees nearest to query, as (index, distance): nearest first, and then by index.
#[pyfunction]
#[pyo3(signature = (query, trees, n, *, costs=None, measure="ordered", workers=1))]
pub fn nearest(
    query: &Bound<'_, PyAny>,
    trees: &Bound<'_, PyAny>,
    n: isize,
    costs: Option<&Bound<'_, PyDict>>,
    measure: &str,
    workers: isize,
) -> Outcome<Vec<(usize, Distance)>> {
    let count =
        usize::try_from(n).map_err(|_| invalid(format!("n must not be negative, but is {n}")))?;
    let ranking = Ranking {
        // Otherwise the winner of a tie would depend on the number of threads.
        keeps_ties: true,
        ..Ranking::by_distance(arguments::measure(measure, costs)?, count)
    };
    let query = arguments::tree(query, &ranking.measure)?;
    let found: Vec<Vec<Neighbour>> = over(trees, &ranking.measure, workers, |trees, controls| {
        // Each part pays to find its own n best, so the parts are few.
        let nearest_in = |rows: Range<usize>| {
            let (first, engine) = (rows.start, controls.engine());
            let neighbours = Neighbours::new(&trees[rows], engine.host())?;
            let mut found = neighbours.nearest(query.get().view(), &ranking, engine)?;
            found.truncate(count);
            found.iter_mut().for_each(|near| near.index += first);
            Ok(found)
        };
        parts(trees.len(), 1).map(nearest_in).collect()
    })?;
    let mut found = found.concat();
    found.sort_by(|a, b| a.score.total_cmp(&b.score));
    let row = |near: &Neighbour| (near.index, Distance::under(&ranking.measure, near.score));
    Ok(found.iter().take(count).map(row).collect())
}
