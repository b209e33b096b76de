//! The Python package `rted`: a thin layer over the crate of that name. `rted.pyi` has its types.

mod arguments;
mod call;
mod cost_functions;
mod error;
mod many;
mod pair;
mod pickles;
mod tree;

use pyo3::prelude::*;

/// Exact tree edit distance. Wherever a tree is wanted, bracket notation or JSON text will do.
#[pymodule(name = "rted")]
mod module {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::call::set_max_memory;
    #[pymodule_export]
    use super::many::{groups, join, nearest};
    #[pymodule_export]
    use super::pair::{distance, jedi, mapping, similarity, teds, within};
    #[pymodule_export]
    use super::pickles::OldPickles;
    #[pymodule_export]
    use super::tree::Tree;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("__version__", env!("CARGO_PKG_VERSION"))?;
        module.add("Edit", super::pair::edit_class(module.py())?)
    }
}
