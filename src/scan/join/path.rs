//! Offers the planner `TedJoin` paths, with their costs.

use rted::internal::Side;

use super::conditions::{self, SortedConditions};
use super::execute::TedJoin;
use super::spec::JoinSpec;
use crate::pg::custom_scan::Packer;
use crate::pg::planning::{JoinOffer, NewScan, Path, ProposedJoin, operator_cost, tuple_cost};
use crate::pg::settings::ENABLE_JOIN;

// Costs, in units of cpu_operator_cost.
/// Storing an inner row and making its signature.
const STORE_COST: f64 = 70.0;
/// Indexing an inner signature, which every process of a parallel join does for itself.
const INDEX_COST: f64 = 10.0;
/// Making an outer row's signature and looking it up.
const PROBE_COST: f64 = 50.0;
/// A pair's share of the filters' work: few pairs are ever looked at.
const PAIR_COST: f64 = 2e-4;
/// Comparing a pair that matches; never more than the planner takes the plain condition to cost.
const COMPARE_COST: f64 = 10.0;

/// Offers the serial path, and the parallel ones.
pub fn offer_paths(join: &mut ProposedJoin<'_>) {
    let Some(sorted) = ENABLE_JOIN.get().then(|| conditions::sort(join)).flatten() else {
        return;
    };
    let [whole_outer, whole_inner] = [join.outer, join.inner].map(|side| side.cheapest_path());
    let [outer_part, inner_part] = [join.outer, join.inner].map(|side| {
        side.partial_paths()
            .first()
            .copied()
            .filter(|_| join.may_be_parallel())
    });
    let twins = conditions::twins(join, &sorted.spec);
    // The inputs, and whether each process reads only a part of each.
    for (outer, inner, [is_partial, shares_inner]) in [
        (whole_outer, whole_inner, [false, false]),
        (outer_part, inner_part, [true, true]),
        (outer_part, join.inner_for_workers(), [true, false]),
    ] {
        let (Some(outer), Some(inner)) = (outer, inner) else {
            continue;
        };
        let spec = JoinSpec {
            shares_inner,
            twins: (twins.clone().filter(|_| is_partial == shares_inner)).unwrap_or_default(),
            ..sorted.spec.clone()
        };
        let share = match is_partial {
            true => (outer.rows() / join.outer.rows().max(1.0)).min(1.0),
            false => 1.0,
        };
        let rows = join.rows() * share;
        let [startup_cost, total_cost] = costs(join, (&spec, &sorted), [outer, inner], rows);
        join.offer::<TedJoin>(JoinOffer {
            scan: NewScan {
                spec: spec.pack(Packer::new(join.planner)),
                rows,
                startup_cost,
                total_cost,
            },
            outer,
            inner,
            is_partial,
            filters: sorted.filters.clone(),
            gates: sorted.gates.clone(),
        });
    }
}

/// The cost before the first of `rows` results, and that of them all.
fn costs<'a>(
    join: &ProposedJoin<'a>,
    (spec, sorted): (&JoinSpec<'a>, &SortedConditions<'a>),
    [outer, inner]: [Path<'a>; 2],
    rows: f64,
) -> [f64; 2] {
    let (planner, operator) = (join.planner, operator_cost());
    let per_row = |side: Side| {
        planner.cost_of(&[spec.tree(side)])
            + planner.cost_of(spec.bound_from(side).as_slice())
            + planner.cost_of(&spec.hashes[side as usize])
    };
    let conditions = [&spec.early()[..], &spec.after, &sorted.filters].concat();
    let per_result = COMPARE_COST * operator + tuple_cost() + planner.cost_of(&conditions);
    let per_outer = (PROBE_COST + PAIR_COST * sorted.equal_share * join.inner.rows()) * operator;
    let build = inner.total_cost()
        + inner.rows() * (STORE_COST * operator + per_row(Side::Inner))
        + join.inner.rows() * INDEX_COST * operator;
    let probe = outer.rows() * per_outer + rows * per_result;
    if spec.is_self_join() {
        return [build, build + probe];
    }
    let reading = outer.total_cost() + outer.rows() * per_row(Side::Outer);
    [build + outer.startup_cost(), build + reading + probe]
}
