//! The unit-cost distance, in each of its spellings.

use pgrx::prelude::*;

use crate::datum::TreeArg;
use crate::memory::with_engine;

#[pg_extern(sql = false)]
fn tree_edit_distance(a: TreeArg<'_>, b: TreeArg<'_>) -> i32 {
    TreeArg::prefetch_next_row([&a, &b]);
    with_engine(|engine| engine.distance(a.view(), b.view())) as i32
}

#[pg_extern(sql = false)]
fn tree_distance(a: TreeArg<'_>, b: TreeArg<'_>) -> f64 {
    tree_edit_distance(a, b).into()
}

#[pg_extern(sql = false)]
fn tree_similarity(a: TreeArg<'_>, b: TreeArg<'_>) -> f64 {
    let sizes = [a.view().size() as f64, b.view().size() as f64];
    rted::Scale::Metric.similarity(tree_distance(a, b), sizes)
}

/// `k` as the core takes it, unless the heads alone show that the distance is larger.
#[inline]
fn open_threshold(a: &TreeArg<'_>, b: &TreeArg<'_>, k: i32) -> Option<usize> {
    usize::try_from(k)
        .ok()
        .filter(|&k| a.head().lower_bound(b.head()) <= k)
}

#[pg_extern(sql = false)]
fn ted_within(a: TreeArg<'_>, b: TreeArg<'_>, k: i32) -> bool {
    open_threshold(&a, &b, k)
        .is_some_and(|k| with_engine(|engine| engine.within(a.view(), b.view(), k)))
}

#[pg_extern(sql = false)]
fn tree_edit_distance_less_equal(a: TreeArg<'_>, b: TreeArg<'_>, k: i32) -> i32 {
    open_threshold(&a, &b, k)
        .and_then(|k| with_engine(|engine| engine.bounded_distance(a.view(), b.view(), k)))
        .map_or_else(|| k + 1, |distance| distance as i32)
}
