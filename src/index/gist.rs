//! The support functions of the GiST operator class. Its keys are covers, stored as `bytea`.

use rted::index::{Cover, Descent, Measurements, Summary};

use super::ball::Ball;
use crate::functions::threshold::Latest;
use crate::pg::context::palloc_array;
use crate::pg::datum::bytea;
use crate::pg::datum::{RawDatum, TreeArg, new_varlena};
use crate::pg::error::OrRaise;
use crate::pg::fmgr::CallSite;
use crate::pg::fmgr::arguments;
use crate::pg::memory::with_host;
use crate::pg::pg_sys::{
    self, Datum, FunctionCallInfo, GISTENTRY, GistEntryVector, OffsetNumber, Oid,
};
use crate::pg::prelude::*;

/// # Safety
/// `entry` is an entry of this class that outlives the result.
#[inline]
unsafe fn cover<'a>(entry: *const GISTENTRY) -> Cover<'a> {
    // SAFETY: as the caller promises.
    Cover::read(unsafe { bytea((*entry).key) }).or_raise()
}

/// # Safety
/// `vector` points to entries of this class that outlive the result, valid from `first` on.
unsafe fn covers<'a>(vector: Datum, first: usize) -> Vec<Cover<'a>> {
    // SAFETY: as the caller promises.
    unsafe {
        let vector: *const GistEntryVector = vector.cast_mut_ptr();
        let entries = (*vector).vector.as_ptr();
        (first..(*vector).n as usize)
            .map(|at| cover(entries.add(at)))
            .collect()
    }
}

#[sql_function]
fn tree_gist_consistent(
    entry: Datum,
    ball: Ball,
    _strategy: i16,
    _subtype: Oid,
    recheck: Datum,
    mut latest: CallSite<'_, Latest<Option<Descent>, 1>>,
) -> bool {
    // A rescan may bring another query at the same address, so only the bytes can tell.
    let descent = latest.made_from([ball.bytes()], || {
        let (query, threshold) = ball.query()?;
        Some(with_host(|host| {
            Descent::new(query.view(), threshold, host)
        }))
    });
    // SAFETY: GiST passes an entry, and a place for the recheck flag.
    let cover = unsafe {
        recheck.cast_mut_ptr::<bool>().write(true);
        cover(entry.cast_mut_ptr())
    };
    descent
        .as_ref()
        .is_some_and(|descent| descent.admits(cover))
}

#[sql_function]
fn tree_gist_distance(
    entry: Datum,
    query: TreeArg<'_>,
    _strategy: i16,
    _subtype: Oid,
    recheck: Datum,
    mut latest: CallSite<'_, Latest<Measurements, 1>>,
) -> f64 {
    let query = query.view();
    // The measurements do not depend on the labels' text, which comes last.
    let whole = query.as_bytes();
    let bytes = &whole[..whole.len() - query.label_text(0..query.size()).len()];
    let measurements =
        latest.made_from([bytes], || with_host(|host| Measurements::new(query, host)));
    // SAFETY: GiST passes an entry, and a place for the recheck flag.
    let cover = unsafe {
        recheck.cast_mut_ptr::<bool>().write(true);
        cover(entry.cast_mut_ptr())
    };
    measurements.lower_bound(cover) as f64
}

#[sql_function]
fn tree_gist_compress(call: FunctionCallInfo) -> RawDatum {
    // SAFETY: GiST passes an entry, whose key is a tree if it is bound for a leaf.
    unsafe {
        let [datum] = arguments(call);
        let entry = *datum.cast_mut_ptr::<GISTENTRY>();
        if !entry.leafkey {
            return RawDatum(datum);
        }
        let tree = TreeArg::new(entry.key);
        let key = new_varlena(&with_host(|host| Measurements::new(tree.view(), host)).to_cover());
        let compressed = GISTENTRY {
            key,
            leafkey: false,
            ..entry
        };
        RawDatum(palloc_array(std::iter::once(compressed)).into())
    }
}

#[sql_function]
fn tree_gist_union(call: FunctionCallInfo) -> RawDatum {
    // SAFETY: GiST passes one or more entries.
    let covers = unsafe {
        let [entries] = arguments(call);
        covers(entries, 0)
    };
    RawDatum(new_varlena(&Summary::of(covers).to_cover()))
}

#[sql_function]
fn tree_gist_penalty(call: FunctionCallInfo) -> RawDatum {
    // SAFETY: GiST passes two entries and a place for the result.
    unsafe {
        let [set, new, penalty] = arguments(call);
        let growth = Summary::growth(cover(set.cast_mut_ptr()), cover(new.cast_mut_ptr()));
        penalty.cast_mut_ptr::<f32>().write(growth as f32);
        RawDatum(penalty)
    }
}

#[sql_function]
fn tree_gist_picksplit(call: FunctionCallInfo) -> RawDatum {
    // SAFETY: GiST passes two or more entries, numbered from 1, and a place for the result.
    let (covers, datum, split) = unsafe {
        let [entries, split] = arguments(call);
        (
            covers(entries, 1),
            split,
            &mut *split.cast_mut_ptr::<pg_sys::GIST_SPLITVEC>(),
        )
    };
    let side = |members: &[usize]| {
        // GiST may move entries from one side to the other, so each side has room for all.
        let offsets = (0..covers.len() + 1).map(|at| {
            members
                .get(at)
                .map_or(0, |&member| member as OffsetNumber + 1)
        });
        let summary = Summary::of(members.iter().map(|&member| covers[member]));
        let offsets = palloc_array(offsets);
        (
            offsets,
            members.len() as i32,
            new_varlena(&summary.to_cover()),
        )
    };
    let order = Summary::split_order(&covers);
    let (left, right) = order.split_at(order.len() / 2);
    (split.spl_left, split.spl_nleft, split.spl_ldatum) = side(left);
    (split.spl_right, split.spl_nright, split.spl_rdatum) = side(right);
    RawDatum(datum)
}

#[sql_function]
fn tree_gist_same(call: FunctionCallInfo) -> RawDatum {
    // SAFETY: GiST passes two keys and a place for the result.
    unsafe {
        let [a, b, is_same] = arguments(call);
        is_same.cast_mut_ptr::<bool>().write(bytea(a) == bytea(b));
        RawDatum(is_same)
    }
}
