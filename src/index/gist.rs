//! The support functions of the GiST operator class. Its keys are signatures, stored as `bytea`.

use rted::TreeRef;
use rted::index::{Profile, Signature, Summary};

use super::ball::Ball;
use super::{arguments, bytea, palloc_array};
use crate::pg::datum::{RawDatum, TreeArg, new_varlena};
use crate::pg::error::OrRaise;
use crate::pg::fmgr::CallSite;
use crate::pg::memory::with_host;
use crate::pg::pg_sys::{self, Datum, FunctionCallInfo, GISTENTRY, GistEntryVector, OffsetNumber};
use crate::pg::prelude::*;

/// # Safety
/// `entry` is an entry of this class that outlives the result.
#[inline]
unsafe fn signature<'a>(entry: *const GISTENTRY) -> Signature<'a> {
    // SAFETY: as the caller promises.
    Signature::read(unsafe { bytea((*entry).key) }).or_raise()
}

/// # Safety
/// `vector` points to entries of this class that outlive the result, valid from `first` on.
unsafe fn signatures<'a>(vector: Datum, first: usize) -> Vec<Signature<'a>> {
    // SAFETY: as the caller promises.
    unsafe {
        let vector: *const GistEntryVector = vector.cast_mut_ptr();
        let entries = (*vector).vector.as_ptr();
        (first..(*vector).n as usize)
            .map(|at| signature(entries.add(at)))
            .collect()
    }
}

/// The profile of the last query, kept from one entry to the next.
#[derive(Default)]
struct LastQuery {
    /// The query without its label text, which a profile does not read.
    bytes: Vec<u8>,
    profile: Option<Profile>,
}

/// A lower bound on the distance from the query to the trees under an entry.
///
/// # Safety
/// `entry` points to an entry of this class.
#[inline]
unsafe fn lower_bound(last: &mut LastQuery, query: TreeRef<'_>, entry: Datum) -> usize {
    // SAFETY: as the caller promises.
    let signature = unsafe { signature(entry.cast_mut_ptr()) };
    // A rescan may bring another query at the same address, so only the bytes can tell.
    let whole = query.as_bytes();
    let bytes = &whole[..whole.len() - query.label_text(0..query.size()).len()];
    if last.bytes != bytes {
        last.profile = None;
        last.bytes.clear();
        rted::reserve(&mut last.bytes, bytes.len()).or_raise();
        last.bytes.extend_from_slice(bytes);
    }
    last.profile
        .get_or_insert_with(|| with_host(|host| Profile::new(query, host)))
        .lower_bound(signature)
}

#[sql_function]
fn tree_gist_consistent(call: FunctionCallInfo, mut last: CallSite<'_, LastQuery>) -> bool {
    // SAFETY: GiST passes an entry, the right operand of `<@`, and a place for the recheck flag.
    unsafe {
        let [entry, ball, _strategy, _subtype, recheck] = arguments(call);
        recheck.cast_mut_ptr::<bool>().write(true);
        let ball = Ball::new(ball);
        ball.query()
            .is_some_and(|(query, k)| lower_bound(&mut last, query.view(), entry) <= k)
    }
}

#[sql_function]
fn tree_gist_distance(call: FunctionCallInfo, mut last: CallSite<'_, LastQuery>) -> f64 {
    // SAFETY: GiST passes an entry, the right operand of `<->`, and a place for the recheck flag.
    unsafe {
        let [entry, query, _strategy, _subtype, recheck] = arguments(call);
        recheck.cast_mut_ptr::<bool>().write(true);
        lower_bound(&mut last, TreeArg::new(query).view(), entry) as f64
    }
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
        let key = new_varlena(&with_host(|host| Profile::new(tree.view(), host)).signature());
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
    let signatures = unsafe {
        let [entries] = arguments(call);
        signatures(entries, 0)
    };
    RawDatum(new_varlena(&Summary::of(signatures).signature()))
}

#[sql_function]
fn tree_gist_penalty(call: FunctionCallInfo) -> RawDatum {
    // SAFETY: GiST passes two entries and a place for the result.
    unsafe {
        let [set, new, penalty] = arguments(call);
        let growth = Summary::growth(signature(set.cast_mut_ptr()), signature(new.cast_mut_ptr()));
        penalty.cast_mut_ptr::<f32>().write(growth as f32);
        RawDatum(penalty)
    }
}

#[sql_function]
fn tree_gist_picksplit(call: FunctionCallInfo) -> RawDatum {
    // SAFETY: GiST passes two or more entries, numbered from 1, and a place for the result.
    let (signatures, datum, split) = unsafe {
        let [entries, split] = arguments(call);
        (
            signatures(entries, 1),
            split,
            &mut *split.cast_mut_ptr::<pg_sys::GIST_SPLITVEC>(),
        )
    };
    let side = |members: &[usize]| {
        // GiST may move entries from one side to the other, so each side has room for all.
        let offsets = (0..signatures.len() + 1).map(|at| {
            members
                .get(at)
                .map_or(0, |&member| member as OffsetNumber + 1)
        });
        let summary = Summary::of(members.iter().map(|&member| signatures[member]));
        let offsets = palloc_array(offsets);
        (
            offsets,
            members.len() as i32,
            new_varlena(&summary.signature()),
        )
    };
    let order = Summary::split_order(&signatures);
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
