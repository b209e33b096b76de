//! The functions that give JSON values back.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};
use rted::diff::Location;
use rted::internal::format::json::Tape;
use rted::{Engine, TreeRef};

use crate::arguments;
use crate::call::run;
use crate::callback::{Imported, call};
use crate::error::Outcome;
use crate::results::list_of;
use crate::tree::Tree;

struct Document {
    /// What is compared, in which 1.0 is 1.
    compared: Py<Tree>,
    /// What values are copied from, in which a float stays one.
    spelled: Py<Tree>,
}

impl Document {
    fn read(given: &Bound<'_, PyAny>) -> Outcome<Self> {
        let py = given.py();
        if given.is_instance_of::<Tree>() {
            let compared = arguments::document(given)?;
            let spelled = compared.clone_ref(py);
            return Ok(Self { compared, spelled });
        }
        let text = arguments::document_text(given)?;
        let [compared, spelled] = run(py, |engine| {
            let tape = Tape::parse(&text, engine.host())?;
            Ok([tape.to_document()?, tape.to_document_with_floats()?])
        })?;
        Ok(Self {
            compared: Py::new(py, Tree::from(compared))?,
            spelled: Py::new(py, Tree::from(spelled))?,
        })
    }

    fn compared(&self) -> TreeRef<'_> {
        self.compared.get().view()
    }

    fn spelled(&self) -> TreeRef<'_> {
        self.spelled.get().view()
    }
}

/// The value of a document at that node, as `json.loads` would give it, but at any depth.
fn value_at<'py>(py: Python<'py>, tree: TreeRef<'_>, root: usize) -> Outcome<Bound<'py, PyAny>> {
    // What is made of each node whose parent is still to come. A key makes its name, after its value.
    let mut made: Vec<Bound<'py, PyAny>> = Vec::new();
    for node in tree.leftmost_leaf(root)..=root {
        py.check_signals()?;
        let (label, children) = (tree.label(node), tree.children_reversed(node).count());
        let value = match label.as_bytes() {
            b"" => {
                let members = PyDict::new(py);
                for member in made.split_off(made.len() - 2 * children).chunks_exact(2) {
                    members.set_item(&member[1], &member[0])?;
                }
                members.into_any()
            }
            b"[]" => PyList::new(py, made.drain(made.len() - children..))?.into_any(),
            [b'"', .., b':'] => PyString::new(py, &label[1..label.len() - 2]).into_any(),
            [b'"', .., b'"'] => PyString::new(py, &label[1..label.len() - 1]).into_any(),
            b"true" | b"false" => PyBool::new(py, label == "true").to_owned().into_any(),
            b"null" => py.None().into_bound(py),
            number => {
                let is_whole = (number.iter()).all(|byte| matches!(byte, b'-' | b'0'..=b'9'));
                match is_whole {
                    true => call(&py.get_type::<PyInt>(), (label,))?,
                    false => call(&py.get_type::<PyFloat>(), (label,))?,
                }
            }
        };
        rted::internal::push(&mut made, value)?;
    }
    Ok(made.pop().expect("the root comes last"))
}

/// The value of the document that `work` makes.
fn value_of<'py>(
    py: Python<'py>,
    work: impl FnOnce(Engine<'_>) -> rted::Result<rted::Tree> + Send,
) -> Outcome<Bound<'py, PyAny>> {
    let document = run(py, work)?;
    value_at(py, document.view(), document.view().root())
}

/// A JediChange for each value that is added, removed, replaced or moved, in reading order.
///
/// The options are key, moves, tolerance, only, ignore, fold and unordered.
#[pyfunction]
#[pyo3(signature = (a, b, **options))]
pub fn jedi_changes<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    options: Option<&Bound<'py, PyDict>>,
) -> Outcome<Bound<'py, PyList>> {
    static JEDI_CHANGE: Imported = Imported::new("rted", "JediChange");
    let (py, options) = (a.py(), arguments::options(options)?);
    let (a, b) = (Document::read(a)?, Document::read(b)?);
    let changes = run(py, |engine| {
        engine.jedi_changes(a.compared(), b.compared(), &options)
    })?;
    let columns = |place: Option<Location>, document: &Document| -> Outcome<_> {
        let value = |at: Location| Ok((at.path, value_at(py, document.spelled(), at.node)?));
        place.map(value).transpose().map(Option::unzip)
    };
    list_of(py, changes, |change| {
        let (old, new) = (columns(change.a, &a)?, columns(change.b, &b)?);
        let fields = (change.operation.name(), old.0, new.0, old.1, new.1);
        Ok(call(JEDI_CHANGE.get(py)?, fields)?)
    })
}

/// A JSON Patch (RFC 6902) that turns a into b, and touches only what changed.
///
/// The options are key, moves and test.
#[pyfunction]
#[pyo3(signature = (a, b, **options))]
pub fn jedi_patch<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    options: Option<&Bound<'py, PyDict>>,
) -> Outcome<Bound<'py, PyAny>> {
    let (py, options) = (a.py(), arguments::options(options)?);
    let (a, b) = (Document::read(a)?, Document::read(b)?);
    let (compared, spelled) = ([a.compared(), b.compared()], [a.spelled(), b.spelled()]);
    value_of(py, |engine| {
        engine.jedi_patch_spelled(compared, spelled, &options)
    })
}

/// A new document: this one after any JSON Patch (RFC 6902).
#[pyfunction]
pub fn jedi_apply<'py>(
    document: &Bound<'py, PyAny>,
    patch: &Bound<'py, PyAny>,
) -> Outcome<Bound<'py, PyAny>> {
    let (py, document, patch) = (
        patch.py(),
        Document::read(document)?,
        Document::read(patch)?,
    );
    value_of(py, |engine| {
        engine.jedi_apply(document.spelled(), patch.spelled())
    })
}

/// A new document, with only what is to be compared.
///
/// The options are only, ignore, fold, words, shape and unordered, which apply in that order.
#[pyfunction]
#[pyo3(signature = (a, **options))]
pub fn jedi_reshape<'py>(
    a: &Bound<'py, PyAny>,
    options: Option<&Bound<'py, PyDict>>,
) -> Outcome<Bound<'py, PyAny>> {
    let (py, options, a) = (a.py(), arguments::options(options)?, Document::read(a)?);
    value_of(py, |engine| {
        a.spelled().reshape_document(&options, engine.host())
    })
}
