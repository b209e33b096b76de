//! Hands the SQL in `sql/objects/` to `cargo pgrx`.
//!
//! Functions are exported with `#[sql_function]` and declared there by hand, so the
//! extension installs with plain `cargo build` too. Rust's `name` is the C symbol `name_wrapper`.

include!(concat!(env!("OUT_DIR"), "/schema.rs"));
