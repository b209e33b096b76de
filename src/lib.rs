//! Tree edit distance inside PostgreSQL: thin glue around the `rted` crate.
//!
//! The SQL objects are declared by hand in `sql/objects/`; see `schema`.

mod allocator;
mod datum;
mod error;
mod functions;
mod index;
mod jsonb;
mod memory;
mod planner;
mod rows;
mod scan;
mod schema;
mod settings;
#[cfg(any(test, feature = "pg_test"))]
mod tests;
mod text;

use pgrx::prelude::*;

pgrx::pg_module_magic!(name, version);

#[pg_guard]
pub extern "C-unwind" fn _PG_init() {
    settings::register();
    planner::register();
    scan::register();
}

/// Hooks that `cargo pgrx test` looks for.
#[cfg(test)]
pub mod pg_test {
    pub fn setup(_options: Vec<&str>) {}

    #[must_use]
    pub fn postgresql_conf_options() -> Vec<&'static str> {
        vec![]
    }
}
