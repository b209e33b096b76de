//! New expressions. Each operand's type is checked, since the executor trusts them.

use std::ptr::null_mut;

use super::query::Planner;
use crate::pg::catalog::Operator;
use crate::pg::expr::Expr;
use crate::pg::fmgr::IntoDatum;
use crate::pg::nodes::{downcast, new_node};
use crate::pg::pg_sys::{self, CoercionForm, Datum, NodeTag, Oid};
use crate::pg::text::parse_jsonb;

impl<'a> Planner<'a> {
    /// # Safety
    /// `value` is of that type, and outlives `'a`.
    unsafe fn constant(self, type_id: Oid, value: Option<Datum>) -> Expr<'a> {
        let (mut length, mut is_by_value) = (0, false);
        // SAFETY: as the caller promises; the datum is stored in the way that the catalog gives.
        unsafe {
            pg_sys::get_typlenbyval(type_id, &raw mut length, &raw mut is_by_value);
            Expr::new(pg_sys::makeConst(
                type_id,
                -1,
                pg_sys::get_typcollation(type_id),
                length.into(),
                value.unwrap_or(Datum::null()),
                value.is_none(),
                is_by_value,
            ))
        }
    }

    pub fn boolean(self, value: bool) -> Expr<'a> {
        // SAFETY: the value is of that type.
        unsafe { self.constant(pg_sys::BOOLOID, value.into_datum()) }
    }

    pub fn smallint(self, value: i16) -> Expr<'a> {
        // SAFETY: the value is of that type.
        unsafe { self.constant(pg_sys::INT2OID, value.into_datum()) }
    }

    pub fn integer(self, value: i32) -> Expr<'a> {
        // SAFETY: the value is of that type.
        unsafe { self.constant(pg_sys::INT4OID, value.into_datum()) }
    }

    pub fn regclass(self, relation: Oid) -> Expr<'a> {
        // SAFETY: the value is of that type.
        unsafe { self.constant(pg_sys::REGCLASSOID, relation.into_datum()) }
    }

    pub fn text(self, text: &str) -> Expr<'a> {
        // SAFETY: the value is of that type, and in the current memory context.
        unsafe { self.constant(pg_sys::TEXTOID, text.into_datum()) }
    }

    pub fn jsonb(self, json: &str) -> Expr<'a> {
        // SAFETY: the value is of that type, and in the current memory context.
        unsafe { self.constant(pg_sys::JSONBOID, Some(parse_jsonb(json))) }
    }

    /// A call of a function that needs no collation.
    pub fn call(self, function: impl Into<Oid>, arguments: &[Expr<'a>]) -> Expr<'a> {
        let (function, none) = (function.into(), Oid::INVALID);
        let (result, arguments) = (result_type(function, arguments), Expr::list(arguments));
        let form = CoercionForm::COERCE_EXPLICIT_CALL;
        // SAFETY: the function takes and gives those types.
        unsafe {
            Expr::new(pg_sys::makeFuncExpr(
                function, result, arguments, none, none, form,
            ))
        }
    }

    /// `left operator right`, for an operator that needs no collation.
    pub fn operation(self, left: Expr<'a>, operator: Operator, right: Expr<'a>) -> Expr<'a> {
        let (id, none) = (operator.id, Oid::INVALID);
        // SAFETY: the operator's function takes and gives those types.
        unsafe {
            let result = result_type(pg_sys::get_opcode(id), &[left, right]);
            let [left, right] = [left, right].map(|operand| operand.node().cast());
            Expr::new(pg_sys::make_opclause(
                id, result, false, left, right, none, none,
            ))
        }
    }

    /// For an equality that a hash join could use and that no NULL passes: an `integer` for each
    /// operand, the same for both wherever the equality holds.
    pub fn hashes_of(self, equality: Expr<'a>) -> Option<[Expr<'a>; 2]> {
        // SAFETY: the tag goes with its struct. The operator's family has a hash function for each of
        // its operands, which a hash join calls in just this way.
        unsafe {
            let call = downcast::<pg_sys::OpExpr>(equality.node(), NodeTag::T_OpExpr)?;
            let &[left, right] = Expr::all_in(call.args) else {
                return None;
            };
            let (mut of_left, mut of_right) = (Oid::INVALID, Oid::INVALID);
            let is_hashable = pg_sys::op_hashjoinable(call.opno, pg_sys::exprType(left.node()))
                && pg_sys::op_strict(call.opno)
                && pg_sys::get_op_hash_functions(call.opno, &raw mut of_left, &raw mut of_right);
            let hash = |(function, operand)| {
                Expr::new(pg_sys::makeFuncExpr(
                    function,
                    pg_sys::INT4OID,
                    Expr::list(&[operand]),
                    Oid::INVALID,
                    call.inputcollid,
                    CoercionForm::COERCE_EXPLICIT_CALL,
                ))
            };
            is_hashable.then(|| [(of_left, left), (of_right, right)].map(hash))
        }
    }

    /// `ROW(…)::type`, which is a constant if its fields are. The executor checks their types.
    pub fn row(self, type_id: Oid, fields: &[Expr<'a>]) -> Expr<'a> {
        // SAFETY: a zeroed `RowExpr` is valid.
        self.simplified(unsafe {
            let row = new_node::<pg_sys::RowExpr>(NodeTag::T_RowExpr);
            row.args = Expr::list(fields);
            row.row_typeid = type_id;
            row.row_format = CoercionForm::COERCE_EXPLICIT_CAST;
            row.location = -1;
            Expr::new(row)
        })
    }

    /// The fields of a `ROW(…)`, or those that another composite value is expected to have.
    pub fn fields_of(self, row: Expr<'a>) -> Option<Vec<Expr<'a>>> {
        // SAFETY: each tag goes with its struct, and the catalog has the types of a row's fields.
        unsafe {
            if let Some(row) = downcast::<pg_sys::RowExpr>(row.node(), NodeTag::T_RowExpr) {
                return Some(Expr::all_in(row.args).to_vec());
            }
            let relation = pg_sys::get_typ_typrelid(row.type_id());
            let row = downcast::<pg_sys::Const>(self.estimated(row).node(), NodeTag::T_Const)
                .filter(|row| !row.constisnull && relation != Oid::INVALID)?;
            let tuple = pg_sys::pg_detoast_datum(row.constvalue.cast_mut_ptr()).cast();
            let field = |number| {
                let type_id =
                    Some(pg_sys::get_atttype(relation, number)).filter(|&id| id != Oid::INVALID)?;
                let mut is_null = false;
                let value = pg_sys::GetAttributeByNum(tuple, number, &raw mut is_null);
                Some(self.constant(type_id, (!is_null).then_some(value)))
            };
            Some((1..).map_while(field).collect())
        }
    }

    /// An expression with each immutable call on constants made.
    pub fn simplified(self, expression: Expr<'a>) -> Expr<'a> {
        // SAFETY: it is an expression.
        unsafe {
            Expr::new(pg_sys::eval_const_expressions(
                null_mut(),
                expression.node(),
            ))
        }
    }
}

/// The type of a function's result. The arguments must be of its own types.
fn result_type(function: Oid, arguments: &[Expr<'_>]) -> Oid {
    let (mut types, mut count) = (null_mut(), 0);
    // SAFETY: the call looks the function up, and makes an array of that many types.
    let (result, types) = unsafe {
        let result = pg_sys::get_func_signature(function, &raw mut types, &raw mut count);
        (result, std::slice::from_raw_parts(types, count as usize))
    };
    let given = arguments.iter().map(|argument| argument.type_id());
    assert!(
        given.eq(types.iter().copied()),
        "the function takes other types"
    );
    result
}
