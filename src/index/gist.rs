//! The support functions of the GiST operator class. Its keys are covers, stored as `bytea`.

use rted::internal::index::{Cover, Descent, Measurements, Summary};

use super::ball::Ball;
use crate::functions::threshold::Latest;
use crate::pg::datum::{RawDatum, TreeArg, new_varlena};
use crate::pg::error::OrRaise;
use crate::pg::fmgr::CallSite;
use crate::pg::index::{GistEntry, GistKeys, GistSplit, Out, UncompressedEntry};
use crate::pg::memory::with_host;
use crate::pg::pg_sys::Oid;
use crate::pg::prelude::*;

#[inline]
fn cover(key: &[u8]) -> Cover<'_> {
    Cover::read(key).or_raise()
}

#[sql_function]
fn tree_gist_consistent(
    entry: GistEntry<'_>,
    ball: Ball,
    _strategy: i16,
    _subtype: Oid,
    recheck: Out<'_, bool>,
    mut latest: CallSite<'_, Latest<Option<Descent>, 1>>,
) -> bool {
    // A rescan may bring another query at the same address, so only the bytes can tell.
    let descent = latest.made_from([ball.bytes()], || {
        let (query, threshold) = ball.query()?;
        entry.lock_whole_index();
        Some(with_host(|host| {
            Descent::new(query.view(), threshold, host)
        }))
    });
    recheck.set(true);
    (descent.as_ref()).is_some_and(|descent| descent.admits(cover(entry.key())))
}

#[sql_function]
fn tree_gist_distance(
    entry: GistEntry<'_>,
    query: TreeArg<'_>,
    _strategy: i16,
    _subtype: Oid,
    recheck: Out<'_, bool>,
    mut latest: CallSite<'_, Latest<Measurements, 1>>,
) -> f64 {
    let query = query.view();
    // The measurements do not depend on the labels' text, which comes last.
    let whole = query.as_bytes();
    let bytes = &whole[..whole.len() - query.label_text(0..query.size()).len()];
    let measurements = latest.made_from([bytes], || {
        entry.lock_whole_index();
        with_host(|host| Measurements::new(query, host))
    });
    recheck.set(true);
    measurements.lower_bound(cover(entry.key())) as f64
}

#[sql_function]
fn tree_gist_compress<'a>(entry: UncompressedEntry<'a, TreeArg<'a>>) -> RawDatum {
    entry.compress(|tree| with_host(|host| Measurements::new(tree.view(), host)).to_cover())
}

#[sql_function]
fn tree_gist_union(keys: GistKeys<'_, 0>) -> RawDatum {
    RawDatum(new_varlena(
        &Summary::of(keys.0.into_iter().map(cover)).to_cover(),
    ))
}

#[sql_function]
fn tree_gist_penalty(set: GistEntry<'_>, new: GistEntry<'_>, penalty: Out<'_, f32>) -> RawDatum {
    penalty.set(Summary::growth(cover(set.key()), cover(new.key())) as f32)
}

#[sql_function]
fn tree_gist_picksplit(keys: GistKeys<'_, 1>, split: GistSplit<'_>) -> RawDatum {
    let covers: Vec<_> = keys.0.into_iter().map(cover).collect();
    split.halve(&Summary::split_order(&covers), |members| {
        Summary::of(members.iter().map(|&member| covers[member])).to_cover()
    })
}

#[sql_function]
fn tree_gist_same(a: &[u8], b: &[u8], is_same: Out<'_, bool>) -> RawDatum {
    is_same.set(a == b)
}
