//! The measures of two trees.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyDict, PyList, PyString};
use rted::{Engine, Measure, PricedMapping, TreeRef};

use crate::arguments::{self, Pricing};
use crate::call::{run, run_attached};
use crate::callback::{Imported, call};
use crate::error::{Outcome, invalid};
use crate::results::{Distance, list_of};
use crate::tree::Tree;

/// The two trees of a call.
pub struct Operands<'py>(Python<'py>, [Py<Tree>; 2]);

impl<'py> Operands<'py> {
    pub fn read(a: &Bound<'py, PyAny>, b: &Bound<'py, PyAny>, measure: &Measure) -> Outcome<Self> {
        let trees = [arguments::tree(a, measure)?, arguments::tree(b, measure)?];
        Ok(Self(a.py(), trees))
    }

    pub fn views(&self) -> [TreeRef<'_>; 2] {
        self.1.each_ref().map(|tree| tree.get().view())
    }

    /// Runs `work` on them, without the GIL.
    pub fn run<T: Send>(
        &self,
        work: impl FnOnce(Engine<'_>, TreeRef<'_>, TreeRef<'_>) -> rted::Result<T> + Send,
    ) -> Outcome<T> {
        let [a, b] = self.views();
        run(self.0, |engine| work(engine, a, b))
    }

    /// What `listed` gives, or under cost functions what `of_mapping` makes of a cheapest mapping.
    fn compare<T: Send>(
        &self,
        pricing: &Pricing<'_>,
        listed: impl FnOnce(Engine<'_>, TreeRef<'_>, TreeRef<'_>, &Measure) -> rted::Result<T> + Send,
        of_mapping: impl FnOnce(PricedMapping) -> T,
    ) -> Outcome<T> {
        match pricing {
            Pricing::Listed(measure) => self.run(|engine, a, b| listed(engine, a, b, measure)),
            Pricing::Functions(functions) => {
                run_attached(|engine, watch| functions.mapping(self.views(), engine, watch))
                    .map(of_mapping)
            }
        }
    }
}

/// The fewest node inserts, deletes and renames that turn a into b, or under costs the cheapest.
///
/// In costs, "insert" and "delete" may be functions of a label, and "rename" one of two.
#[pyfunction]
#[pyo3(signature = (a, b, costs=None, *, measure="ordered"))]
pub fn distance<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    costs: Option<&Bound<'py, PyDict>>,
    measure: &str,
) -> Outcome<Distance> {
    let pricing = Pricing::new(measure, costs)?;
    Operands::read(a, b, pricing.reading())?.compare(
        &pricing,
        |engine, a, b, measure| {
            Ok(Distance::under(
                measure,
                engine.distance_under(a, b, measure)?,
            ))
        },
        |found| Distance::Cost(found.distance),
    )
}

/// Whether the distance is at most k. Unless costs are functions, the work is bounded by k.
#[pyfunction]
#[pyo3(signature = (a, b, k, costs=None, *, measure="ordered"))]
pub fn within<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    k: f64,
    costs: Option<&Bound<'py, PyDict>>,
    measure: &str,
) -> Outcome<bool> {
    let (pricing, k) = (Pricing::new(measure, costs)?, arguments::bound(k)?);
    Operands::read(a, b, pricing.reading())?.compare(
        &pricing,
        |engine, a, b, measure| engine.within_under(a, b, measure, k),
        |found| found.distance <= k,
    )
}

/// The distance as a share of the two trees, from 0 to 1, on the scale "metric", "max" or "sum".
#[pyfunction]
#[pyo3(signature = (a, b, scale="metric", costs=None, *, measure="ordered"))]
pub fn similarity<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    scale: &str,
    costs: Option<&Bound<'py, PyDict>>,
    measure: &str,
) -> Outcome<f64> {
    let (pricing, scale) = (Pricing::new(measure, costs)?, scale.parse()?);
    Operands::read(a, b, pricing.reading())?.compare(
        &pricing,
        |engine, a, b, measure| engine.similarity(a, b, measure, scale),
        |found| found.similarity(scale),
    )
}

