//! The arguments of the support functions of GIN and GiST, for classes whose keys are `bigint`s
//! and `bytea`s.

use std::marker::PhantomData;

use super::context::palloc_array;
use super::datum::{RawDatum, bytea, new_varlena};
use super::fmgr::{Argument, Arguments, FromDatum};
use super::pg_sys::{self, Datum, GISTENTRY, GinTernaryValue, OffsetNumber};

/// A place for a result.
pub struct Out<'a, T>(*mut T, PhantomData<&'a mut T>);

impl<T> FromDatum<'_> for Out<'_, T> {
    #[inline]
    unsafe fn from_datum(datum: Datum) -> Self {
        Self(datum.cast_mut_ptr(), PhantomData)
    }
}

impl<T> Out<'_, T> {
    /// Fills it in, and gives its address, which some functions return.
    #[inline]
    pub fn set(self, value: T) -> RawDatum {
        // SAFETY: it is a place for a `T`.
        unsafe { self.0.write(value) };
        RawDatum(self.0.into())
    }
}

/// The argument through which GIN learns the number of keys.
pub struct GinKeys<'a>(Out<'a, i32>);

impl FromDatum<'_> for GinKeys<'_> {
    unsafe fn from_datum(datum: Datum) -> Self {
        // SAFETY: the promises are the same.
        Self(unsafe { Out::from_datum(datum) })
    }
}

impl GinKeys<'_> {
    /// The function's result.
    pub fn give(self, keys: &[i64]) -> RawDatum {
        self.0.set(keys.len() as i32);
        RawDatum(palloc_array(keys.iter().map(|&key| Datum::from(key as usize))).into())
    }
}

/// The arguments of `extractQuery` that follow the query. It may hand a `T` on to [`GinCheck`].
pub struct GinQuery<'a, T> {
    /// The operator's number in its class.
    pub strategy: i16,
    keys: GinKeys<'a>,
    extra: Out<'a, *mut *mut T>,
}

impl<'a, T> Argument<'a> for GinQuery<'a, T> {
    unsafe fn take(arguments: &mut Arguments<'a>) -> Self {
        // SAFETY: GIN passes the count, the strategy, the partial matches and the extra data.
        unsafe {
            let [count, strategy, _, extra] = std::array::from_fn(|_| Datum::take(arguments));
            Self {
                strategy: strategy.value() as i16,
                keys: GinKeys::from_datum(count),
                extra: Out::from_datum(extra),
            }
        }
    }
}

impl<T: Copy> GinQuery<'_, T> {
    /// The result for a query that no row meets.
    pub fn match_nothing(self) -> RawDatum {
        self.keys.give(&[])
    }

    /// The result for one that looks those keys up.
    pub fn look_up(self, keys: &[i64], rule: T) -> RawDatum {
        // GIN wants a pointer for each key, and passes them all to the consistent function.
        let rule = palloc_array(std::iter::once(rule));
        self.extra.set(palloc_array(keys.iter().map(|_| rule)));
        self.keys.give(keys)
    }
}

/// The arguments of `triConsistent`.
pub struct GinCheck<'a, T> {
    present: &'a [GinTernaryValue],
    /// What [`GinQuery::look_up`] was given, unless there are no keys.
    pub rule: Option<&'a T>,
}

impl<'a, T> Argument<'a> for GinCheck<'a, T> {
    #[inline]
    unsafe fn take(arguments: &mut Arguments<'a>) -> Self {
        // SAFETY: GIN passes a value for each key, the strategy, the query, the count and the extra data.
        unsafe {
            let [present, _, _, count, extra] = std::array::from_fn(|_| Datum::take(arguments));
            match i32::from_datum(count) as usize {
                0 => Self {
                    present: &[],
                    rule: None,
                },
                count => Self {
                    present: std::slice::from_raw_parts(present.cast_mut_ptr(), count),
                    rule: Some(&**extra.cast_mut_ptr::<*const T>()),
                },
            }
        }
    }
}

impl<T> GinCheck<'_, T> {
    /// For each key, false if the row surely lacks it.
    #[inline]
    pub fn present(&self) -> impl ExactSizeIterator<Item = bool> {
        (self.present.iter()).map(|&value| value != pg_sys::GIN_FALSE as GinTernaryValue)
    }
}

/// An entry of a GiST index.
pub struct GistEntry<'a>(&'a GISTENTRY);

