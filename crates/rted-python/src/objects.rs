//! A tree from the caller's own objects.

use std::collections::HashSet;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyString;
use rted::Error;

use crate::callback::{Imported, call, items};
use crate::error::{Outcome, invalid};

/// An object, and how many stand above it.
type Placed<'py> = (Bound<'py, PyAny>, usize);

/// The objects from the root down to the one at hand.
#[derive(Default)]
struct Ancestors<'py> {
    /// They are kept alive, so that no other object gets one's address.
    objects: Vec<Bound<'py, PyAny>>,
    addresses: HashSet<usize>,
}

impl<'py> Ancestors<'py> {
    fn enter(&mut self, (object, depth): &Placed<'py>) -> Outcome<()> {
        for left in self.objects.drain(depth..) {
            self.addresses.remove(&left.as_ptr().addr());
        }
        let bytes = 2 * size_of_val(self.objects.as_slice());
        (self.addresses.try_reserve(1)).map_err(|_| Error::OutOfMemory(bytes))?;
        if !self.addresses.insert(object.as_ptr().addr()) {
            let kind = object.get_type().name()?;
            return Err(invalid(format!(
                "an object of type {kind} contains itself, at depth {}, so this is no tree",
                depth + 1
            )));
        }
        Ok(rted::internal::push(&mut self.objects, object.clone())?)
    }
}

pub fn copy<'py>(
    root: Bound<'py, PyAny>,
    label: Option<Bound<'py, PyAny>>,
    children: Option<Bound<'py, PyAny>>,
) -> Outcome<rted::Tree> {
    let (py, mut ancestors) = (root.py(), Ancestors::default());
    let (label, children) = (
        getter(py, label, "label")?,
        getter(py, children, "children")?,
    );
    let label_of = |node: &Placed<'py>| -> Outcome<PyBackedStr> {
        py.check_signals()?;
        ancestors.enter(node)?;
        let label = call(&label, (&node.0,))?;
        if !label.is_instance_of::<PyString>() {
            let message = format!("a label must be a str, not {}", label.get_type().name()?);
            return Err(PyTypeError::new_err(message).into());
        }
        Ok(label.extract()?)
    };
    let children_of = |&(ref object, depth): &Placed<'py>| {
        let children = Some(call(&children, (object,))?).filter(|children| !children.is_none());
        let children = children
            .as_ref()
            .map(items)
            .transpose()?
            .into_iter()
            .flatten();
        Ok(children.map(move |child| Ok((child?, depth + 1))))
    };
    rted::Tree::try_from_nested((root, 0), label_of, children_of)
}

/// A function of a node, given as one or as an attribute's name.
fn getter<'py>(
    py: Python<'py>,
    given: Option<Bound<'py, PyAny>>,
    usual_name: &str,
) -> PyResult<Bound<'py, PyAny>> {
    static ATTRIBUTE_GETTER: Imported = Imported::new("operator", "attrgetter");
    let given = given.unwrap_or_else(|| PyString::new(py, usual_name).into_any());
    match given.is_instance_of::<PyString>() {
        true => call(ATTRIBUTE_GETTER.get(py)?, (given,)),
        false => Ok(given),
    }
}
