//! The core's errors, as Python's.

use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use rted::Error;

/// An exception, into which `?` turns the core's errors too.
pub struct Raised(pub PyErr);

pub type Outcome<T> = Result<T, Raised>;

impl From<Error> for Raised {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        Self(match error {
            Error::MemoryLimit { .. } | Error::OutOfMemory(_) => PyMemoryError::new_err(message),
            Error::Syntax(syntax) => match syntax.hint {
                Some(hint) => with_note(PyValueError::new_err(message), &in_python_terms(&hint)),
                None => PyValueError::new_err(message),
            },
            _ => PyValueError::new_err(message),
        })
    }
}

impl From<PyErr> for Raised {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Raised> for PyErr {
    fn from(raised: Raised) -> Self {
        raised.0
    }
}

pub fn invalid(message: impl Into<String>) -> Raised {
    Error::InvalidArgument(message.into()).into()
}

/// A traceback shows a note below the message.
pub fn with_note(error: PyErr, note: &str) -> PyErr {
    Python::attach(|py| {
        // Python 3.10 has no notes, and the error stands without.
        let _ = error.value(py).call_method1(
            "add_note",
            (rted::internal::format::Visible(note).to_string(),),
        );
        error
    })
}

/// Hints name the readers as SQL does.
fn in_python_terms(hint: &str) -> String {
    hint.replace("tree_from_", "Tree.from_")
}
