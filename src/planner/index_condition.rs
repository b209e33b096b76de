//! Turns a condition on a column into the index condition `column <@ ROW(query, ...)`.

use std::ptr::null_mut;

use super::condition::Spelling;
use super::identity::index_operator;
use super::privilege::may_execute;
use crate::index::ball::Operand;
use crate::pg::nodes::{constant, list_of, new_node};
use crate::pg::pg_sys::{self, AttrNumber, List, Node, NodeTag, Oid, SupportRequestIndexCondition};

/// The index conditions that mean the same as the request's clause, if its index has any.
///
/// # Safety
/// The request comes from the planner.
pub unsafe fn derive(request: &mut SupportRequestIndexCondition) -> Option<*mut List> {
    // SAFETY: as the caller promises; the row's fields have the types of its operand.
    unsafe {
        let spelling = Spelling::recognise(request.root, request.node)?;
        let condition = spelling.is_direct.then_some(spelling.condition)?;
        let (column, query) = match request.indexarg {
            0 => (condition.score.a, condition.score.b),
            1 => (condition.score.b, condition.score.a),
            _ => return None,
        };
        let (operand, mut fields) = if condition.is_ted_within() {
            (Operand::Ball, vec![query, condition.bound])
        } else {
            let is_first = constant(pg_sys::BOOLOID, (request.indexarg == 1).into());
            (
                Operand::Region,
                [&[query, is_first][..], &condition.terms()].concat(),
            )
        };
        let member = index_operator(request.opfamily, operand)?;
        // A plain index scan calls the operator for its recheck, and a bitmap scan the clause.
        let may_recheck =
            !(*request.index).amhasgettuple || may_execute(request.root, member.function);
        if !may_recheck
            || !pg_sys::is_pseudo_constant_for_index(
                request.root,
                list_of(&fields).cast(),
                request.index,
            )
        {
            return None;
        }
        let (relation, attribute) = statistics_source(request);
        fields.push(constant(pg_sys::REGCLASSOID, relation.into()));
        fields.push(constant(pg_sys::INT2OID, attribute.into()));

        request.lossy = false;
        Some(list_of(&[pg_sys::make_opclause(
            member.operator,
            pg_sys::BOOLOID,
            false,
            column.cast(),
            row(member.operand_type, &fields).cast(),
            Oid::INVALID,
            Oid::INVALID,
        )]))
    }
}

/// A value of a composite type, which is a constant if its fields are.
unsafe fn row(type_id: Oid, fields: &[*mut Node]) -> *mut Node {
    // SAFETY: the caller passes expressions of the fields' types, and a zeroed `RowExpr` is valid.
    unsafe {
        let row = new_node::<pg_sys::RowExpr>(NodeTag::T_RowExpr);
        row.args = list_of(fields);
        row.row_typeid = type_id;
        row.row_format = pg_sys::CoercionForm::COERCE_EXPLICIT_CAST;
        row.location = -1;
        pg_sys::eval_const_expressions(null_mut(), std::ptr::from_mut(row).cast())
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
