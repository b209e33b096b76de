//! The GIN and GiST operator classes, and the statistics that steer them.

pub mod ball;
mod gin;
mod gist;
pub mod statistics;
