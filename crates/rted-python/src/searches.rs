//! The calls that rule most pairs out without comparing them.
#![expect(clippy::too_many_arguments, reason = "most are Python's keywords")]

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyList};
use rted::{CloneOptions, Measure, TreeIndex};

use crate::arguments::{self, Pricing, Trees};
use crate::call::Batch;
use crate::callback::{Imported, call};
use crate::error::Outcome;
use crate::results::{Distance, list_of};

/// All pairs within distance k, or at least that similar, as sorted (i, j, distance) with i < j.
///
/// Under costs a pair may match either way round, and has the smaller of its two distances.
#[pyfunction]
#[pyo3(signature = (trees, k=None, similarity=None, scale="metric", *, costs=None, measure="ordered", workers=1, progress=None))]
pub fn join<'py>(
    trees: &Bound<'py, PyAny>,
    k: Option<f64>,
    similarity: Option<f64>,
    scale: &str,
    costs: Option<&Bound<'py, PyDict>>,
    measure: &str,
    workers: isize,
    progress: Option<Bound<'py, PyAny>>,
) -> Outcome<Bound<'py, PyList>> {
    let (py, batch) = (trees.py(), Batch::new(workers, progress)?);
    let measure = Pricing::new(measure, costs)?.for_a_search()?;
    let threshold = arguments::threshold(k, similarity, scale, measure)?;
    let trees = Trees::read("trees", trees, threshold.measure())?;
    let found = batch.run(py, |all| all.join(trees.views(), &threshold))?;
    list_of(py, found, |(i, j, distance)| {
        Ok((i, j, Distance::under(threshold.measure(), distance)))
    })
}

/// Each tree's group, numbered from 0. A chain of the pairs that join gives makes a group.
#[pyfunction]
#[pyo3(signature = (trees, k=None, similarity=None, scale="metric", *, costs=None, measure="ordered", workers=1, progress=None))]
pub fn groups(
    trees: &Bound<'_, PyAny>,
    k: Option<f64>,
    similarity: Option<f64>,
    scale: &str,
    costs: Option<&Bound<'_, PyDict>>,
    measure: &str,
    workers: isize,
    progress: Option<Bound<'_, PyAny>>,
) -> Outcome<Vec<usize>> {
    let (py, batch) = (trees.py(), Batch::new(workers, progress)?);
    let measure = Pricing::new(measure, costs)?.for_a_search()?;
    let threshold = arguments::threshold(k, similarity, scale, measure)?;
    let trees = Trees::read("trees", trees, threshold.measure())?;
    batch.run(py, |all| all.groups(trees.views(), &threshold))
}

/// Groups of subtrees that are at least that similar on the scale "max", and of equal runs of siblings.
///
/// Each member is (tree, first_node, last_node). The groups with the most nodes come first.
#[pyfunction]
#[pyo3(signature = (trees, similarity=0.9, min_size=30, runs=true, *, workers=1, progress=None))]
pub fn clones<'py>(
    trees: &Bound<'py, PyAny>,
    similarity: f64,
    min_size: isize,
    runs: bool,
    workers: isize,
    progress: Option<Bound<'py, PyAny>>,
) -> Outcome<Bound<'py, PyList>> {
    let (py, batch) = (trees.py(), Batch::new(workers, progress)?);
    let options = CloneOptions {
        similarity,
        min_size: usize::try_from(min_size).unwrap_or(0),
        runs,
    };
    let trees = Trees::read("trees", trees, &Measure::Ordered)?;
    let groups = batch.run(py, |all| all.clones(trees.views(), options))?;
    list_of(py, groups, |members| {
        list_of(py, members, |one| {
            Ok((one.tree, one.first_node, one.last_node))
        })
    })
}

/// The n trees nearest to query, as (position, distance): by distance, and then by position.
#[pyfunction]
#[pyo3(signature = (query, trees, n, *, costs=None, measure="ordered", workers=1, progress=None))]
pub fn nearest<'py>(
    query: &Bound<'py, PyAny>,
    trees: &Bound<'py, PyAny>,
    n: isize,
    costs: Option<&Bound<'py, PyDict>>,
    measure: &str,
    workers: isize,
    progress: Option<Bound<'py, PyAny>>,
) -> Outcome<Bound<'py, PyList>> {
    let (py, batch) = (trees.py(), Batch::new(workers, progress)?);
    let (count, measure) = (
        arguments::count(n)?,
        Pricing::new(measure, costs)?.for_a_search()?,
    );
    let query = arguments::tree(query, &measure)?;
    let trees = Trees::read("trees", trees, &measure)?;
    let found = batch.run(py, |all| {
        all.nearest(query.get().view(), trees.views(), &measure, count)
    })?;
    found_trees(py, found, &measure)
}

