//! EXECUTE on the functions that a plan does without calling.
//!
//! The executor checks the privilege on each call that it finds in a plan. So we replace a call
//! only for a user who may make it, and have the plan made again whenever that could change.
//! For anyone else the call stays, and PostgreSQL refuses it.

use std::ffi::c_int;
use std::sync::Once;

use super::query::Planner;
use crate::pg::context::in_context;
use crate::pg::nodes::items;
use crate::pg::pg_sys::{Datum, Oid, PlanInvalItem, SysCacheIdentifier};
use crate::pg::prelude::*;

impl Planner<'_> {
    /// Whether the current user may call `function`. The plan then holds for as long as the answer does.
    pub fn may_execute(self, function: Oid) -> bool {
        self.depend_on(function);
        watch_roles();
        let check = pg_sys::F_HAS_FUNCTION_PRIVILEGE_OID_TEXT.into();
        let privilege = "EXECUTE".into_datum().expect("text is not NULL");
        // SAFETY: those are the check's argument types.
        unsafe {
            pg_sys::OidFunctionCall2Coll(check, Oid::INVALID, function.into(), privilege).value()
                != 0
        }
    }

    /// Ties the plan to the current role and to the function.
    fn depend_on(self, function: Oid) {
        let (cache, none) = (SysCacheIdentifier::PROCOID as c_int, Datum::null());
        // SAFETY: the key is that of this cache, and the planner's own context outlives the plan's making.
        unsafe {
            let statement = self.info().glob;
            (*statement).dependsOnRole = true;
            let hash = pg_sys::GetSysCacheHashValue(cache, function.into(), none, none, none);
            let is_it =
                |&item: &*mut PlanInvalItem| ((*item).cacheId, (*item).hashValue) == (cache, hash);
            if !items((*statement).invalItems).iter().any(is_it) {
                // The list goes into the plan, and the current context may be that of a single try.
                in_context(self.info().planner_cxt, || {
                    pg_sys::record_plan_function_dependency(self.root, function);
                });
            }
        }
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
