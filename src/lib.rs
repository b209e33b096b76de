//! Tree edit distance inside PostgreSQL: thin glue around the `rted` crate.
//!
//! The SQL objects are declared by hand in `sql/objects/`; see `schema`.

mod functions;
mod index;
mod pg;
mod planner;
mod scan;
mod schema;
#[cfg(any(test, feature = "pg_test"))]
mod tests;

use pg::prelude::*;

pgrx::pg_module_magic!(name, version);

#[callback]
#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn _PG_init() {
    pg::register();
    pg::custom_scan::register::<scan::join::TedJoin>();
    pg::custom_scan::register::<scan::nearest::TedNearest>();
    let hooks = pg::planning::Hooks {
        on_table: planner::on_table,
        on_paths: planner::on_paths,
        on_join: scan::join::offer_paths,
        on_sort: scan::nearest::offer_paths,
        index_surcharge: planner::index_cost::surcharge,
    };
    hooks.install();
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
