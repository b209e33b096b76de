//! Turns a condition on a column into the index condition `column <@ ROW(query, ...)`.

use super::condition::Spelling;
use super::identity::{Role, index_operator, role_of};
use crate::index::ball::BallKind;
use crate::pg::expr::Expr;
use crate::pg::planning::IndexRequest;

/// The index condition that means the same as the request's call, if its index has one.
pub fn derive(request: IndexRequest<'_>) -> Option<Expr<'_>> {
    let IndexRequest { planner, index, .. } = request;
    let (kind, column, mut fields) = ball_of(&request)?;
    let operator = index_operator(request.family, kind)?;
    // A plain index scan calls the operator for its recheck, and a bitmap scan the clause.
    let may_recheck = !index.has_plain_scans() || planner.may_execute(operator.function);
    let is_fixed = |&field| index.can_search_by(field) && !planner.is_volatile(field);
    if !may_recheck || !fields.iter().all(is_fixed) {
        return None;
    }
    let (relation, attribute) = request.statistics;
    fields.extend([planner.regclass(relation), planner.smallint(attribute)]);
    Some(planner.operation(
        column,
        operator,
        planner.row(operator.operand_type, &fields),
    ))
}

/// The column, and the first fields of the ball that it is to be held against.
fn ball_of<'a>(request: &IndexRequest<'a>) -> Option<(BallKind, Expr<'a>, Vec<Expr<'a>>)> {
    let planner = request.planner;
    if let (function, &[document, pattern, k]) = request.call.as_call()?
        && role_of(function) == Some(Role::Contains)
    {
        return (request.argument == 0).then(|| (BallKind::Subtree, document, vec![pattern, k]));
    }
    let spelling = Spelling::recognise(planner, request.call)?;
    let condition = spelling.is_direct.then_some(spelling.condition)?;
    let (column, query) = match request.argument {
        0 => (condition.score.a, condition.score.b),
        1 => (condition.score.b, condition.score.a),
        _ => return None,
    };
    if condition.is_ted_within() {
        return Some((BallKind::Edits, column, vec![query, condition.bound]));
    }
    let is_first = planner.boolean(request.argument == 1);
    let fields = [&[query, is_first][..], &condition.terms(planner)].concat();
    Some((BallKind::Region, column, fields))
}
