//! The custom scans, and what they share: callback tables, the executor's calls and `EXPLAIN`'s lines.

mod executor;
mod explain;
mod join;
mod methods;

pub fn register() {
    join::register();
}
