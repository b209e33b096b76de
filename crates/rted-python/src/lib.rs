//! The native module of the Python package `rted`: a thin layer over the crate of that name.
//!
//! The package's Python source, and this module's types, are in `python/rted`.

mod arguments;
mod call;
mod callback;
mod code;
mod cost_functions;
mod diffs;
mod documents;
mod error;
mod matrices;
mod objects;
mod pair;
mod pickles;
mod results;
mod searches;
mod tree;

use pyo3::prelude::*;

/// The compiled part of rted, which exports all of it.
// A pickled function names its module, so this keeps the name `rted.rted`.
#[pymodule(name = "rted")]
mod module {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::call::set_max_memory;
    #[pymodule_export]
    use super::code::files_below;
    #[pymodule_export]
    use super::cost_functions::mapping_of_objects;
    #[pymodule_export]
    use super::diffs::{changes, diff, diff_dot};
    #[pymodule_export]
    use super::documents::{jedi_apply, jedi_changes, jedi_patch, jedi_reshape};
    #[pymodule_export]
    use super::matrices::{cdist, paired, pdist, teds_paired};
    #[pymodule_export]
    use super::pair::{
        contains, distance, jedi, mapping, robinson_foulds, similarity, teds, within,
    };
    #[pymodule_export]
    use super::pickles::OldPickles;
    #[pymodule_export]
    use super::searches::{Index, clones, groups, join, nearest};
    #[pymodule_export]
    use super::tree::Tree;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
