//! Runs the plans and expressions of a custom scan, and lets their errors through whole.
//!
//! They may hold any user's code. pgrx would rebuild such an error from a few of its fields, losing
//! its context and any SQLSTATE of the user's own. Here it waits on PostgreSQL's error stack while
//! Rust unwinds, and is then thrown again.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use pgrx::pg_sys::panic::pgrx_extern_c_guard;
use pgrx::pg_sys::{
    self, Datum, ExprContext, ExprState, PlanState, ProjectionInfo, TupleTableSlot,
};

use crate::error::without_leak;

unsafe extern "C-unwind" {
    fn pg_re_throw() -> !;
}

/// The panic that stands for a waiting error.
struct Waiting;

/// In place of `#[pg_guard]`, for a callback that uses this module.
///
/// # Safety
/// The caller was called by PostgreSQL, and holds nothing that needs dropping.
#[inline]
pub unsafe fn guard<T>(work: impl FnOnce() -> T) -> T {
    let unless_waiting = || match catch_unwind(AssertUnwindSafe(|| without_leak(work))) {
        Ok(result) => Some(result),
        Err(payload) if payload.is::<Waiting>() => None,
        Err(payload) => resume_unwind(payload),
    };
    // SAFETY: as the caller promises; an error is waiting if there is no result.
    unsafe { pgrx_extern_c_guard(unless_waiting).unwrap_or_else(|| pg_re_throw()) }
}

/// `PG_TRY`, for a `call` that holds nothing that needs dropping.
#[inline]
unsafe fn attempt<T: Copy>(call: impl FnOnce() -> T) -> T {
    // SAFETY: a backend has one thread, and the jump buffer is unhooked before it goes.
    unsafe {
        let saved = (
            pg_sys::PG_exception_stack,
            pg_sys::error_context_stack,
            pg_sys::CurrentMemoryContext,
        );
        let mut result = None;
        let jumped = cee_scape::call_with_sigsetjmp(false, |buffer| {
            pg_sys::PG_exception_stack = std::ptr::from_ref(buffer).cast_mut().cast();
            result = Some(call());
            0
        });
        (
            pg_sys::PG_exception_stack,
            pg_sys::error_context_stack,
            pg_sys::CurrentMemoryContext,
        ) = saved;
        match result {
            Some(result) if jumped == 0 => result,
            _ => resume_unwind(Box::new(Waiting)),
        }
    }
}

/// `ExecProcNode`.
///
/// # Safety
/// The plan has been started, and a [`guard`] is running.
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
/// The context has the columns that the expression reads, and a [`guard`] is running.
#[inline]
pub unsafe fn evaluate(expression: *mut ExprState, context: *mut ExprContext) -> Option<Datum> {
    let mut is_null = false;
    // SAFETY: as the caller promises; `attempt` switches the memory context back.
    let datum = unsafe {
        let run = (*expression).evalfunc.expect("the expression is ready");
        attempt(|| {
            pg_sys::CurrentMemoryContext = (*context).ecxt_per_tuple_memory;
            run(expression, context, &raw mut is_null)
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
