//! Tells our functions and indexes from all others, by the addresses of their code.

use std::ffi::CStr;

use crate::functions::threshold::Family;
use crate::index::ball::BallKind;
use crate::pg::catalog::{self, Code, Operator, code, code_of, supported_code_of};
use crate::pg::expr::Expr;
use crate::pg::pg_sys::Oid;

/// What one of our functions gives. Each starts with two trees, or for JEDI two documents.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// `(a, b [, costs | , insert_cost, delete_cost, rename_cost])`
    Distance(Family),
    /// `(a, b [, scale [, costs]])`
    Similarity(Family),
    /// `(a, b, k [, costs])`
    Within(Family),
    /// `tree_meets`
    Meets,
    /// `(document, pattern, k)`
    Contains,
}

/// What `function` is, if it is ours and has planner support.
pub fn role_of(function: Oid) -> Option<Role> {
    use {Family::*, Role::*};
    let roles = [
        (code!(tree_edit_distance_wrapper), Distance(Ordered)),
        (code!(tree_distance_wrapper), Distance(Ordered)),
        (code!(tree_edit_distance_uniform_wrapper), Distance(Ordered)),
        (
            code!(tree_edit_distance_weighted_wrapper),
            Distance(Ordered),
        ),
        (code!(tree_similarity_wrapper), Similarity(Ordered)),
        (code!(tree_similarity_scaled_wrapper), Similarity(Ordered)),
        (code!(tree_similarity_weighted_wrapper), Similarity(Ordered)),
        (code!(ted_within_wrapper), Within(Ordered)),
        (code!(ted_within_weighted_wrapper), Within(Ordered)),
        (code!(tree_unordered_distance_wrapper), Distance(Unordered)),
        (
            code!(tree_unordered_similarity_wrapper),
            Similarity(Unordered),
        ),
        (code!(tree_unordered_within_wrapper), Within(Unordered)),
        (code!(jedi_distance_wrapper), Distance(Jedi)),
        (code!(jedi_similarity_wrapper), Similarity(Jedi)),
        (code!(jedi_within_wrapper), Within(Jedi)),
        (code!(tree_meets_wrapper), Meets),
        (code!(tree_contains_wrapper), Contains),
    ];
    let code = supported_code_of(function)?;
    Some(roles.into_iter().find(|known| known.0 == code)?.1)
}

/// A function that the planner looks into, or writes into a query.
#[derive(Clone, Copy)]
pub enum Helper {
    /// The unit-cost `ted_within`.
    TedWithin,
    Meets,
    Costs,
    FromJson,
    Size,
}

impl Helper {
    fn name_and_code(self) -> (&'static CStr, Code) {
        match self {
            Self::TedWithin => (c"ted_within", code!(ted_within_wrapper)),
            Self::Meets => (c"tree_meets", code!(tree_meets_wrapper)),
            Self::Costs => (c"tree_costs", code!(tree_costs_wrapper)),
            Self::FromJson => (c"tree_from_json", code!(tree_from_json_wrapper)),
            Self::Size => (c"tree_size", code!(tree_size_wrapper)),
        }
    }

    /// Finds it in the schema of `ours`, for those arguments. It is missing where the SQL objects
    /// are of an older version.
    pub fn beside(self, ours: Oid, arguments: &[Expr<'_>]) -> Option<Oid> {
        let (name, code) = self.name_and_code();
        let types: Vec<_> = arguments
            .iter()
            .map(|argument| argument.type_id())
            .collect();
        catalog::function_beside(ours, name, &types).filter(|&found| code_of(found) == Some(code))
    }

    /// The arguments of an expression that is a call of it.
    pub fn arguments_in(self, expression: Expr<'_>) -> Option<&[Expr<'_>]> {
        let ((name, code), (function, arguments)) = (self.name_and_code(), expression.as_call()?);
        // Asking for the name first spares loading other libraries.
        let is_it = catalog::function_name(function)?.as_bytes() == name.to_bytes();
        (is_it && code_of(function) == Some(code)).then_some(arguments)
    }
}

/// The operator that takes that kind of ball, if the operator family is one of ours and has it.
pub fn index_operator(family: Oid, kind: BallKind) -> Option<Operator> {
    if catalog::is_built_in(family) {
        return None;
    }
    let code = match kind {
        BallKind::Edits => code!(tree_in_ball_wrapper),
        BallKind::Region => code!(tree_in_region_wrapper),
        BallKind::Subtree => code!(tree_part_in_ball_wrapper),
    };
    let mut members = catalog::operators_of(family, kind.strategy()).into_iter();
    members.find(|member| supported_code_of(member.function) == Some(code))
}

/// Whether it is the family of our GIN or GiST operator class.
pub fn is_tree_family(family: Oid) -> bool {
    index_operator(family, BallKind::Edits).is_some()
}
