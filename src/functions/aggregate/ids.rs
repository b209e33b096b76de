//! Ids of any type, told apart by that type's own hash, equality and order.

use std::cmp::Ordering;
use std::ffi::CStr;
use std::fmt;
use std::hash::{Hash, Hasher};

use rted::Host;
use rted::internal::{Pacer, push};

use super::copy_into;
use crate::pg::encoding;
use crate::pg::error::raise_with;
use crate::pg::pg_sys::Datum;
use crate::pg::prelude::*;

/// The type cache's entry, which lives as long as the backend, with its functions ready.
pub fn id_type(oid: pg_sys::Oid) -> *mut pg_sys::TypeCacheEntry {
    let wanted = pg_sys::TYPECACHE_HASH_PROC_FINFO
        | pg_sys::TYPECACHE_EQ_OPR_FINFO
        | pg_sys::TYPECACHE_CMP_PROC_FINFO;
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
pub struct Id {
    pub datum: Datum,
    pub kind: *mut pg_sys::TypeCacheEntry,
}

impl Id {
    /// A detoasted copy.
    ///
    /// # Safety
    /// `context` is live.
    pub unsafe fn copied(self, context: pg_sys::MemoryContext) -> Self {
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

    /// The id itself, if it is an integer. PostgreSQL's hash of a `bigint` folds its halves
    /// together, so that packed pairs of numbers collide.
    fn as_integer(self) -> Option<u64> {
        // SAFETY: the entry lives as long as the backend.
        match u32::from(unsafe { (*self.kind).hash_proc }) {
            pg_sys::F_HASHINT8 => Some(self.datum.value() as u64),
            pg_sys::F_HASHINT4 => Some(u64::from(self.datum.value() as u32)),
            _ => None,
        }
    }

    /// Equal for equal ids.
    fn hash(self) -> u64 {
        // SAFETY: `id_type` made the function ready, and the datum is of its type.
        unsafe {
            let function = &raw mut (*self.kind).hash_proc_finfo;
            let hash = pg_sys::FunctionCall1Coll(function, pg_sys::C_COLLATION_OID, self.datum);
            u64::from(hash.value() as u32)
        }
    }

    fn equals(self, other: Self) -> bool {
        // SAFETY: as for `hash`.
        unsafe { self.ask(&raw mut (*self.kind).eq_opr_finfo, other) != 0 }
    }

    fn has_order(self) -> bool {
        // SAFETY: the entry lives as long as the backend.
        unsafe { (*self.kind).cmp_proc != pg_sys::InvalidOid }
    }

    /// A type without an order has one place for all its values.
    fn order(self, other: Self) -> Ordering {
        if !self.has_order() {
            return Ordering::Equal;
        }
        // SAFETY: as for `hash`.
        unsafe { self.ask(&raw mut (*self.kind).cmp_proc_finfo, other) as i32 }.cmp(&0)
    }

    /// # Safety
    /// `function` is ready, and takes two ids.
    unsafe fn ask(self, function: *mut pg_sys::FmgrInfo, other: Self) -> usize {
        check_for_interrupts();
        let collation = pg_sys::C_COLLATION_OID;
        // SAFETY: as the caller promises.
        unsafe { pg_sys::FunctionCall2Coll(function, collation, self.datum, other.datum) }.value()
    }
}

/// An id with numbers that, after [`tell_apart`], only equal ids share.
pub struct Numbered {
    id: Id,
    hash: u64,
    /// Among the different ids with that hash.
    rank: u32,
}

impl Numbered {
    pub fn new(id: Id) -> Self {
        let hash = id.as_integer().unwrap_or_else(|| id.hash());
        Self { id, hash, rank: 0 }
    }
}

/// Ranks the ids that share a hash. Sorting them keeps this quick however many do.
pub fn tell_apart<'i>(
    ids: impl Iterator<Item = &'i mut Numbered>,
    host: &dyn Host,
) -> rted::Result<()> {
    let (mut by_hash, mut pacer) = (Vec::new(), Pacer::new(host));
    for id in ids.take_while(|numbered| numbered.id.as_integer().is_none()) {
        push(&mut by_hash, (id.hash, id))?;
        pacer.advance(1)?;
    }
    by_hash.sort_unstable_by(|a, b| {
        check_for_interrupts();
        a.0.cmp(&b.0)
    });
    let mut different: Vec<Id> = Vec::new();
    for alike in by_hash.chunk_by_mut(|a, b| a.0 == b.0) {
        let first = alike[0].1.id;
        if alike[1..].iter().all(|(_, other)| other.id.equals(first)) {
            continue;
        }
        alike.sort_unstable_by(|a, b| a.1.id.order(b.1.id));
        different.clear();
        for (_, numbered) in alike {
            let id = numbered.id;
            // In order, an id can only equal the one before it.
            let from = different.len().saturating_sub(1) * usize::from(id.has_order());
            let rank = (from..different.len()).find(|&rank| different[rank].equals(id));
            numbered.rank = rank.unwrap_or(different.len()) as u32;
            if rank.is_none() {
                push(&mut different, id)?;
            }
        }
    }
    Ok(())
}

impl Hash for Numbered {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.hash ^ u64::from(self.rank) << 32);
    }
}

impl PartialEq for Numbered {
    fn eq(&self, other: &Self) -> bool {
        (self.hash, self.rank) == (other.hash, other.rank)
    }
}

impl Eq for Numbered {}

impl fmt::Display for Numbered {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.id.fmt(out)
    }
}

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
