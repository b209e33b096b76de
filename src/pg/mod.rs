//! The only place that wraps PostgreSQL's C: memory, errors, datums, encodings, planner nodes.
//!
//! The rest of the extension never names `pgrx`. It calls C through these wrappers, is called through
//! `#[sql_function]` and `#[callback]`, and reports through [`error`]. [`boundary`] says why.
//! Each module uses only those listed above it, but for the last two, which meet where a path
//! becomes a plan.

pub mod boundary;

pub mod pg_sys;

pub mod error;

mod allocator;
pub mod context;
mod doubts;
pub mod encoding;
mod nodes;
pub mod settings;

mod site;
mod stored;

mod toasted;

pub mod fmgr;
pub mod memory;

pub mod datum;

pub mod text;

pub mod array;
pub mod files;
pub mod jsonb;
pub mod options;
mod outdated;
pub mod repeats;
pub mod rows;
pub mod window;

pub mod catalog;
pub mod index;

pub mod value;

pub mod expr;
pub mod statistics;

pub mod custom_scan;
pub mod planning;

/// What a file of SQL functions or callbacks needs.
pub mod prelude {
    pub use rted_pg_macros::{callback, sql_function};

    pub use super::boundary::{attempt, check_for_interrupts};
    pub use super::error::PgSqlErrorCode;
    pub use super::fmgr::{FromDatum, IntoDatum};
    pub use super::pg_sys;
}

/// Runs once, when the library is loaded.
pub fn register() {
    boundary::prepare();
    settings::register();
}
