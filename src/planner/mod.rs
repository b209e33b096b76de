//! What the planner is told about distances.

pub mod clause;
pub mod nodes;
mod support;
