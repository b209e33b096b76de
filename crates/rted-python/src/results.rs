//! The core's results as Python gets them.

use pyo3::prelude::*;
use pyo3::types::PyList;
use rted::Measure;

use crate::error::Outcome;

/// An int, unless there are costs.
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

/// A list of what `row` makes of each item. It may be long, so Ctrl-C stops this too.
pub fn list_of<'py, T, Row: IntoPyObject<'py>>(
    py: Python<'py>,
    items: impl IntoIterator<Item = T>,
    mut row: impl FnMut(T) -> Outcome<Row>,
) -> Outcome<Bound<'py, PyList>> {
    let list = PyList::empty(py);
    for item in items {
        py.check_signals()?;
        list.append(row(item)?)?;
    }
    Ok(list)
}
