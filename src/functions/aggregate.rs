//! `tree_agg`: gathers the rows of an adjacency list, and hands them to the core.

use std::ffi::CStr;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ptr::null_mut;

use rted::format::adjacency::{self, Row};
use rted::{Pacer, reserve};

use crate::pg::datum::{NewTree, RawDatum};
use crate::pg::encoding;
use crate::pg::error::{OrRaise, raise_with};
use crate::pg::memory::with_host;
use crate::pg::pg_sys::Datum;
use crate::pg::prelude::*;
use crate::pg::text::Text;

/// A row, and through `previous` all before it: the last one is the aggregate's state.
///
/// Everything is in the aggregate's memory context, so that it counts towards `work_mem`.
struct Gathered {
    previous: *const Gathered,
    count: usize,
    id: Id,
    parent: Option<Id>,
    /// UTF-8.
    label: *const [u8],
}

#[sql_function]
fn tree_agg_step(
    state: Option<Datum>,
    id: Option<Datum>,
    parent: Option<Datum>,
    label: Option<Text<'_>>,
    fcinfo: pg_sys::FunctionCallInfo,
) -> RawDatum {
    // SAFETY: the arguments are the state, two ids of one type and a text. The state is null or
    // the last result of this function, in a context that still lives.
    unsafe {
        let mut context = null_mut();
        assert!(
            pg_sys::AggCheckCallContext(fcinfo, &mut context) != 0,
            "called outside an aggregate"
        );
        let previous = state.and_then(|state| state.cast_mut_ptr::<Gathered>().as_ref());
        let kind = match previous {
            Some(previous) => previous.id.kind,
            None => id_type(pg_sys::get_fn_expr_argtype((*fcinfo).flinfo, 1)),
        };
        let count = previous.map_or(1, |previous| previous.count + 1);
        adjacency::check_count(count).or_raise();
        let id = Id {
            datum: id.unwrap_or_else(|| null_refused("an id is null".into(), None)),
            kind,
        };
        let Some(label) = label else {
            let problem = format!("the label of id \"{:.60}\" is null", id.to_string());
            null_refused(problem, Some("Use coalesce(label, '') for an empty label."));
        };
        let row = Gathered {
            previous: previous.map_or(std::ptr::null(), std::ptr::from_ref),
            count,
            id: id.copied(context),
            parent: parent.map(|datum| Id { datum, kind }.copied(context)),
            label: std::ptr::slice_from_raw_parts(
                copy_into(context, label.as_bytes()),
                label.len(),
            ),
        };
        let place = pg_sys::MemoryContextAlloc(context, size_of::<Gathered>()).cast::<Gathered>();
        place.write(row);
        RawDatum(place.into())
    }
}

/// # Safety
/// `context` is live.
unsafe fn copy_into(context: pg_sys::MemoryContext, bytes: &[u8]) -> *const u8 {
    // SAFETY: the new block has room for the bytes.
    unsafe {
        let copy = pg_sys::MemoryContextAlloc(context, bytes.len()).cast::<u8>();
        copy.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        copy
    }
}

#[sql_function]
fn tree_agg_finish(state: Datum) -> NewTree {
    // SAFETY: the state comes from `tree_agg_step`.
    let last = unsafe { &*state.cast_mut_ptr::<Gathered>() };
    NewTree(with_host(|host| {
        let mut rows = Vec::new();
        reserve(&mut rows, last.count)?;
        let mut pacer = Pacer::new(host);
        // SAFETY: each row points at the one before it, in the same context.
        for row in std::iter::successors(Some(last), |row| unsafe { row.previous.as_ref() }) {
            // SAFETY: the label was copied from a `str` into the same context.
            let label = unsafe { str::from_utf8_unchecked(&*row.label) };
            rows.push(Row {
                id: row.id,
                parent: row.parent,
                label,
            });
            pacer.advance(1)?;
        }
        rows.reverse();
        adjacency::build(&rows, host)
    }))
}

fn null_refused(problem: String, hint: Option<&str>) -> ! {
    raise_with(
        PgSqlErrorCode::ERRCODE_NULL_VALUE_NOT_ALLOWED,
        problem,
        hint,
    )
}

/// The type cache's entry, which lives as long as the backend, with hashing and equality ready.
fn id_type(oid: pg_sys::Oid) -> *mut pg_sys::TypeCacheEntry {
    let wanted = pg_sys::TYPECACHE_HASH_PROC_FINFO | pg_sys::TYPECACHE_EQ_OPR_FINFO;
    // SAFETY: the lookup returns an entry or raises an ERROR; the name is a new C string.
    unsafe {
        let kind = pg_sys::lookup_type_cache(oid, wanted as i32);
        if (*kind).hash_proc == pg_sys::InvalidOid || (*kind).eq_opr == pg_sys::InvalidOid {
            let name =
                encoding::from_database(CStr::from_ptr(pg_sys::format_type_be(oid)).to_bytes());
            raise_with(
                PgSqlErrorCode::ERRCODE_UNDEFINED_FUNCTION,
                format!("could not identify a hash function for type {name}"),
                Some("Cast the ids to text."),
            );
        }
        kind
    }
}

/// A value of any type, compared by that type's own equality.
///
/// Text is compared under the C collation: the call's own may be that of the label.
#[derive(Clone, Copy)]
struct Id {
    datum: Datum,
    kind: *mut pg_sys::TypeCacheEntry,
}

impl Id {
    /// A detoasted copy.
    ///
    /// # Safety
    /// `context` is live.
    unsafe fn copied(self, context: pg_sys::MemoryContext) -> Self {
        // SAFETY: the type's length says how its datums are laid out.
        unsafe {
            let (start, length) =
                match ((*self.kind).typbyval, usize::try_from((*self.kind).typlen)) {
                    (true, _) => return self,
                    (false, Ok(length)) => (self.datum.cast_mut_ptr(), length),
                    // The only other layout is a C string's, and no such type can be hashed.
                    (false, Err(_)) => {
                        let whole = pg_sys::pg_detoast_datum(self.datum.cast_mut_ptr());
                        (whole.cast(), pg_sys::varsize_any(whole))
                    }
                };
            Self {
                datum: copy_into(context, std::slice::from_raw_parts(start, length)).into(),
                ..self
            }
        }
    }
}

impl Hash for Id {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        // SAFETY: `id_type` made the function ready, and the datum is of its type.
        let hash = unsafe {
            pg_sys::FunctionCall1Coll(
                &raw mut (*self.kind).hash_proc_finfo,
                pg_sys::C_COLLATION_OID,
                self.datum,
            )
        };
        hasher.write_u32(hash.value() as u32);
    }
}

impl PartialEq for Id {
    fn eq(&self, other: &Self) -> bool {
        // SAFETY: as for `hash`.
        let is_equal = unsafe {
            let function = &raw mut (*self.kind).eq_opr_finfo;
            pg_sys::FunctionCall2Coll(function, pg_sys::C_COLLATION_OID, self.datum, other.datum)
        };
        is_equal.value() != 0
    }
}

impl Eq for Id {}

impl fmt::Display for Id {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut function, mut is_varlena) = (pg_sys::InvalidOid, false);
        // SAFETY: an output function returns a C string in the database's encoding.
        out.write_str(&unsafe {
            pg_sys::getTypeOutputInfo((*self.kind).type_id, &mut function, &mut is_varlena);
            encoding::from_database(
                CStr::from_ptr(pg_sys::OidOutputFunctionCall(function, self.datum)).to_bytes(),
            )
        })
    }
}
