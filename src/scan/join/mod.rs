//! `TedJoin`: the core's similarity join as a custom scan.
//!
//! The planner offers each join to `path`, which sorts its `conditions` into a `spec`; `plan` makes
//! the plan node. `execute` runs it, with the rows that `feed` gets and, in a
//! parallel query, a `team`. Each module uses only those listed above it.

mod gates;
mod spec;
mod tally;

mod bound;
mod conditions;
mod explain;
mod team;

mod feed;

mod execute;

mod plan;

mod path;

const NAME: &std::ffi::CStr = c"TedJoin";

pub fn register() {
    path::register();
    plan::register();
    #[cfg(any(feature = "pg15", feature = "pg16"))]
    gates::unhide::register();
}
