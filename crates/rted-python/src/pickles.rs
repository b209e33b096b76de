//! Pickles of 0.2.0, which are calls of `Tree` with text that may now be in doubt.
//!
//! Such a call looks like any other, so the program has to say that it is loading them.

use std::cell::Cell;

use pyo3::prelude::*;
use pyo3::types::PyTuple;
use rted::internal::format::{self, wire};
use rted::{Error, Host, Result, Tree};

thread_local! {
    /// How many blocks of `with old_pickles()` this thread is in.
    static DEPTH: Cell<usize> = const { Cell::new(0) };
}

/// In a block of `with rted.old_pickles():`, this thread's trees are read with no doubts, as
/// rted 0.2.0 pickled them. Pickle them again, and they need no such block.
#[pyclass(module = "rted", name = "old_pickles", frozen)]
pub struct OldPickles;

#[pymethods]
impl OldPickles {
    #[new]
    fn new() -> Self {
        Self
    }

    fn __enter__(&self) {
        DEPTH.set(DEPTH.get() + 1);
    }

    #[pyo3(signature = (*_raised))]
    fn __exit__(&self, _raised: &Bound<'_, PyTuple>) {
        DEPTH.set(DEPTH.get().saturating_sub(1));
    }
}

/// Reads the argument of `Tree`.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    let mut refusal = match format::parse(text, host) {
        Err(Error::Syntax(refusal)) => refusal,
        other => return other,
    };
    match wire::decode_text(text, host) {
        Ok(tree) if DEPTH.get() > 0 => return Ok(tree),
        Ok(_) => refusal.hint.get_or_insert_default().push_str(
            " If this is a pickle that rted 0.2.0 wrote, load it inside \"with rted.old_pickles():\".",
        ),
        Err(_) => {}
    }
    Err(Error::Syntax(refusal))
}
