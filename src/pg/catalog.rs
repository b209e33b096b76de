//! Functions and operators, as the system catalogs have them.

use std::ffi::CStr;

use super::pg_sys::{self, Datum, Oid, SysCacheIdentifier};

/// The address of a function's code. Names and schemas can be changed or imitated; this cannot.
pub type Code = *const ();

/// The [`Code`] behind `#[sql_function] fn name`, given `name_wrapper`.
macro_rules! code {
    ($wrapper:ident) => {{
        unsafe extern "C-unwind" {
            fn $wrapper(call: $crate::pg::pg_sys::FunctionCallInfo) -> $crate::pg::pg_sys::Datum;
        }
        $wrapper as $crate::pg::catalog::Code
    }};
}
pub(crate) use code;

/// Whether an object comes with PostgreSQL.
pub fn is_built_in(object: Oid) -> bool {
    object.to_u32() < pg_sys::FirstNormalObjectId
}

/// A function's code, for which its library is loaded.
pub fn code_of(function: Oid) -> Option<Code> {
    let mut info = pg_sys::FmgrInfo::default();
    // SAFETY: the call only looks the function up.
    unsafe { pg_sys::fmgr_info(function, &raw mut info) };
    info.fn_addr.map(|code| code as Code)
}

/// The code of a function that has planner support. Asking for that first spares loading other
/// libraries.
pub fn supported_code_of(function: Oid) -> Option<Code> {
    // SAFETY: the call only looks the function up.
    let has_support = || unsafe { pg_sys::get_func_support(function) } != Oid::INVALID;
    (!is_built_in(function) && has_support()).then(|| code_of(function))?
}

/// A function's name, if it is UTF-8.
pub fn function_name(function: Oid) -> Option<String> {
    // SAFETY: the result is null or a C string.
    unsafe {
        let name = pg_sys::get_func_name(function).as_ref()?;
        Some(CStr::from_ptr(name).to_str().ok()?.into())
    }
}

/// The function of that name and those argument types, in the schema of `neighbour`.
pub fn function_beside(neighbour: Oid, name: &CStr, types: &[Oid]) -> Option<Oid> {
    // SAFETY: the keys are those of this cache.
    let found = unsafe {
        pg_sys::GetSysCacheOid(
            SysCacheIdentifier::PROCNAMEARGSNSP as i32,
            pg_sys::Anum_pg_proc_oid as i16,
            name.as_ptr().into(),
            pg_sys::buildoidvector(types.as_ptr(), types.len() as i32).into(),
            pg_sys::get_func_namespace(neighbour).into(),
            Datum::null(),
        )
    };
    (found != Oid::INVALID).then_some(found)
}

/// A member of an operator family.
#[derive(Clone, Copy)]
pub struct Operator {
    pub id: Oid,
    pub function: Oid,
    /// The type on its right.
    pub operand_type: Oid,
}

/// The operators that have that strategy number in a family.
pub fn operators_of(family: Oid, strategy: i16) -> Vec<Operator> {
    let operator = |member: &pg_sys::FormData_pg_amop| {
        (member.amopstrategy == strategy).then(|| Operator {
            id: member.amopopr,
            // SAFETY: the call only looks the operator up.
            function: unsafe { pg_sys::get_opcode(member.amopopr) },
            operand_type: member.amoprighttype,
        })
    };
    // SAFETY: the cache holds rows of `pg_amop` by their family.
    unsafe {
        list(
            SysCacheIdentifier::AMOPSTRATEGY as i32,
            family.into(),
            operator,
        )
    }
}

/// The functions of that name, in all schemas.
pub fn functions_named(name: &CStr) -> Vec<Oid> {
    let id = |function: &pg_sys::FormData_pg_proc| Some(function.oid);
    // SAFETY: the cache holds rows of `pg_proc` by their name.
    unsafe {
        list(
            SysCacheIdentifier::PROCNAMEARGSNSP as i32,
            name.as_ptr().into(),
            id,
        )
    }
}

/// What `pick` takes from a cache's rows that have that first key.
///
/// # Safety
/// The cache holds rows of the type `Row`, and has such keys.
unsafe fn list<Row, T>(cache: i32, key: Datum, pick: impl Fn(&Row) -> Option<T>) -> Vec<T> {
    // SAFETY: as the caller promises; the list is released after its last use.
    unsafe {
        let list = pg_sys::SearchSysCacheList(cache, 1, key, Datum::null(), Datum::null());
        let picked = ((*list).members.as_slice((*list).n_members as usize).iter())
            .filter_map(|&member| pick(&*pg_sys::heap_tuple_get_struct(&raw mut (*member).tuple)))
            .collect();
        pg_sys::ReleaseCatCacheList(list);
        picked
    }
}
