//! The custom scans, and what they share: callback tables and `EXPLAIN`'s lines.

mod explain;
mod join;
mod methods;
mod scoring;

pub fn register() {
    join::register();
}
