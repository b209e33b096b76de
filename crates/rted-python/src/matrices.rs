//! The functions that give a number for each of many pairs, in a NumPy array.

use numpy::{PyArrayDyn, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rted::{Scale, TreeRef};

use crate::arguments::{self, Pricing, Trees};
use crate::call::{Batch, run_attached};
use crate::callback::{Imported, call};
use crate::cost_functions::CostFunctions;
use crate::error::{Outcome, invalid};
use crate::pair::Teds;

type Array<'py> = Bound<'py, PyArrayDyn<f64>>;

/// An array of that shape, which `fill` writes in place. If it cannot be had, no work is done.
fn array<'py>(
    py: Python<'py>,
    shape: &[usize],
    fill: impl FnOnce(&mut [f64]) -> Outcome<()>,
) -> Outcome<Array<'py>> {
    static ZEROS: Imported = Imported::new("rted._values", "zeros");
    let array: Array<'py> = (call(ZEROS.get(py)?, (shape,))?.cast_into()).map_err(PyErr::from)?;
    fill(
        array
            .readwrite()
            .as_slice_mut()
            .expect("a new array is contiguous"),
    )?;
    Ok(array)
}

/// Python's functions need the GIL, so this takes no other threads.
fn fill_by_functions<'t>(
    functions: &CostFunctions<'_>,
    pairs: impl Iterator<Item = [TreeRef<'t>; 2]>,
    scale: Option<Scale>,
    batch: &Batch,
    out: &mut [f64],
) -> Outcome<()> {
    run_attached(|engine, watch| {
        let report = batch.reporter(watch);
        report(0, out.len());
        for (done, pair) in pairs.enumerate() {
            engine.host().poll()?;
            let found = functions.mapping(pair, engine, watch)?;
            out[done] = scale.map_or(found.distance, |scale| found.similarity(scale));
            report(done + 1, out.len());
        }
        Ok(())
    })
}

fn each_with_each<'t>(
    queries: &[TreeRef<'t>],
    trees: &[TreeRef<'t>],
    first_column: fn(usize) -> usize,
) -> impl Iterator<Item = [TreeRef<'t>; 2]> {
    queries.iter().enumerate().flat_map(move |(row, &query)| {
        (trees[first_column(row)..].iter()).map(move |&tree| [query, tree])
    })
}

/// The length that two lists must both have.
fn common_length(names: [&str; 2], lengths: [usize; 2]) -> Outcome<usize> {
    let ([first, second], [n, m]) = (names, lengths);
    match n == m {
        true => Ok(n),
        false => Err(invalid(format!(
            "{first} and {second} must have one length, but have {n} and {m}"
        ))),
    }
}

/// The distance from each tree to each later one, condensed as by scipy.spatial.distance.pdist.
///
/// With a scale, the similarities.
#[pyfunction]
#[pyo3(signature = (trees, scale=None, *, costs=None, measure="ordered", workers=1, progress=None))]
pub fn pdist<'py>(
    trees: &Bound<'py, PyAny>,
    scale: Option<&str>,
    costs: Option<&Bound<'py, PyDict>>,
    measure: &str,
    workers: isize,
    progress: Option<Bound<'py, PyAny>>,
) -> Outcome<Array<'py>> {
    let (py, scale) = (trees.py(), arguments::scale(scale)?);
    let (pricing, batch) = (
        Pricing::new(measure, costs)?,
        Batch::new(workers, progress)?,
    );
    let trees = Trees::read("trees", trees, pricing.reading())?;
    let trees = trees.views();
    let pairs = trees.len() * trees.len().saturating_sub(1) / 2;
    array(py, &[pairs], |out| match &pricing {
        Pricing::Listed(measure) => batch.run(py, |all| all.pdist(trees, measure, scale, out)),
        Pricing::Functions(functions) => {
            let pairs = each_with_each(trees, trees, |row| row + 1);
            fill_by_functions(functions, pairs, scale, &batch, out)
        }
    })
}

