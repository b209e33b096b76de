//! `TedNearest`: the core's nearest-neighbour scan, for `ORDER BY distance LIMIT n`.
//!
//! The node is a filter under an ordinary `Sort`. It passes on each row that can be among the first
//! `n`, with its score; the `Sort` and the `Limit` above see to further keys, ties and cursors.
//!
//! The planner offers each sort to `path`, which reads a `spec` from the query, puts the node over
//! an `input`, and asks its `price`; `plan` makes the plan node. `execute` runs it, with the rows
//! that `feed` gets. Each module uses only those listed above it.

mod outer;
mod spec;

mod explain;
mod feed;
mod input;
mod price;

mod execute;

mod plan;

mod path;

const NAME: &std::ffi::CStr = c"TedNearest";

pub fn register() {
    path::register();
    plan::register();
}
