//! The GIN and GiST operator classes, and the statistics that steer them.

mod analyze;
pub mod ball;
mod gin;
mod gist;
pub mod statistics;

use crate::pg::context::palloc_array;
use crate::pg::datum::bytea;
pub use crate::pg::fmgr::arguments;

/// The strategy number of `tree <@ tree_ball` in both classes.
pub const IN_BALL_STRATEGY: i16 = 1;
