//! `TedJoin`: the core's similarity join as a custom scan.
//!
//! The planner offers each join to `path`, which sorts its `conditions` into a `spec`, and `execute`
//! runs that. Each module uses only those listed above it.

mod spec;

mod conditions;
mod execute;

mod path;

pub use execute::TedJoin;
pub use path::offer_paths;
