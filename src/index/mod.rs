//! The GIN and GiST operator classes, and the statistics that steer them.

mod analyze;
pub mod ball;
mod gin;
mod gist;
pub mod statistics;