impl FromDatum<'_> for GistEntry<'_> {
    #[inline]
    unsafe fn from_datum(datum: Datum) -> Self {
        // SAFETY: the caller passes an entry.
        Self(unsafe { &*datum.cast_mut_ptr() })
    }
}

impl<'a> GistEntry<'a> {
    #[inline]
    pub fn key(&self) -> &'a [u8] {
        // SAFETY: the class stores a `bytea`.
        unsafe { bytea(self.0.key) }
    }

    /// Has any insert into the entry's index conflict with this transaction, if that is SERIALIZABLE.
    ///
    /// GiST itself locks the pages that a search visits, and an insert looks at its leaf alone. But
    /// a row that the search would have found can go to a leaf that it had no reason to visit.
    pub fn lock_whole_index(&self) {
        // SAFETY: a search passes entries with their index, and a backend has one thread.
        unsafe {
            if !self.0.rel.is_null() && pg_sys::ActiveSnapshotSet() {
                pg_sys::PredicateLockRelation(self.0.rel, pg_sys::GetActiveSnapshot());
            }
        }
    }
}

/// The argument of `compress`: an entry whose key is still a `T` if it is bound for a leaf.
pub struct UncompressedEntry<'a, T>(&'a GISTENTRY, Option<T>);

impl<'a, T: FromDatum<'a>> FromDatum<'a> for UncompressedEntry<'a, T> {
    unsafe fn from_datum(datum: Datum) -> Self {
        // SAFETY: the caller passes such an entry.
        unsafe {
            let entry: &GISTENTRY = &*datum.cast_mut_ptr();
            Self(entry, entry.leafkey.then(|| T::from_datum(entry.key)))
        }
    }
}

impl<T> UncompressedEntry<'_, T> {
    /// The function's result.
    pub fn compress(self, key_of: impl FnOnce(T) -> Vec<u8>) -> RawDatum {
        let key = (self.1).map_or(self.0.key, |value| new_varlena(&key_of(value)));
        let entry = GISTENTRY {
            key,
            leafkey: false,
            ..*self.0
        };
        RawDatum(palloc_array(std::iter::once(entry)).into())
    }
}

/// The keys of a vector of entries, which `union` numbers from 0 and `picksplit` from 1.
pub struct GistKeys<'a, const FIRST: usize>(pub Vec<&'a [u8]>);

impl<const FIRST: usize> FromDatum<'_> for GistKeys<'_, FIRST> {
    unsafe fn from_datum(datum: Datum) -> Self {
        // SAFETY: the caller passes entries that are valid from `FIRST` on.
        unsafe {
            let vector: *const pg_sys::GistEntryVector = datum.cast_mut_ptr();
            let entries = (*vector).vector.as_ptr();
            Self(
                (FIRST..(*vector).n as usize)
                    .map(|at| bytea((*entries.add(at)).key))
                    .collect(),
            )
        }
    }
}

/// The place for the result of `picksplit`.
pub struct GistSplit<'a>(&'a mut pg_sys::GIST_SPLITVEC);

impl FromDatum<'_> for GistSplit<'_> {
    unsafe fn from_datum(datum: Datum) -> Self {
        // SAFETY: the caller passes that place.
        Self(unsafe { &mut *datum.cast_mut_ptr() })
    }
}

impl GistSplit<'_> {
    /// Puts the first half of the keys in `order` on one page, and the rest on another.
    /// `key_of` gives the key that covers some of them, by their positions.
    pub fn halve(self, order: &[usize], key_of: impl Fn(&[usize]) -> Vec<u8>) -> RawDatum {
        assert!(order.iter().all(|&at| at < order.len()));
        let side = |members: &[usize]| {
            // GiST may move entries from one side to the other, so each side has room for all.
            let offset = |at| {
                members
                    .get(at)
                    .map_or(0, |&member| member as OffsetNumber + 1)
            };
            let offsets = palloc_array((0..order.len() + 1).map(offset));
            (offsets, members.len() as i32, new_varlena(&key_of(members)))
        };
        let (split, (left, right)) = (self.0, order.split_at(order.len() / 2));
        (split.spl_left, split.spl_nleft, split.spl_ldatum) = side(left);
        (split.spl_right, split.spl_nright, split.spl_rdatum) = side(right);
        RawDatum(std::ptr::from_mut(split).into())
    }
}
