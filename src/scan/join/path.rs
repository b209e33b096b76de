//! Offers the planner `TedJoin` paths, with their costs.

use std::sync::OnceLock;

use rted::Side;
use rted::join::Kind;

use super::conditions::{Proposal, Sorted};
use super::spec::{Mode, Spec};
use super::{gates, plan};
use crate::pg::nodes::{downcast, items, list_of, new_node};
use crate::pg::pg_sys::{
    self, JoinPathExtraData, JoinType, Node, NodeTag, Path, PlaceHolderVar, PlannerInfo,
    RelOptInfo, Var,
};
use crate::pg::prelude::*;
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

static PREVIOUS_HOOK: OnceLock<pg_sys::set_join_pathlist_hook_type> = OnceLock::new();

pub fn register() {
    // SAFETY: a backend has one thread.
    PREVIOUS_HOOK.get_or_init(|| unsafe {
        (&raw mut pg_sys::set_join_pathlist_hook).replace(Some(add_paths))
    });
}

#[callback]
unsafe extern "C-unwind" fn add_paths(
    root: *mut PlannerInfo,
    joined: *mut RelOptInfo,
    outer: *mut RelOptInfo,
    inner: *mut RelOptInfo,
    join_type: JoinType::Type,
    extra: *mut JoinPathExtraData,
) {
    // SAFETY: the planner passes its own structures, and the paths go in its memory context.
    unsafe {
        if let Some(&Some(previous)) = PREVIOUS_HOOK.get()
            && !gates::is_ours_alone(&*extra)
        {
            attempt(|| previous(root, joined, outer, inner, join_type, extra));
        }
        // The planner also offers each right join the other way round, as a left one.
        let kind = match join_type {
            JoinType::JOIN_INNER => Kind::Inner,
            JoinType::JOIN_LEFT => Kind::Left,
            JoinType::JOIN_SEMI => Kind::Semi,
            JoinType::JOIN_ANTI => Kind::Anti,
            _ => return,
        };
        if !ENABLE_JOIN.get() || !(*joined).lateral_relids.is_null() {
            return;
        }
        let proposal = Proposal {
            root,
            joined: &*joined,
            outer: &*outer,
            inner: &*inner,
            kind,
        };
        if let Some(sorted) = proposal.sort((*extra).restrictlist)
            && has_plain_columns(&proposal)
        {
            offer(&proposal, joined, sorted);
        }
    }
}

/// Adds the serial path, and the parallel ones.
unsafe fn offer(proposal: &Proposal<'_>, joined: *mut RelOptInfo, sorted: Sorted) {
    let (outer, inner) = (proposal.outer, proposal.inner);
    // SAFETY: the caller passes the planner's own structures.
    unsafe {
        let path = |inputs, mode| {
            let spec = Spec {
                mode,
                ..sorted.spec
            };
            new_path(proposal, joined, Sorted { spec, ..sorted }, inputs)
        };
        if let Some(path) = path(
            [outer.cheapest_total_path, inner.cheapest_total_path],
            Mode::Serial,
        ) {
            pg_sys::add_path(joined, path);
        }
        if !proposal.joined.consider_parallel {
            return;
        }
        let part_of = |side: &RelOptInfo| {
            items::<Path>(side.partial_pathlist)
                .first()
                .copied()
                .unwrap_or_default()
        };
        let whole_inner = pg_sys::get_cheapest_parallel_safe_total_inner(inner.pathlist);
        for (inner, mode) in [
            (part_of(inner), Mode::SharedInner),
            (whole_inner, Mode::PrivateInner),
        ] {
            if let Some(path) = path([part_of(outer), inner], mode) {
                pg_sys::add_partial_path(joined, path);
            }
        }
    }
}

