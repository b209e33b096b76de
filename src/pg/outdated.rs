//! Refusals for a database whose SQL objects are older than 0.3.0.
//!
//! Its indexes may hold results that have been corrected since, until the update rebuilds them. So
//! the update points each corrected function at a new C symbol, and the old symbols only refuse.
//! A session that still has the old library lacks the new symbols, and cannot write old results.

use std::any::Any;

use rted::Costs;

use super::catalog::{Code, code_of, functions_named};
use super::error::Report;
use super::prelude::*;

#[cold]
fn refuse(what: &str) -> ! {
    Report::new(
        PgSqlErrorCode::ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
        format!("{what} cannot be used until ALTER EXTENSION rted_pg UPDATE has been run in this database"),
    )
    .detail("rted_pg 0.3.0 corrects its results, so indexes that hold the old ones have to be rebuilt.")
    .raise()
}

macro_rules! old_symbols {
    ($($symbol:ident),*) => {$(
        #[sql_function]
        fn $symbol() -> bool {
            refuse(stringify!($symbol).trim_end_matches("_bytes"))
        }
    )*};
}

old_symbols!(
    tree_from_xml,
    tree_from_xml_bytes,
    tree_from_html,
    tree_from_html_bytes,
    tree_from_newick,
    tree_from_nexus,
    tree_from_dot_bracket,
    tree_from_wuss,
    tree_from_plan,
    jedi_patch,
    table_teds,
    table_teds_normalized
);

/// Refuses Levenshtein costs before the update. The functions that take costs keep their symbols,
/// by which the planner knows them, since all other costs give what they always gave.
pub fn check_options(options: &dyn Any) {
    let is_old = |function| code_of(function) == Some(table_teds_wrapper as Code);
    if options.downcast_ref().is_some_and(Costs::has_levenshtein)
        && functions_named(c"table_teds").into_iter().any(is_old)
    {
        refuse("the rename cost \"levenshtein\"");
    }
}
