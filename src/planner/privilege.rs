//! EXECUTE on the functions that a plan does without calling.
//!
//! The executor checks the privilege on each call that it finds in a plan. So we replace a call
//! only for a user who may make it, and have the plan made again whenever that could change.
//! For anyone else the call stays, and PostgreSQL refuses it.

use std::ffi::c_int;
use std::sync::Once;

use crate::pg::pg_sys::{Datum, Oid, PlannerInfo, SysCacheIdentifier};
use crate::pg::prelude::*;

/// Whether the current user may call `function`. The plan then holds for as long as the answer does.
///
/// # Safety
/// `root` is null or the running planner.
pub unsafe fn may_execute(root: *mut PlannerInfo, function: Oid) -> bool {
    let check = pg_sys::F_HAS_FUNCTION_PRIVILEGE_OID_TEXT.into();
    let privilege = "EXECUTE".into_datum().expect("text is not NULL");
    // SAFETY: as the caller promises; those are the check's argument types.
    unsafe {
        if let Some(query) = root.as_ref().and_then(|root| root.glob.as_mut()) {
            query.dependsOnRole = true;
            pg_sys::record_plan_function_dependency(root, function);
            watch_roles();
        }
        pg_sys::OidFunctionCall2Coll(check, Oid::INVALID, function.into(), privilege).value() != 0
    }
}

/// The plan cache follows a function's privileges and `SET ROLE`, but not what a role inherits.
fn watch_roles() {
    static WATCHING: Once = Once::new();
    WATCHING.call_once_force(|_| {
        for cache in [
            SysCacheIdentifier::AUTHMEMROLEMEM,
            SysCacheIdentifier::AUTHOID,
        ] {
            // SAFETY: the callback stays loaded for as long as the backend runs.
            unsafe {
                pg_sys::CacheRegisterSyscacheCallback(cache as _, Some(forget_plans), Datum::null())
            }
        }
    });
}

#[callback]
unsafe extern "C-unwind" fn forget_plans(_argument: Datum, _cache: c_int, _hash: u32) {
    // SAFETY: PostgreSQL's own callbacks do the same.
    unsafe { pg_sys::ResetPlanCache() }
}
