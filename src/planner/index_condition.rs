//! Turns `ted_within(column, query, k)` into the index condition `column <@ ROW(query, k, ...)`.

use std::ptr::null_mut;

use super::identity::{ball_operator, is_ted_within};
use crate::pg::nodes::new_node;
use crate::pg::nodes::{as_call, constant, list_of};
use crate::pg::pg_sys::{self, AttrNumber, List, NodeTag, Oid, SupportRequestIndexCondition};

/// The index conditions that mean the same as the request's clause, if its index has any.
///
/// # Safety
/// The request comes from the planner.
pub unsafe fn derive(request: &mut SupportRequestIndexCondition) -> Option<*mut List> {
    // SAFETY: as the caller promises; the row's fields have the types of `tree_ball`.
    unsafe {
        let (column, query, k) = match (as_call(request.node)?, request.indexarg) {
            ((_, &[a, b, k]), 0) => (a, b, k),
            ((_, &[a, b, k]), 1) => (b, a, k),
            _ => return None,
        };
        let is_fixed =
            |node| pg_sys::is_pseudo_constant_for_index(request.root, node, request.index);
        if !is_ted_within(request.funcid) || !is_fixed(query) || !is_fixed(k) {
            return None;
        }
        let member = ball_operator(request.opfamily)?;
        let (relation, attribute) = statistics_source(request);

        let row = new_node::<pg_sys::RowExpr>(NodeTag::T_RowExpr);
        row.args = list_of(&[
            query,
            k,
            constant(pg_sys::REGCLASSOID, relation.into()),
            constant(pg_sys::INT2OID, attribute.into()),
        ]);
        row.row_typeid = member.ball_type;
        row.row_format = pg_sys::CoercionForm::COERCE_EXPLICIT_CAST;
        row.location = -1;
        let ball = pg_sys::eval_const_expressions(null_mut(), std::ptr::from_mut(row).cast());

        request.lossy = false;
        Some(list_of(&[pg_sys::make_opclause(
            member.operator,
            pg_sys::BOOLOID,
            false,
            column.cast(),
            ball.cast(),
            Oid::INVALID,
            Oid::INVALID,
        )]))
    }
}

/// ANALYZE files a column's statistics under its table, and an expression's under its index.
unsafe fn statistics_source(request: &SupportRequestIndexCondition) -> (Oid, AttrNumber) {
    // SAFETY: the caller passes the planner's request, whose column is one of the index's.
    unsafe {
        let index = &*request.index;
        match *index.indexkeys.add(request.indexcol as usize) {
            0 => (index.indexoid, request.indexcol as AttrNumber + 1),
            column => {
                let table = *(*request.root)
                    .simple_rte_array
                    .add((*index.rel).relid as usize);
                ((*table).relid, column as AttrNumber)
            }
        }
    }
}
