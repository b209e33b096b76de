//! Tells our functions and indexes from all others.
//!
//! Names and schemas can be changed or imitated; the address of a function's code cannot.

use crate::index::IN_BALL_STRATEGY;
use crate::pg::fmgr::IntoDatum;
use crate::pg::pg_sys::{self, Datum, FunctionCallInfo, Oid, SysCacheIdentifier};

unsafe extern "C-unwind" {
    fn ted_within_wrapper(call: FunctionCallInfo) -> Datum;
    fn tree_edit_distance_wrapper(call: FunctionCallInfo) -> Datum;
    fn tree_distance_wrapper(call: FunctionCallInfo) -> Datum;
    fn tree_in_ball_wrapper(call: FunctionCallInfo) -> Datum;
}

/// Whether `function` is the unit-cost `ted_within`.
pub fn is_ted_within(function: Oid) -> bool {
    code_of(function) == Some(ted_within_wrapper as *const ())
}

/// Whether `function` is the unit-cost `tree_edit_distance`, or the function of `<->`.
pub fn is_distance(function: Oid) -> bool {
    let ours = [
        tree_edit_distance_wrapper as *const (),
        tree_distance_wrapper as *const (),
    ];
    code_of(function).is_some_and(|code| ours.contains(&code))
}

fn code_of(function: Oid) -> Option<*const ()> {
    // SAFETY: both calls only look the function up in the catalog.
    unsafe {
        // Ours have planner support, and asking first spares loading other libraries.
        if pg_sys::get_func_support(function) == Oid::INVALID {
            return None;
        }
        let mut info = pg_sys::FmgrInfo::default();
        pg_sys::fmgr_info(function, &raw mut info);
        info.fn_addr.map(|code| code as *const ())
    }
}

/// The `ted_within` that lives beside one of our distance functions.
pub fn ted_within_beside(distance: Oid) -> Option<Oid> {
    let (mut types, mut count) = (std::ptr::null_mut(), 0);
    // SAFETY: a distance takes two trees, and the keys are those of this cache.
    let found = unsafe {
        pg_sys::get_func_signature(distance, &raw mut types, &raw mut count);
        let signature = [*types, *types, pg_sys::INT4OID];
        pg_sys::GetSysCacheOid(
            SysCacheIdentifier::PROCNAMEARGSNSP as i32,
            pg_sys::Anum_pg_proc_oid as i16,
            c"ted_within".as_ptr().into(),
            pg_sys::buildoidvector(signature.as_ptr(), 3).into(),
            pg_sys::get_func_namespace(distance).into(),
            Datum::null(),
        )
    };
    is_ted_within(found).then_some(found)
}

/// Whether the current user may call `function`.
pub fn may_execute(function: Oid) -> bool {
    let check = pg_sys::F_HAS_FUNCTION_PRIVILEGE_OID_TEXT.into();
    let privilege = "EXECUTE".into_datum().expect("text is not NULL");
    // SAFETY: those are the function's argument types.
    unsafe { pg_sys::OidFunctionCall2Coll(check, Oid::INVALID, function.into(), privilege) }.value()
        != 0
}

/// `tree <@ tree_ball`.
pub struct BallOperator {
    pub operator: Oid,
    pub ball_type: Oid,
}

/// The operator that an index of this operator family answers, if the family is one of ours.
pub fn ball_operator(family: Oid) -> Option<BallOperator> {
    if family.to_u32() < pg_sys::FirstNormalObjectId {
        return None;
    }
    let (cache, none) = (SysCacheIdentifier::AMOPSTRATEGY as i32, Datum::null());
    // SAFETY: the cache holds rows of `pg_amop`, and the list is released after its last use.
    unsafe {
        let list = pg_sys::SearchSysCacheList(cache, 1, family.into(), none, none);
        let found = (*list)
            .members
            .as_slice((*list).n_members as usize)
            .iter()
            .map(|&member| {
                &*pg_sys::heap_tuple_get_struct::<pg_sys::FormData_pg_amop>(
                    &raw mut (*member).tuple,
                )
            })
            .find(|member| {
                member.amopstrategy == IN_BALL_STRATEGY
                    && code_of(pg_sys::get_opcode(member.amopopr))
                        == Some(tree_in_ball_wrapper as *const ())
            })
            .map(|member| BallOperator {
                operator: member.amopopr,
                ball_type: member.amoprighttype,
            });
        pg_sys::ReleaseCatCacheList(list);
        found
    }
}