/// Whether the join's columns can all be described as those of one scan.
unsafe fn has_plain_columns(proposal: &Proposal<'_>) -> bool {
    // SAFETY: a relation's target is a list of expressions.
    unsafe {
        let columns =
            |relation: &RelOptInfo| items::<Node>((*relation.reltarget).exprs).iter().copied();
        let inputs = || columns(proposal.outer).chain(columns(proposal.inner));
        let placeholder = |column| {
            downcast::<PlaceHolderVar>(column, NodeTag::T_PlaceHolderVar).map(|found| found.phid)
        };
        // The row identity of an inherited UPDATE or DELETE belongs to no one relation.
        let has_row_identity = inputs()
            .any(|column| downcast::<Var>(column, NodeTag::T_Var).is_some_and(|var| var.varno < 0));
        // Such a value may see a column as nulled by this join while the join's result does not.
        let computes_placeholder = matches!(proposal.kind, Kind::Left | Kind::Anti)
            && columns(proposal.joined)
                .filter_map(placeholder)
                .any(|id| inputs().all(|column| placeholder(column) != Some(id)));
        !has_row_identity && !computes_placeholder
    }
}

/// A path over two others, unless one is missing or needs values from elsewhere.
unsafe fn new_path(
    proposal: &Proposal<'_>,
    joined: *mut RelOptInfo,
    sorted: Sorted,
    inputs: [*mut Path; 2],
) -> Option<*mut Path> {
    // SAFETY: the caller passes null or the planner's paths, and a zeroed `CustomPath` is valid.
    unsafe {
        let [outer, inner] =
            inputs.map(|path| path.as_ref().filter(|path| path.param_info.is_null()));
        let (outer, inner) = (outer?, inner?);
        let custom = new_node::<pg_sys::CustomPath>(NodeTag::T_CustomPath);
        custom.flags = pg_sys::CUSTOMPATH_SUPPORT_PROJECTION;
        custom.custom_paths = list_of(&inputs);
        custom.custom_private = plan::path_private(sorted.spec, sorted.filters, proposal.joined);
        custom.methods = &raw const plan::PATH_METHODS.0;
        custom.path.parent = joined;
        gates::attach(custom, sorted.gates);

        let path = &mut custom.path;
        path.pathtype = NodeTag::T_CustomScan;
        path.pathtarget = proposal.joined.reltarget;
        path.parallel_safe =
            proposal.joined.consider_parallel && outer.parallel_safe && inner.parallel_safe;
        path.rows = proposal.joined.rows;
        if sorted.spec.mode != Mode::Serial {
            path.parallel_aware = true;
            path.parallel_workers = outer.parallel_workers;
            let share = (outer.rows / proposal.outer.rows.max(1.0)).min(1.0);
            path.rows = pg_sys::clamp_row_est(path.rows * share);
        }
        #[cfg(feature = "pg18")]
        {
            path.disabled_nodes = outer.disabled_nodes + inner.disabled_nodes;
        }

        set_costs(path, proposal, sorted, [outer, inner]);
        Some(path)
    }
}

unsafe fn set_costs(
    path: &mut Path,
    proposal: &Proposal<'_>,
    sorted: Sorted,
    [outer, inner]: [&Path; 2],
) {
    let Sorted { spec, filters, .. } = sorted;
    // SAFETY: the caller passes a path with its target, and this join's expressions.
    unsafe {
        let operator = pg_sys::cpu_operator_cost;
        let target = (*path.pathtarget).cost;
        let [outer_row, inner_row] = [0, 1].map(|at| {
            let brings_bound = spec.bound_side == Some([Side::Outer, Side::Inner][at]);
            proposal.cost(spec.trees()[at])
                + if brings_bound {
                    proposal.cost(spec.condition.bound)
                } else {
                    0.0
                }
        });
        let per_result = COMPARE_COST * operator
            + pg_sys::cpu_tuple_cost
            + target.per_tuple
            + proposal.cost(list_of(&[spec.before, spec.after, filters]).cast());
        let per_outer = (PROBE_COST + PAIR_COST * proposal.inner.rows) * operator + outer_row;
        let build = inner.total_cost
            + inner.rows * (STORE_COST * operator + inner_row)
            + proposal.inner.rows * INDEX_COST * operator;
        path.startup_cost = build + outer.startup_cost + target.startup;
        path.total_cost = build
            + outer.total_cost
            + target.startup
            + outer.rows * per_outer
            + path.rows * per_result;
    }
}
