//! Tells our functions and indexes from all others.
//!
//! Names and schemas can be changed or imitated; the address of a function's code cannot.

use std::ffi::CStr;

use crate::functions::threshold::Family;
use crate::index::ball::Operand;
use crate::pg::pg_sys::{self, Datum, FunctionCallInfo, Oid, SysCacheIdentifier};

/// What one of our functions gives. Each starts with two trees, or for JEDI two documents.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// `(a, b [, costs | , insert_cost, delete_cost, rename_cost])`
    Distance(Family),
    /// `(a, b [, scale [, costs]])`
    Similarity(Family),
    /// `(a, b, k [, costs])`
    Within(Family),
    /// `tree_meets`
    Meets,
}

/// The address of the code behind `#[sql_function] fn name`.
macro_rules! code {
    ($wrapper:ident) => {{
        unsafe extern "C-unwind" {
            fn $wrapper(call: FunctionCallInfo) -> Datum;
        }
        $wrapper as *const ()
    }};
}

/// What `function` is, if it is ours and has planner support.
pub fn role_of(function: Oid) -> Option<Role> {
    use {Family::*, Role::*};
    let roles = [
        (code!(tree_edit_distance_wrapper), Distance(Ordered)),
        (code!(tree_distance_wrapper), Distance(Ordered)),
        (code!(tree_edit_distance_uniform_wrapper), Distance(Ordered)),
        (
            code!(tree_edit_distance_weighted_wrapper),
            Distance(Ordered),
        ),
        (code!(tree_similarity_wrapper), Similarity(Ordered)),
        (code!(tree_similarity_scaled_wrapper), Similarity(Ordered)),
        (code!(tree_similarity_weighted_wrapper), Similarity(Ordered)),
        (code!(ted_within_wrapper), Within(Ordered)),
        (code!(ted_within_weighted_wrapper), Within(Ordered)),
        (code!(tree_unordered_distance_wrapper), Distance(Unordered)),
        (
            code!(tree_unordered_similarity_wrapper),
            Similarity(Unordered),
        ),
        (code!(tree_unordered_within_wrapper), Within(Unordered)),
        (code!(jedi_distance_wrapper), Distance(Jedi)),
        (code!(jedi_similarity_wrapper), Similarity(Jedi)),
        (code!(jedi_within_wrapper), Within(Jedi)),
        (code!(tree_meets_wrapper), Meets),
    ];
    let code = supported_code_of(function)?;
    Some(roles.into_iter().find(|known| known.0 == code)?.1)
}

/// Whether `function` is `tree_size`.
pub fn is_tree_size(function: Oid) -> bool {
    // SAFETY: a function has a name. Asking for it first spares loading other libraries.
    let name = unsafe { CStr::from_ptr(pg_sys::get_func_name(function)) };
    name == c"tree_size" && code_of(function) == Some(code!(tree_size_wrapper))
}

/// Whether `function` is `tree_from_json`.
pub fn is_tree_from_json(function: Oid) -> bool {
    // SAFETY: a function has a name. Asking for it first spares loading other libraries.
    let name = unsafe { CStr::from_ptr(pg_sys::get_func_name(function)) };
    name == c"tree_from_json" && code_of(function) == Some(code!(tree_from_json_wrapper))
}

/// Asking for planner support first spares loading other libraries.
fn supported_code_of(function: Oid) -> Option<*const ()> {
    // SAFETY: the call only looks the function up in the catalog.
    let has_support = function.to_u32() >= pg_sys::FirstNormalObjectId
        && unsafe { pg_sys::get_func_support(function) } != Oid::INVALID;
    has_support.then(|| code_of(function))?
}

fn code_of(function: Oid) -> Option<*const ()> {
    let mut info = pg_sys::FmgrInfo::default();
    // SAFETY: the call only looks the function up in the catalog.
    unsafe { pg_sys::fmgr_info(function, &raw mut info) };
    info.fn_addr.map(|code| code as *const ())
}

/// A function that the planner writes into a query.
#[derive(Clone, Copy)]
pub enum Helper {
    /// The unit-cost `ted_within`, for that type of tree.
    TedWithin(Oid),
    /// `tree_meets`, for that type of tree.
    Meets(Oid),
    /// `tree_costs`
    Costs,
    /// `tree_from_json`
    FromJson,
}

impl Helper {
    /// Finds it in the schema of `ours`. It is missing where the SQL objects are of an older version.
    pub fn beside(self, ours: Oid) -> Option<Oid> {
        use pg_sys::{FLOAT8OID, INT4OID, JSONBOID, TEXTOID};
        let (name, types, code): (&CStr, &[Oid], _) = match self {
            Self::TedWithin(tree) => (
                c"ted_within",
                &[tree, tree, INT4OID],
                code!(ted_within_wrapper),
            ),
            Self::Meets(tree) => (
                c"tree_meets",
                &[tree, tree, TEXTOID, TEXTOID, JSONBOID, TEXTOID, FLOAT8OID],
                code!(tree_meets_wrapper),
            ),
            Self::Costs => (c"tree_costs", &[FLOAT8OID; 3], code!(tree_costs_wrapper)),
            Self::FromJson => (
                c"tree_from_json",
                &[JSONBOID],
                code!(tree_from_json_wrapper),
            ),
        };
        // SAFETY: the keys are those of this cache.
        let found = unsafe {
            pg_sys::GetSysCacheOid(
                SysCacheIdentifier::PROCNAMEARGSNSP as i32,
                pg_sys::Anum_pg_proc_oid as i16,
                name.as_ptr().into(),
                pg_sys::buildoidvector(types.as_ptr(), types.len() as i32).into(),
                pg_sys::get_func_namespace(ours).into(),
                Datum::null(),
            )
        };
        (found != Oid::INVALID && code_of(found) == Some(code)).then_some(found)
    }
}

/// An operator that one of our indexes answers.
pub struct IndexOperator {
    pub operator: Oid,
    pub function: Oid,
    /// The type on its right.
    pub operand_type: Oid,
}

/// The operator that takes that operand, if the operator family is one of ours and has it.
pub fn index_operator(family: Oid, operand: Operand) -> Option<IndexOperator> {
    if family.to_u32() < pg_sys::FirstNormalObjectId {
        return None;
    }
    let code = match operand {
        Operand::Ball => code!(tree_in_ball_wrapper),
        Operand::Region => code!(tree_in_region_wrapper),
    };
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
            .filter(|member| member.amopstrategy == operand.strategy())
            .map(|member| IndexOperator {
                operator: member.amopopr,
                function: pg_sys::get_opcode(member.amopopr),
                operand_type: member.amoprighttype,
            })
            .find(|member| supported_code_of(member.function) == Some(code));
        pg_sys::ReleaseCatCacheList(list);
        found
    }
}
