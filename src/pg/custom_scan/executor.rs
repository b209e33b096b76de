//! Runs plans and expressions, as the inline functions of `executor/executor.h` do.

use crate::pg::boundary::attempt;
use crate::pg::context::in_context;
use crate::pg::pg_sys::{
    self, Datum, ExprContext, ExprState, PlanState, ProjectionInfo, TupleTableSlot,
};

/// `ExecProcNode`.
///
/// # Safety
/// The plan has been started.
#[inline]
pub unsafe fn next_row_of(plan: *mut PlanState) -> *mut TupleTableSlot {
    // SAFETY: as the caller promises.
    unsafe {
        if !(*plan).chgParam.is_null() {
            pg_sys::ExecReScan(plan);
        }
        let next = (*plan).ExecProcNode.expect("the plan has been started");
        attempt(|| next(plan))
    }
}

/// `ExecEvalExprSwitchContext`, with `None` for NULL.
///
/// # Safety
/// The context has the columns that the expression reads.
#[inline]
pub unsafe fn evaluate(expression: *mut ExprState, context: *mut ExprContext) -> Option<Datum> {
    let mut is_null = false;
    // SAFETY: as the caller promises.
    let datum = unsafe {
        let run = (*expression).evalfunc.expect("the expression is ready");
        in_context((*context).ecxt_per_tuple_memory, || {
            attempt(|| run(expression, context, &raw mut is_null))
        })
    };
    (!is_null).then_some(datum)
}

/// `ExecQual`.
///
/// # Safety
/// As for [`evaluate`]; the condition may be null.
#[inline]
pub unsafe fn holds(condition: *mut ExprState, context: *mut ExprContext) -> bool {
    // SAFETY: as the caller promises.
    condition.is_null()
        || unsafe { evaluate(condition, context) }.is_some_and(|datum| datum.value() != 0)
}

/// `ExecProject`.
///
/// # Safety
/// As for [`evaluate`].
#[inline]
pub unsafe fn project(projection: *mut ProjectionInfo) -> *mut TupleTableSlot {
    // SAFETY: as the caller promises; the expression fills in the slot's columns.
    unsafe {
        let slot = (*projection).pi_state.resultslot;
        pg_sys::ExecClearTuple(slot);
        evaluate(
            &raw mut (*projection).pi_state,
            (*projection).pi_exprContext,
        );
        (*slot).tts_flags &= !(pg_sys::TTS_FLAG_EMPTY as u16);
        (*slot).tts_nvalid = (*(*slot).tts_tupleDescriptor).natts as i16;
        slot
    }
}
