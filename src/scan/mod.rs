//! The custom scans, and what they share: callback tables, input rows and `EXPLAIN`'s lines.

mod explain;
mod input;
mod join;
mod methods;
mod nearest;
mod payload;
mod scoring;

pub fn register() {
    join::register();
    nearest::register();
}
