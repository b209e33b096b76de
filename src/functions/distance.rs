//! The unit-cost distance, in each of its spellings.

use rted::{Error, Measure};

use crate::pg::datum::TreeArg;
use crate::pg::fmgr::CallSite;
use crate::pg::memory::with_host;
use crate::pg::prelude::*;
use crate::pg::repeats::Repeats;

#[sql_function]
fn tree_edit_distance(a: TreeArg<'_>, b: TreeArg<'_>, kept: CallSite<'_, Repeats>) -> i32 {
    tree_distance(a, b, kept) as i32
}

#[sql_function]
fn tree_distance(a: TreeArg<'_>, b: TreeArg<'_>, mut kept: CallSite<'_, Repeats>) -> f64 {
    TreeArg::prefetch_next_row([&a, &b]);
    kept.compare([&a, &b], |engine, a, b| {
        engine.distance_under(a, b, &Measure::Ordered)
    })
}

#[sql_function]
fn tree_similarity(a: TreeArg<'_>, b: TreeArg<'_>, kept: CallSite<'_, Repeats>) -> f64 {
    let sizes = [a.view().size() as f64, b.view().size() as f64];
    rted::Scale::Metric.similarity(tree_distance(a, b, kept), sizes)
}

/// `k` as the core takes it, unless the heads alone show that the distance is larger.
#[inline]
pub(super) fn open_threshold(a: &TreeArg<'_>, b: &TreeArg<'_>, k: i32) -> Option<usize> {
    usize::try_from(k)
        .ok()
        .filter(|&k| a.head().lower_bound(b.head()) <= k)
}

#[sql_function]
fn ted_within(a: TreeArg<'_>, b: TreeArg<'_>, k: i32, mut kept: CallSite<'_, Repeats>) -> bool {
    open_threshold(&a, &b, k).is_some_and(|k| {
        kept.compare([&a, &b], |engine, a, b| {
            engine.within_under(a, b, &Measure::Ordered, k as f64)
        })
    })
}

#[sql_function]
fn tree_edit_distance_less_equal(
    a: TreeArg<'_>,
    b: TreeArg<'_>,
    k: i32,
    mut kept: CallSite<'_, Repeats>,
) -> i32 {
    if k < 0 {
        // `k + 1` would pass for a distance. But a dump's generated column may have held that.
        let problem = format!("k must not be negative, but is {k}");
        with_host(|host| host.doubt(Error::InvalidArgument(problem)));
    }
    open_threshold(&a, &b, k)
        .and_then(|k| {
            kept.compare([&a, &b], |engine, a, b| {
                engine.distance_up_to(a, b, &Measure::Ordered, k as f64)
            })
        })
        .map_or_else(|| k + 1, |distance| distance as i32)
}
