//! The functions of two trees.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{IntoPyDict, PyDict};
use rted::{Engine, Measure, TreeRef};

use crate::arguments::{self, Distance};
use crate::call::run;
use crate::cost_functions::CostFunctions;
use crate::error::Outcome;
use crate::tree::Tree;

/// Runs `work` on the two trees.
fn compare<T: Send>(
    a: &Bound<'_, PyAny>,
    b: &Bound<'_, PyAny>,
    measure: &Measure,
    work: impl FnOnce(Engine<'_>, TreeRef<'_>, TreeRef<'_>) -> rted::Result<T> + Send,
) -> Outcome<T> {
    let (py, a, b) = (
        a.py(),
        arguments::tree(a, measure)?,
        arguments::tree(b, measure)?,
    );
    run(py, |engine| work(engine, a.get().view(), b.get().view()))
}

/// The fewest node inserts, deletes and renames that turn a into b, or under costs the cheapest.
///
/// Here "insert" and "delete" in costs may be functions of a label, and "rename" one of two.
#[pyfunction]
#[pyo3(signature = (a, b, costs=None, *, measure="ordered"))]
pub fn distance(
    a: &Bound<'_, PyAny>,
    b: &Bound<'_, PyAny>,
    costs: Option<&Bound<'_, PyDict>>,
    measure: &str,
) -> Outcome<Distance> {
    if let ("ordered", Some(costs)) = (measure, costs)
        && arguments::has_functions(costs)
    {
        let functions = CostFunctions::new(costs)?;
        let distance = compare(a, b, &Measure::Ordered, |engine, a, b| {
            functions.distance(engine, a, b)
        });
        return functions.interruption.or_else(distance).map(Distance::Cost);
    }
    let measure = arguments::measure(measure, costs)?;
    let distance = compare(a, b, &measure, |engine, a, b| {
        engine.distance_under(a, b, &measure)
    })?;
    Ok(Distance::under(&measure, distance))
}

/// Whether the distance is at most k. The work is bounded by k.
#[pyfunction]
#[pyo3(signature = (a, b, k, costs=None, *, measure="ordered"))]
pub fn within(
    a: &Bound<'_, PyAny>,
    b: &Bound<'_, PyAny>,
    k: f64,
    costs: Option<&Bound<'_, PyDict>>,
    measure: &str,
) -> Outcome<bool> {
    let measure = arguments::measure(measure, costs)?;
    let threshold = arguments::threshold(Some(k), None, "metric", measure)?;
    compare(a, b, threshold.measure(), |engine, a, b| {
        engine.matches(a, b, &threshold)
    })
}

/// The distance as a share of the two trees, from 0 to 1, on the scale "metric", "max" or "sum".
#[pyfunction]
#[pyo3(signature = (a, b, scale="metric", costs=None, *, measure="ordered"))]
pub fn similarity(
    a: &Bound<'_, PyAny>,
    b: &Bound<'_, PyAny>,
    scale: &str,
    costs: Option<&Bound<'_, PyDict>>,
    measure: &str,
) -> Outcome<f64> {
    let (measure, scale) = (arguments::measure(measure, costs)?, scale.parse()?);
    compare(a, b, &measure, |engine, a, b| {
        engine.similarity(a, b, &measure, scale)
    })
}

/// The named tuple `Edit`.
pub fn edit_class(py: Python<'_>) -> PyResult<&Bound<'_, PyAny>> {
    static CLASS: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let make = || {
        let fields = "operation a_node b_node a_label b_label cost";
        let options = [("module", "rted")].into_py_dict(py)?;
        let collections = py.import("collections")?;
        let class = collections.call_method("namedtuple", ("Edit", fields), Some(&options));
        class.map(Bound::unbind)
    };
    Ok(CLASS.get_or_try_init(py, make)?.bind(py))
}

/// A cheapest list of edits, with each node of each tree once. Nodes count from 0 in postorder.
#[pyfunction]
#[pyo3(signature = (a, b, costs=None))]
pub fn mapping<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    costs: Option<&Bound<'py, PyDict>>,
) -> Outcome<Vec<Bound<'py, PyAny>>> {
    let (py, measure) = (a.py(), arguments::measure("ordered", costs)?);
    let (a, b) = (arguments::tree(a, &measure)?, arguments::tree(b, &measure)?);
    let (a, b) = (a.get().view(), b.get().view());
    let edits = run(py, |engine| match measure.costs() {
        Some(costs) => engine.weighted_mapping(a, b, costs),
        None => engine.mapping(a, b),
    })?;
    let class = edit_class(py)?;
    let rows = edits.iter().map(|edit| {
        let a_label = edit.a.map(|node| a.label(node as usize));
        let b_label = edit.b.map(|node| b.label(node as usize));
        class.call1((
            edit.operation.name(),
            edit.a,
            edit.b,
            a_label,
            b_label,
            edit.cost,
        ))
    });
    Ok(rows.collect::<PyResult<_>>()?)
}

/// The TEDS score of two HTML tables, as PubTabNet's evaluation computes it.
///
/// With normalized, markup that a reader of the table would not see is left out.
#[pyfunction]
#[pyo3(signature = (predicted, truth, structure_only=false, *, normalized=false))]
pub fn teds(
    py: Python<'_>,
    predicted: &str,
    truth: &str,
    structure_only: bool,
    normalized: bool,
) -> Outcome<f64> {
    run(py, |engine| match normalized {
        true => rted::teds::normalized_score(engine, predicted, truth, structure_only),
        false => rted::teds::score(engine, predicted, truth, structure_only),
    })
}

/// The JSON edit distance of two documents. Keys have no order; items do.
///
/// A str or bytes is JSON text. Any other value, but for a Tree, is one such as json.loads gives.
#[pyfunction]
pub fn jedi<'py>(a: &Bound<'py, PyAny>, b: &Bound<'py, PyAny>) -> Outcome<usize> {
    let py = a.py();
    let document = |value| -> Outcome<Py<Tree>> {
        match arguments::document(value)? {
            Some(document) => Ok(document),
            None => Ok(Py::new(
                py,
                Tree::from_json(py, &arguments::json_text(value)?)?,
            )?),
        }
    };
    let (a, b) = (document(a)?, document(b)?);
    let (a, b) = (a.get().view(), b.get().view());
    Ok(run(py, |engine| engine.distance_under(a, b, &Measure::Jedi))? as usize)
}
