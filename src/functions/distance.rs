//! The unit-cost distance, in each of its spellings.

use crate::pg::datum::TreeArg;
use crate::pg::memory::with_engine;
use crate::pg::prelude::*;

#[sql_function]
fn tree_edit_distance(a: TreeArg<'_>, b: TreeArg<'_>) -> i32 {
    TreeArg::prefetch_next_row([&a, &b]);
    with_engine(|engine| engine.distance(a.view(), b.view())) as i32
}

#[sql_function]
fn tree_distance(a: TreeArg<'_>, b: TreeArg<'_>) -> f64 {
    tree_edit_distance(a, b).into()
}

#[sql_function]
fn tree_similarity(a: TreeArg<'_>, b: TreeArg<'_>) -> f64 {
    let sizes = [a.view().size() as f64, b.view().size() as f64];
    rted::Scale::Metric.similarity(tree_distance(a, b), sizes)
}

/// `k` as the core takes it, unless the heads alone show that the distance is larger.
#[inline]
pub(super) fn open_threshold(a: &TreeArg<'_>, b: &TreeArg<'_>, k: i32) -> Option<usize> {
    usize::try_from(k)
        .ok()
        .filter(|&k| a.head().lower_bound(b.head()) <= k)
}

#[sql_function]
fn ted_within(a: TreeArg<'_>, b: TreeArg<'_>, k: i32) -> bool {
    open_threshold(&a, &b, k)
        .is_some_and(|k| with_engine(|engine| engine.within(a.view(), b.view(), k)))
}

#[sql_function]
fn tree_edit_distance_less_equal(a: TreeArg<'_>, b: TreeArg<'_>, k: i32) -> i32 {
    open_threshold(&a, &b, k)
        .and_then(|k| with_engine(|engine| engine.bounded_distance(a.view(), b.view(), k)))
        .map_or_else(|| k + 1, |distance| distance as i32)
}
