//! What changed from one tree to another.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use rted::diff::Location;
use rted::{Measure, TreeRef};

use crate::arguments;
use crate::callback::{Imported, call};
use crate::error::Outcome;
use crate::pair::Operands;
use crate::results::list_of;

/// A Change for each update, delete, insert, unwrap, wrap and move, in reading order.
#[pyfunction]
pub fn changes<'py>(a: &Bound<'py, PyAny>, b: &Bound<'py, PyAny>) -> Outcome<Bound<'py, PyList>> {
    static CHANGE: Imported = Imported::new("rted", "Change");
    fn columns(
        place: Option<Location>,
        tree: TreeRef<'_>,
    ) -> (Option<usize>, Option<String>, Option<&str>) {
        let (node, path) = place.map(|at| (at.node, at.path)).unzip();
        (node, path, node.map(|node| tree.label(node)))
    }
    let (py, trees) = (a.py(), Operands::read(a, b, &Measure::Ordered)?);
    let [a, b] = trees.views();
    list_of(
        py,
        trees.run(|engine, a, b| engine.changes(a, b))?,
        |change| {
            let (name, old, new) = (
                change.operation.name(),
                columns(change.a, a),
                columns(change.b, b),
            );
            let fields = (name, old.0, new.0, old.1, new.1, old.2, new.2, change.nodes);
            Ok(call(CHANGE.get(py)?, fields)?)
        },
    )
}

/// Both trees as one outline, with the edits marked. The options are moves and context.
#[pyfunction]
#[pyo3(signature = (a, b, **options))]
pub fn diff<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    options: Option<&Bound<'py, PyDict>>,
) -> Outcome<String> {
    let options = arguments::options(options)?;
    Operands::read(a, b, &Measure::Ordered)?.run(|engine, a, b| engine.diff(a, b, &options))
}

/// Graphviz source of both trees, with the edits coloured.
#[pyfunction]
pub fn diff_dot<'py>(a: &Bound<'py, PyAny>, b: &Bound<'py, PyAny>) -> Outcome<String> {
    Operands::read(a, b, &Measure::Ordered)?
        .run(|engine, a, b| rted::diff::dot(a, b, &engine.mapping(a, b)?, engine.host()))
}
