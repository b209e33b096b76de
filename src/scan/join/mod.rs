//! `TedJoin`: the core's similarity join as a custom scan.
//!
//! The planner offers each join to `path`, which reads its `conditions`; `plan` makes the plan node.
//! `execute` runs it, with rows that `feed` gets from the `executor`, temporary `files` and, in a parallel query, a `team`.

mod conditions;
mod execute;
mod explain;
mod feed;
mod files;
mod path;
mod payload;
mod plan;
mod team;

const NAME: &std::ffi::CStr = c"TedJoin";

pub fn register() {
    path::register();
    plan::register();
}
