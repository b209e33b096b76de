//! Python's arguments as the core takes them.

use std::sync::Arc;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyByteArray, PyBytes, PyDict, PyString};
use rted::internal::options::Options;
use rted::{Measure, Scale, Threshold, TreeRef};

use crate::call::run;
use crate::callback::{Imported, call, items};
use crate::cost_functions::CostFunctions;
use crate::error::{Outcome, Raised, invalid, with_note};
use crate::tree::Tree;

/// A `Tree`, or the tree that text spells. For JEDI it is a [`document`].
pub fn tree(given: &Bound<'_, PyAny>, measure: &Measure) -> Outcome<Py<Tree>> {
    if *measure == Measure::Jedi {
        return document(given);
    }
    if let Ok(tree) = given.cast::<Tree>() {
        return Ok(tree.clone().unbind());
    }
    let Ok(text) = given.cast::<PyString>() else {
        return Err(wrong_type("a Tree or a str", given));
    };
    Ok(Py::new(given.py(), Tree::new(given.py(), text.to_str()?)?)?)
}

/// The document that a `Tree` is, that JSON text spells, or that any other value is as JSON.
pub fn document(given: &Bound<'_, PyAny>) -> Outcome<Py<Tree>> {
    let py = given.py();
    if let Ok(tree) = given.cast::<Tree>() {
        let view = tree.get().view();
        if !run(py, |engine| engine.is_document(view))? {
            return Err(invalid(
                "the jedi measure takes JSON documents, but this tree is none: read it with Tree.from_json",
            ));
        }
        return Ok(tree.clone().unbind());
    }
    Ok(Py::new(py, Tree::from_json(py, &document_text(given)?)?)?)
}

pub fn document_text(given: &Bound<'_, PyAny>) -> PyResult<PyBackedStr> {
    static DOCUMENT_TEXT: Imported = Imported::new("rted._values", "document_text");
    call(DOCUMENT_TEXT.get(given.py())?, (given,))?.extract()
}

pub fn text(given: &Bound<'_, PyAny>) -> Outcome<PyBackedStr> {
    match given.is_instance_of::<PyString>() {
        true => Ok(given.extract()?),
        false => Err(wrong_type("a str", given)),
    }
}

fn wrong_type(expected: &str, given: &Bound<'_, PyAny>) -> Raised {
    let problem = |kind| PyTypeError::new_err(format!("expected {expected}, not {kind}"));
    given
        .get_type()
        .name()
        .map_or_else(Raised, |kind| problem(kind).into())
}

/// Each item of the argument of that name, as `read` takes it. An error says which item it was.
pub fn list<'py, T>(
    name: &str,
    given: &Bound<'py, PyAny>,
    read: impl Fn(&Bound<'py, PyAny>) -> Outcome<T>,
) -> Outcome<Vec<T>> {
    if given.is_instance_of::<PyString>()
        || given.is_instance_of::<PyBytes>()
        || given.is_instance_of::<PyByteArray>()
        || given.is_instance_of::<PyDict>()
        || given.is_instance_of::<Tree>()
    {
        let kind = given.get_type().name()?;
        let problem = format!("expected a list or another iterable as {name}, not one {kind}");
        return Err(PyTypeError::new_err(problem).into());
    }
    let mut list = Vec::new();
    for item in items(given)? {
        given.py().check_signals()?;
        let place = |Raised(error)| with_note(error, &format!("It is {name}[{}].", list.len()));
        let item = read(&item?).map_err(place)?;
        rted::internal::push(&mut list, item)?;
    }
    Ok(list)
}

type Views<'a> = Vec<TreeRef<'a>>;

self_cell::self_cell!(
    /// Several trees, which this keeps alive.
    pub struct Trees {
        owner: Vec<Py<Tree>>,
        #[covariant]
        dependent: Views,
    }
);

impl Trees {
    pub fn read(name: &str, given: &Bound<'_, PyAny>, measure: &Measure) -> Outcome<Self> {
        Self::try_new(list(name, given, |item| tree(item, measure))?, |trees| {
            let mut views = Vec::new();
            rted::internal::reserve(&mut views, trees.len())?;
            views.extend(trees.iter().map(|tree| tree.get().view()));
            Ok(views)
        })
    }

    pub fn views(&self) -> &[TreeRef<'_>] {
        self.borrow_dependent()
    }
}

/// The options that keyword arguments give: the keys and values that SQL takes as `jsonb`.
pub fn options<T: Options>(keywords: Option<&Bound<'_, PyDict>>) -> Outcome<T> {
    static OPTIONS_TEXT: Imported = Imported::new("rted._values", "options_text");
    let Some(keywords) = keywords else {
        return Ok(T::from_json("{}")?);
    };
    let text: PyBackedStr = call(OPTIONS_TEXT.get(keywords.py())?, (keywords,))?.extract()?;
    Ok(T::from_json(&text)?)
}

/// What the arguments `measure` and `costs` ask for.
pub enum Pricing<'py> {
    Listed(Measure),
    Functions(CostFunctions<'py>),
}

impl<'py> Pricing<'py> {
    pub fn new(measure: &str, costs: Option<&Bound<'py, PyDict>>) -> Outcome<Self> {
        Ok(Self::Listed(match (measure, costs) {
            ("ordered", None) => Measure::Ordered,
            ("ordered", Some(costs)) => match CostFunctions::among(costs)? {
                Some(functions) => return Ok(Self::Functions(functions)),
                None => Measure::Weighted(Arc::new(options(Some(costs))?)),
            },
            ("unordered", None) => Measure::Unordered,
            ("jedi", None) => Measure::Jedi,
            ("unordered" | "jedi", Some(_)) => {
                return Err(invalid(format!("the {measure} measure takes no costs")));
            }
            _ => {
                return Err(invalid(format!(
                    "unknown measure \"{measure:.60}\": the measures are ordered, unordered and jedi"
                )));
            }
        }))
    }

    /// The measure by which arguments are read as trees.
    pub fn reading(&self) -> &Measure {
        match self {
            Self::Listed(measure) => measure,
            Self::Functions(_) => &Measure::Ordered,
        }
    }

    pub fn for_a_search(self) -> Outcome<Measure> {
        match self {
            Self::Listed(measure) => Ok(measure),
            Self::Functions(_) => Err(invalid(
                "a search takes no functions as costs, since it rules trees out by the least that an \
                 edit can cost: list the costs under \"labels\" and \"renames\", or use pdist or cdist",
            )),
        }
    }
}

pub fn scale(name: Option<&str>) -> Outcome<Option<Scale>> {
    Ok(name.map(str::parse).transpose()?)
}

pub fn bound(k: f64) -> Outcome<f64> {
    match k.is_nan() {
        true => Err(invalid("k must be a number, but is NaN")),
        false => Ok(k),
    }
}

pub fn count(n: isize) -> Outcome<usize> {
    usize::try_from(n).map_err(|_| invalid(format!("n must not be negative, but is {n}")))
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
        (Some(k), None) => Ok(Threshold::distance(measure, bound(k)?)),
        (None, Some(least @ 0.0..=1.0)) => Ok(Threshold::similarity(measure, scale, least)),
        (None, Some(least)) => Err(invalid(format!(
            "similarity must be from 0 to 1, but is {least}"
        ))),
        _ => Err(invalid("give either k or similarity")),
    }
}
