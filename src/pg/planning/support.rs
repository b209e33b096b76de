//! What the planner asks of a function's support function, and of an operator's estimator.

use std::collections::BTreeSet;

use super::query::Planner;
use super::relation::Index;
use crate::pg::datum::RawDatum;
use crate::pg::expr::Expr;
use crate::pg::fmgr::FromDatum;
use crate::pg::nodes::{downcast, members};
use crate::pg::pg_sys::{self, AttrNumber, Cost, Datum, JoinType, Node, NodeTag, Oid};

/// The answers of a support function. `None` leaves a question to PostgreSQL.
pub struct Support {
    /// An index condition that means the same as a call.
    pub index_condition: for<'a> fn(IndexRequest<'a>) -> Option<Expr<'a>>,
    /// The share of the rows for which a call is true.
    pub selectivity: fn(SelectivityRequest<'_>) -> Option<f64>,
    /// The cost of one call.
    pub cost: for<'a> fn(Planner<'a>, Expr<'a>) -> Option<Cost>,
}

/// A call of which one argument is a key of an index.
pub struct IndexRequest<'a> {
    pub planner: Planner<'a>,
    pub call: Expr<'a>,
    /// That argument's position.
    pub argument: usize,
    pub index: Index<'a>,
    /// The key's operator family.
    pub family: Oid,
    /// Where ANALYZE files the key's statistics: a column's under its table, and an expression's
    /// under its index.
    pub statistics: (Oid, AttrNumber),
}

/// A call as a filter, or as the condition of a join.
pub struct SelectivityRequest<'a> {
    pub planner: Planner<'a>,
    pub function: Oid,
    pub arguments: &'a [Expr<'a>],
    /// As [`Planner::examine`] takes it.
    pub only_relation: i32,
    /// The inner relations, if the question is what share of the outer rows has any match in them.
    pub searched: Option<BTreeSet<i32>>,
}

/// The argument of a support function.
pub struct SupportRequest<'a>(&'a mut Node);

impl FromDatum<'_> for SupportRequest<'_> {
    unsafe fn from_datum(datum: Datum) -> Self {
        // SAFETY: the caller passes the planner's request.
        Self(unsafe { &mut *datum.cast_mut_ptr() })
    }
}

impl SupportRequest<'_> {
    /// The support function's result.
    pub fn answer(self, support: &Support) -> RawDatum {
        let node = std::ptr::from_mut(self.0);
        // SAFETY: each tag goes with its struct, in which the planner passes its own state.
        let reply = || unsafe {
            match (*node).type_ {
                tag @ NodeTag::T_SupportRequestIndexCondition => {
                    let request = downcast::<pg_sys::SupportRequestIndexCondition>(node, tag)?;
                    let condition = (support.index_condition)(index_request(request)?)?;
                    request.lossy = false;
                    return Some(Expr::list(&[condition]).into());
                }
                tag @ NodeTag::T_SupportRequestSelectivity => {
                    let request = downcast::<pg_sys::SupportRequestSelectivity>(node, tag)?;
                    let is_search = request.is_join
                        && matches!(request.jointype, JoinType::JOIN_SEMI | JoinType::JOIN_ANTI);
                    let share = (support.selectivity)(SelectivityRequest {
                        planner: Planner::new(request.root),
                        function: request.funcid,
                        arguments: Expr::all_in(request.args),
                        only_relation: request.varRelid,
                        searched: is_search.then(|| members((*request.sjinfo).syn_righthand)),
                    });
                    request.selectivity = share?.clamp(0.0, 1.0);
                }
                tag @ NodeTag::T_SupportRequestCost => {
                    let request = downcast::<pg_sys::SupportRequestCost>(node, tag)?;
                    let planner = Planner::new(request.root.as_mut()?);
                    request.per_tuple = (support.cost)(planner, Expr::if_any(request.node)?)?;
                }
                _ => return None,
            }
            Some(node.into())
        };
        RawDatum(reply().unwrap_or(Datum::null()))
    }
}

unsafe fn index_request<'a>(
    request: &pg_sys::SupportRequestIndexCondition,
) -> Option<IndexRequest<'a>> {
    // SAFETY: the caller passes the planner's request, whose column is one of the index's.
    unsafe {
        let planner = Planner::new(request.root);
        let index = Index {
            planner,
            info: request.index,
        };
        let statistics = match *index.info().indexkeys.add(request.indexcol as usize) {
            0 => (index.info().indexoid, request.indexcol + 1),
            column => (
                planner.entry((*index.info().rel).relid as i32)?.relid,
                column,
            ),
        };
        Some(IndexRequest {
            planner,
            call: Expr::new(request.node),
            argument: request.indexarg as usize,
            index,
            family: request.opfamily,
            statistics: (statistics.0, statistics.1 as AttrNumber),
        })
    }
}

/// The operands that an operator's estimator is given.
impl<'a> FromDatum<'a> for &'a [Expr<'a>] {
    unsafe fn from_datum(datum: Datum) -> Self {
        // SAFETY: the caller passes a list of expressions.
        unsafe { Expr::all_in(datum.cast_mut_ptr()) }
    }
}
