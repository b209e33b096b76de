//! `tree_agg`: gathers the rows of an adjacency list, and hands them to the core.

use std::ffi::CStr;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ptr::null_mut;

use pgrx::prelude::*;
use pgrx::{PgMemoryContexts, pg_sys::Datum};
use rted::format::adjacency::{self, Row};
use rted::{Pacer, reserve};

use crate::datum::{NewTree, RawDatum, new_varlena};
use crate::error::{OrRaise, raise_with};
use crate::memory::with_host;
use crate::text::{self, Text};

/// A row, and through `previous` all before it: the last one is the aggregate's state.
///
/// Everything is in the aggregate's memory context, so that it counts towards `work_mem`.
struct Gathered {
    previous: *const Gathered,
    count: usize,
    id: Id,
    parent: Option<Id>,
    /// A varlena of UTF-8.
    label: Datum,
}

#[pg_extern(sql = false)]
fn tree_agg_step(fcinfo: pg_sys::FunctionCallInfo) -> RawDatum {
    // SAFETY: the arguments are the state, two ids of one type and a text. The state is null or
    // the last result of this function, in a context that still lives.
    unsafe {
        let mut context = null_mut();
        assert!(
            pg_sys::AggCheckCallContext(fcinfo, &mut context) != 0,
            "called outside an aggregate"
        );
        let [state, id, parent, label] = [0, 1, 2, 3].map(|at| pgrx::pg_getarg_datum(fcinfo, at));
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
        let Some(label) = label.and_then(|label| Text::from_datum(label, false)) else {
            let problem = format!("the label of id \"{:.60}\" is null", id.to_string());
            null_refused(problem, Some("Use coalesce(label, '') for an empty label."));
        };
        PgMemoryContexts::For(context).switch_to(|_| {
            let row = pg_sys::palloc(size_of::<Gathered>()).cast::<Gathered>();
            row.write(Gathered {
                previous: previous.map_or(std::ptr::null(), std::ptr::from_ref),
                count,
                id: id.copied(),
                parent: parent.map(|datum| Id { datum, kind }.copied()),
                label: new_varlena(label.as_bytes()),
            });
            RawDatum(row.into())
        })
    }
}

#[pg_extern(sql = false)]
fn tree_agg_finish(state: pgrx::Internal) -> NewTree {
    // SAFETY: the state comes from `tree_agg_step`.
    let last = unsafe { state.get::<Gathered>() }.expect("the function is STRICT");
    NewTree(with_host(|host| {
        let mut rows = Vec::new();
        reserve(&mut rows, last.count)?;
        let mut pacer = Pacer::new(host);
        // SAFETY: each row points at the one before it, in the same context.
        for row in std::iter::successors(Some(last), |row| unsafe { row.previous.as_ref() }) {
            // SAFETY: the label is a plain varlena, copied from a `str`.
            let label = unsafe {
                str::from_utf8_unchecked(pgrx::varlena_to_byte_slice(row.label.cast_mut_ptr()))
            };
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
            let name = text::from_database(CStr::from_ptr(pg_sys::format_type_be(oid)).to_bytes());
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
    /// A detoasted copy in the current memory context.
    fn copied(self) -> Self {
        // SAFETY: the type's length says how its datums are laid out.
        let datum = unsafe {
            match ((*self.kind).typbyval, usize::try_from((*self.kind).typlen)) {
                (true, _) => self.datum,
                (false, Ok(length)) => {
                    let copy = pg_sys::palloc(length).cast::<u8>();
                    copy.copy_from_nonoverlapping(self.datum.cast_mut_ptr(), length);
                    copy.into()
                }
                // The only other layout is a C string's, and no such type can be hashed.
                (false, Err(_)) => pg_sys::pg_detoast_datum_copy(self.datum.cast_mut_ptr()).into(),
            }
        };
        Self { datum, ..self }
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
        out.write_str(unsafe {
            pg_sys::getTypeOutputInfo((*self.kind).type_id, &mut function, &mut is_varlena);
            text::from_database(
                CStr::from_ptr(pg_sys::OidOutputFunctionCall(function, self.datum)).to_bytes(),
            )
        })
    }
}
