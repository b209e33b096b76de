//! What a call costs. Prices are in operators: multiples of `cpu_operator_cost`.

use super::identity::{Role, role_of};
use super::typical;
use crate::pg::expr::Expr;
use crate::pg::pg_sys::Cost;
use crate::pg::planning::{Planner, operator_cost};

/// A distance fills about a cell for each pair of nodes.
const DISTANCE_SETUP: f64 = 100.0;
const DISTANCE_CELL: f64 = 0.25;
/// A condition rejects most pairs by their heads, but a large value's head must be fetched.
const WITHIN_SETUP: f64 = 10.0;
const WITHIN_NODE: f64 = 0.1;
const WITHIN_MOST_NODES_READ: f64 = 1000.0;
/// A search inside a document reads all its labels.
const CONTAINS_SETUP: f64 = 20.0;
const CONTAINS_NODE: f64 = 0.5;

/// The cost of the whole distance of two trees of those sizes.
pub fn of_distance(a: f64, b: f64) -> Cost {
    (DISTANCE_SETUP + DISTANCE_CELL * a * b) * operator_cost()
}

/// The cost of one call, if the sizes of its trees are known.
pub fn of_call<'a>(planner: Planner<'a>, call: Expr<'a>) -> Option<Cost> {
    let (function, &[a, b, ..]) = call.as_call()? else {
        return None;
    };
    let role = role_of(function)?;
    let (a, b) = (typical::size(planner, a), typical::size(planner, b));
    let (a, b) = (a.or(b)?, b.or(a)?);
    Some(match role {
        Role::Distance(_) | Role::Similarity(_) => of_distance(a, b),
        Role::Contains => (CONTAINS_SETUP + CONTAINS_NODE * a) * operator_cost(),
        Role::Within(_) | Role::Meets => {
            let nodes = a.max(b).min(WITHIN_MOST_NODES_READ);
            (WITHIN_SETUP + WITHIN_NODE * nodes) * operator_cost()
        }
    })
}
