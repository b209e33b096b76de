//! Python's arguments as the core takes them.

use std::sync::Arc;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyByteArray, PyBytes, PyDict, PyString};
use rted::internal::options::Options;
use rted::{Costs, Measure, Threshold};

use crate::call::run;
use crate::error::{Outcome, Raised, invalid, with_note};
use crate::tree::Tree;

/// A `Tree`, or the tree that text spells. For JEDI it is a document.
pub fn tree(given: &Bound<'_, PyAny>, measure: &Measure) -> Outcome<Py<Tree>> {
    if *measure == Measure::Jedi
        && let Some(document) = document(given)?
    {
        return Ok(document);
    }
    if let Ok(tree) = given.cast::<Tree>() {
        return Ok(tree.clone().unbind());
    }
    let Ok(text) = given.cast::<PyString>() else {
        let kind = given.get_type().name()?;
        return Err(PyTypeError::new_err(format!("expected a Tree or a str, not {kind}")).into());
    };
    Ok(Py::new(given.py(), Tree::new(given.py(), text.to_str()?)?)?)
}

/// The document that a `Tree` is, or that JSON text spells; `None` for any other type.
pub fn document(given: &Bound<'_, PyAny>) -> Outcome<Option<Py<Tree>>> {
    let py = given.py();
    if let Ok(tree) = given.cast::<Tree>() {
        let view = tree.get().view();
        if !run(py, |engine| engine.is_document(view))? {
            return Err(invalid(
                "the jedi measure takes JSON documents, but this tree is none: read it with Tree.from_json",
            ));
        }
        return Ok(Some(tree.clone().unbind()));
    }
    let text = match given.is_instance_of::<PyBytes>() || given.is_instance_of::<PyByteArray>() {
        true => given.call_method0("decode")?,
        false => given.clone(),
    };
    let Ok(text) = text.cast::<PyString>() else {
        return Ok(None);
    };
    Ok(Some(Py::new(py, Tree::from_json(py, text.to_str()?)?)?))
}

pub fn trees(given: &Bound<'_, PyAny>, measure: &Measure) -> Outcome<Vec<Py<Tree>>> {
    if given.is_instance_of::<PyString>() {
        return Err(PyTypeError::new_err("expected several trees, not one str").into());
    }
    let mut trees = Vec::new();
    for item in given.try_iter()? {
        given.py().check_signals()?;
        let place = |Raised(error)| with_note(error, &format!("It is trees[{}].", trees.len()));
        let tree = tree(&item?, measure).map_err(place)?;
        rted::internal::push(&mut trees, tree)?;
    }
    Ok(trees)
}

/// A value such as `json.loads` gives, as text.
pub fn json_text(value: &Bound<'_, PyAny>) -> PyResult<String> {
    let json = value.py().import("json")?;
    let options = [("ensure_ascii", false)].into_py_dict(value.py())?;
    json.call_method("dumps", (value,), Some(&options))?
        .extract()
}

/// The options that keyword arguments give: the keys and values that SQL takes as `jsonb`.
pub fn options<T: Options>(keywords: Option<&Bound<'_, PyDict>>) -> Outcome<T> {
    let text = keywords.map(|keywords| json_text(keywords)).transpose()?;
    Ok(T::from_json(text.as_deref().unwrap_or("{}"))?)
}

pub fn measure(name: &str, costs: Option<&Bound<'_, PyDict>>) -> Outcome<Measure> {
    match (name, costs) {
        ("ordered", None) => Ok(Measure::Ordered),
        ("ordered", Some(costs)) => Ok(Measure::Weighted(Arc::new(listed_costs(costs)?))),
        ("unordered", None) => Ok(Measure::Unordered),
        ("jedi", None) => Ok(Measure::Jedi),
        ("unordered" | "jedi", Some(_)) => {
            Err(invalid(format!("the {name} measure takes no costs")))
        }
        _ => Err(invalid(format!(
            "unknown measure \"{name:.60}\": the measures are ordered, unordered and jedi"
        ))),
    }
}

pub fn has_functions(costs: &Bound<'_, PyDict>) -> bool {
    costs.values().iter().any(|cost| cost.is_callable())
}

fn listed_costs(costs: &Bound<'_, PyDict>) -> Outcome<Costs> {
    if has_functions(costs) {
        return Err(invalid("only distance() takes functions as costs"));
    }
    options(Some(costs))
}

/// The condition that one of `k` and `similarity` gives.
pub fn threshold(
    k: Option<f64>,
    similarity: Option<f64>,
    scale: &str,
    measure: Measure,
) -> Outcome<Threshold> {
    let scale = scale.parse()?;
    match (k, similarity) {
        (Some(k), None) if k.is_nan() => Err(invalid("k must be a number, but is NaN")),
        (Some(k), None) => Ok(Threshold::distance(measure, k)),
        (None, Some(least @ 0.0..=1.0)) => Ok(Threshold::similarity(measure, scale, least)),
        (None, Some(least)) => Err(invalid(format!(
            "similarity must be from 0 to 1, but is {least}"
        ))),
        _ => Err(invalid("give either k or similarity")),
    }
}

/// A number of threads, where -1 is one for each core.
pub fn threads(workers: isize) -> Outcome<usize> {
    match workers {
        -1 => Ok(std::thread::available_parallelism().map_or(1, usize::from)),
        1.. => Ok(workers.unsigned_abs()),
        _ => Err(invalid(format!(
            "workers must be positive, or -1 for all cores, but is {workers}"
        ))),
    }
}

/// A distance as Python gets it: an int, unless there are costs.
#[derive(IntoPyObject)]
pub enum Distance {
    Edits(usize),
    Cost(f64),
}

impl Distance {
    pub fn under(measure: &Measure, distance: f64) -> Self {
        match measure.costs() {
            Some(_) => Self::Cost(distance),
            None => Self::Edits(distance as usize),
        }
    }
}