fn found_trees<'py>(
    py: Python<'py>,
    found: Vec<(usize, f64)>,
    measure: &Measure,
) -> Outcome<Bound<'py, PyList>> {
    list_of(py, found, |(position, distance)| {
        Ok((position, Distance::under(measure, distance)))
    })
}

self_cell::self_cell!(
    struct OwnedIndex {
        owner: Trees,
        #[not_covariant]
        dependent: TreeIndex,
    }
);

/// Trees to search any number of times, from any number of threads. It never changes.
///
/// Each search gives a list for each query, of (position, distance): by distance, and then by position.
#[pyclass(module = "rted", frozen)]
pub struct Index {
    index: OwnedIndex,
    measure: Measure,
    /// The keywords that make it again.
    keywords: Py<PyAny>,
}

#[pymethods]
impl Index {
    #[new]
    #[pyo3(signature = (trees, *, costs=None, measure="ordered"))]
    fn new(
        trees: &Bound<'_, PyAny>,
        costs: Option<&Bound<'_, PyDict>>,
        measure: &str,
    ) -> Outcome<Self> {
        static DEEP_COPY: Imported = Imported::new("copy", "deepcopy");
        let keywords = [("costs", costs)].into_py_dict(trees.py())?;
        keywords.set_item("measure", measure)?;
        let measure = Pricing::new(measure, costs)?.for_a_search()?;
        let keywords = call(DEEP_COPY.get(trees.py())?, (keywords,))?.unbind();
        let trees = Trees::read("trees", trees, &measure)?;
        Ok(Self {
            index: OwnedIndex::new(trees, |trees| TreeIndex::new(trees.views())),
            measure,
            keywords,
        })
    }

    /// The n trees nearest to each query.
    #[pyo3(signature = (queries, n, *, workers=1, progress=None))]
    fn nearest<'py>(
        &self,
        queries: &Bound<'py, PyAny>,
        n: isize,
        workers: isize,
        progress: Option<Bound<'py, PyAny>>,
    ) -> Outcome<Bound<'py, PyList>> {
        let (py, batch, count) = (
            queries.py(),
            Batch::new(workers, progress)?,
            arguments::count(n)?,
        );
        let queries = Trees::read("queries", queries, &self.measure)?;
        let found = self.index.with_dependent(|_, index| {
            batch.run(py, |all| {
                index.nearest(queries.views(), &self.measure, count, all)
            })
        })?;
        list_of(py, found, |found| found_trees(py, found, &self.measure))
    }

    /// The trees within distance k of each query, or at least that similar: the join of two lists.
    #[pyo3(signature = (queries, k=None, similarity=None, scale="metric", *, workers=1, progress=None))]
    fn within<'py>(
        &self,
        queries: &Bound<'py, PyAny>,
        k: Option<f64>,
        similarity: Option<f64>,
        scale: &str,
        workers: isize,
        progress: Option<Bound<'py, PyAny>>,
    ) -> Outcome<Bound<'py, PyList>> {
        let (py, batch) = (queries.py(), Batch::new(workers, progress)?);
        let threshold = arguments::threshold(k, similarity, scale, self.measure.clone())?;
        let queries = Trees::read("queries", queries, &self.measure)?;
        let found = self.index.with_dependent(|_, index| {
            batch.run(py, |all| index.within(queries.views(), &threshold, all))
        })?;
        list_of(py, found, |found| found_trees(py, found, &self.measure))
    }

    fn __len__(&self) -> usize {
        self.index.borrow_owner().views().len()
    }

    fn __getnewargs_ex__<'py>(
        &self,
        py: Python<'py>,
    ) -> Outcome<((Bound<'py, PyList>,), Py<PyAny>)> {
        let trees = list_of(py, self.index.borrow_owner().borrow_owner(), Ok)?;
        Ok(((trees,), self.keywords.clone_ref(py)))
    }
}