/// A cheapest list of edits, with each node of each tree once. Nodes count from 0 in postorder.
#[pyfunction]
#[pyo3(signature = (a, b, costs=None))]
pub fn mapping<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    costs: Option<&Bound<'py, PyDict>>,
) -> Outcome<Bound<'py, PyList>> {
    static EDIT: Imported = Imported::new("rted", "Edit");
    let (py, pricing) = (a.py(), Pricing::new("ordered", costs)?);
    let trees = Operands::read(a, b, pricing.reading())?;
    let edits = trees.compare(
        &pricing,
        |engine, a, b, measure| match measure.costs() {
            Some(costs) => engine.weighted_mapping(a, b, costs),
            None => engine.mapping(a, b),
        },
        |found| found.edits,
    )?;
    let [a, b] = trees.views();
    list_of(py, edits, |edit| {
        let a_label = edit.a.map(|node| a.label(node as usize));
        let b_label = edit.b.map(|node| b.label(node as usize));
        let fields = (
            edit.operation.name(),
            edit.a,
            edit.b,
            a_label,
            b_label,
            edit.cost,
        );
        Ok(call(EDIT.get(py)?, fields)?)
    })
}

/// The JSON edit distance of two documents. Keys have no order; items do.
///
/// A str or bytes is JSON text. Any other value, but for a Tree, is one such as json.loads gives.
#[pyfunction]
pub fn jedi<'py>(a: &Bound<'py, PyAny>, b: &Bound<'py, PyAny>) -> Outcome<Distance> {
    distance(a, b, None, "jedi")
}

/// The splits, or if rooted the clades, that one tree has and the other lacks, on the leaves that they share.
#[pyfunction]
#[pyo3(signature = (a, b, rooted=false))]
pub fn robinson_foulds<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    rooted: bool,
) -> Outcome<usize> {
    Operands::read(a, b, &Measure::Ordered)?
        .run(|engine, a, b| engine.robinson_foulds(a, b, rooted))
}

/// Which TEDS score is meant.
pub struct Teds {
    structure_only: bool,
    normalized: bool,
    ignore_nodes: Vec<PyBackedStr>,
}

impl Teds {
    pub fn new(
        structure_only: bool,
        normalized: bool,
        ignore_nodes: Option<&Bound<'_, PyAny>>,
    ) -> Outcome<Self> {
        let ignore_nodes = match ignore_nodes {
            None => Vec::new(),
            Some(one) if one.is_instance_of::<PyString>() => vec![arguments::text(one)?],
            Some(tags) => arguments::list("ignore_nodes", tags, arguments::text)?,
        };
        if normalized && !ignore_nodes.is_empty() {
            return Err(invalid(
                "the normalized score takes no ignore_nodes: it keeps only rows and cells",
            ));
        }
        Ok(Self {
            structure_only,
            normalized,
            ignore_nodes,
        })
    }

    pub fn score(&self, predicted: &str, truth: &str, engine: Engine<'_>) -> rted::Result<f64> {
        if self.normalized {
            return rted::teds::normalized_score(engine, predicted, truth, self.structure_only);
        }
        let ignored = Vec::from_iter(self.ignore_nodes.iter().map(|tag| &**tag));
        rted::teds::score_ignoring(engine, predicted, truth, self.structure_only, &ignored)
    }
}

/// The TEDS score of two HTML tables, as PubTabNet's evaluation computes it.
///
/// The tags in ignore_nodes are stripped first, and their content kept. With normalized, all markup
/// that a reader of the table would not see is left out.
#[pyfunction]
#[pyo3(signature = (predicted, truth, structure_only=false, *, normalized=false, ignore_nodes=None))]
pub fn teds(
    py: Python<'_>,
    predicted: &str,
    truth: &str,
    structure_only: bool,
    normalized: bool,
    ignore_nodes: Option<&Bound<'_, PyAny>>,
) -> Outcome<f64> {
    let teds = Teds::new(structure_only, normalized, ignore_nodes)?;
    run(py, |engine| teds.score(predicted, truth, engine))
}

/// Whether some subtree of the document is within k edits of the pattern.
#[pyfunction]
#[pyo3(signature = (document, pattern, k=0))]
pub fn contains<'py>(
    document: &Bound<'py, PyAny>,
    pattern: &Bound<'py, PyAny>,
    k: isize,
) -> Outcome<bool> {
    Operands::read(document, pattern, &Measure::Ordered)?.run(|engine, document, pattern| {
        usize::try_from(k).map_or(Ok(false), |k| engine.contains(document, pattern, k))
    })
}