/// The distance from each query to each tree, with a row for each query. With a scale, the similarities.
#[pyfunction]
#[pyo3(signature = (queries, trees, scale=None, *, costs=None, measure="ordered", workers=1, progress=None))]
pub fn cdist<'py>(
    queries: &Bound<'py, PyAny>,
    trees: &Bound<'py, PyAny>,
    scale: Option<&str>,
    costs: Option<&Bound<'py, PyDict>>,
    measure: &str,
    workers: isize,
    progress: Option<Bound<'py, PyAny>>,
) -> Outcome<Array<'py>> {
    let (py, scale) = (trees.py(), arguments::scale(scale)?);
    let (pricing, batch) = (
        Pricing::new(measure, costs)?,
        Batch::new(workers, progress)?,
    );
    let queries = Trees::read("queries", queries, pricing.reading())?;
    let trees = Trees::read("trees", trees, pricing.reading())?;
    let (queries, trees) = (queries.views(), trees.views());
    array(py, &[queries.len(), trees.len()], |out| match &pricing {
        Pricing::Listed(measure) => {
            batch.run(py, |all| all.cdist(queries, trees, measure, scale, out))
        }
        Pricing::Functions(functions) => {
            let pairs = each_with_each(queries, trees, |_| 0);
            fill_by_functions(functions, pairs, scale, &batch, out)
        }
    })
}

/// The distance from each tree of left to the one at its place in right. With a scale, the similarities.
#[pyfunction]
#[pyo3(signature = (left, right, scale=None, *, costs=None, measure="ordered", workers=1, progress=None))]
pub fn paired<'py>(
    left: &Bound<'py, PyAny>,
    right: &Bound<'py, PyAny>,
    scale: Option<&str>,
    costs: Option<&Bound<'py, PyDict>>,
    measure: &str,
    workers: isize,
    progress: Option<Bound<'py, PyAny>>,
) -> Outcome<Array<'py>> {
    let (py, scale) = (left.py(), arguments::scale(scale)?);
    let (pricing, batch) = (
        Pricing::new(measure, costs)?,
        Batch::new(workers, progress)?,
    );
    let left = Trees::read("left", left, pricing.reading())?;
    let right = Trees::read("right", right, pricing.reading())?;
    let (left, right) = (left.views(), right.views());
    let pairs = common_length(["left", "right"], [left.len(), right.len()])?;
    array(py, &[pairs], |out| match &pricing {
        Pricing::Listed(measure) => {
            batch.run(py, |all| all.paired(left, right, measure, scale, out))
        }
        Pricing::Functions(functions) => {
            let pairs = left.iter().zip(right).map(|(&a, &b)| [a, b]);
            fill_by_functions(functions, pairs, scale, &batch, out)
        }
    })
}

/// What teds gives for each predicted table, and the one at its place in truth.
#[pyfunction]
#[pyo3(signature = (predicted, truth, structure_only=false, *, normalized=false, ignore_nodes=None, workers=1, progress=None))]
pub fn teds_paired<'py>(
    predicted: &Bound<'py, PyAny>,
    truth: &Bound<'py, PyAny>,
    structure_only: bool,
    normalized: bool,
    ignore_nodes: Option<&Bound<'py, PyAny>>,
    workers: isize,
    progress: Option<Bound<'py, PyAny>>,
) -> Outcome<Array<'py>> {
    let (py, batch) = (truth.py(), Batch::new(workers, progress)?);
    let teds = Teds::new(structure_only, normalized, ignore_nodes)?;
    let predicted = arguments::list("predicted", predicted, arguments::text)?;
    let truth = arguments::list("truth", truth, arguments::text)?;
    let pairs = common_length(["predicted", "truth"], [predicted.len(), truth.len()])?;
    array(py, &[pairs], |out| {
        batch.run(py, |all| {
            all.paired_by(&predicted, &truth, out, |a, b, engine| {
                teds.score(a, b, engine)
            })
        })
    })
}
