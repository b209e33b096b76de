//! `TedNearest`: the core's nearest-neighbour scan, for `ORDER BY distance LIMIT n`.
//!
//! The node is a filter under an ordinary `Sort`. It passes on each row that can be among the first
//! `n`, with its score; the `Sort` and the `Limit` above see to further keys, ties and cursors.
//!
//! The planner offers each sort to `path`, which reads a `spec` from the query and asks its `price`,
//! and `execute` runs that. Each module uses only those listed above it.

mod spec;

mod execute;
mod price;

mod path;

pub use execute::TedNearest;
pub use path::offer_paths;
