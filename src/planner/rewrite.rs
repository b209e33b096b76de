//! Turns `distance <= k` into `ted_within`, before the planner looks for indexes.
//!
//! The `<=` belongs to PostgreSQL, so no support function of ours ever sees the comparison. As
//! `ted_within` it gets indexes, a selectivity, and work bounded by k even in a plain scan.

use std::ffi::c_void;
use std::ptr::null_mut;

use super::clause::{Comparison, Within};
use super::identity::{is_distance, may_execute, ted_within_beside};
use crate::pg::nodes::{as_call, call, downcast, items};
use crate::pg::pg_sys::{self, Node, NodeTag, PlannerInfo, RelOptInfo, RelOptKind};
use crate::pg::prelude::*;

/// Rewrites the comparisons that concern `relation`, in place.
///
/// # Safety
/// The planner is in the middle of building `relation`, and has just listed its indexes.
pub unsafe fn comparisons(root: *mut PlannerInfo, relation: *mut RelOptInfo, has_children: bool) {
    // SAFETY: as the caller promises.
    unsafe {
        // An index on the distance to a fixed tree matches only the comparison as it was written.
        // Partitions have indexes of their own, so a parent leaves its filters for them to decide.
        let keeps_filters = has_children || indexes_a_distance(relation);
        let number = (*relation).relid;
        if (*relation).reloptkind == RelOptKind::RELOPT_BASEREL {
            let mut conditions: *mut Node = (*(*root).parse).jointree.cast();
            rewrite(&mut conditions, &|comparison| {
                let relations = pg_sys::pull_varnos(root, comparison);
                pg_sys::bms_is_member(number as i32, relations)
                    && (!keeps_filters || pg_sys::bms_num_members(relations) > 1)
            });
        } else if !keeps_filters && let Some(parent) = parent_of(root, number as usize) {
            // The child is about to copy its filters from these.
            for &mut filter in items::<pg_sys::RestrictInfo>(parent.baserestrictinfo) {
                rewrite(&mut *(&raw mut (*filter).clause).cast(), &|_| true);
            }
        }
    }
}

/// The partitioned table, inheritance parent or UNION ALL that a relation is a member of.
unsafe fn parent_of<'a>(root: *mut PlannerInfo, child: usize) -> Option<&'a RelOptInfo> {
    // SAFETY: the caller passes the number of a relation, and both arrays have a place for each.
    unsafe {
        if (*root).append_rel_array.is_null() {
            return None;
        }
        let link = (*(*root).append_rel_array.add(child)).as_ref()?;
        (*(*root).simple_rel_array.add(link.parent_relid as usize)).as_ref()
    }
}

/// Rewrites the chosen comparisons in a join tree or a condition, under any AND, OR and NOT.
unsafe fn rewrite(top: &mut *mut Node, is_chosen: &dyn Fn(*mut Node) -> bool) {
    let mut pending = vec![top];
    while let Some(place) = pending.pop() {
        let node = *place;
        // SAFETY: the caller passes a node, and each tag goes with its struct.
        unsafe {
            if let Some(from) = downcast::<pg_sys::FromExpr>(node, NodeTag::T_FromExpr) {
                pending.extend(items(from.fromlist));
                pending.push(&mut from.quals);
            } else if let Some(join) = downcast::<pg_sys::JoinExpr>(node, NodeTag::T_JoinExpr) {
                pending.extend([&mut join.larg, &mut join.rarg, &mut join.quals]);
            } else if let Some(list) = downcast::<pg_sys::List>(node, NodeTag::T_List) {
                pending.extend(items(list));
            } else if let Some(logic) = downcast::<pg_sys::BoolExpr>(node, NodeTag::T_BoolExpr) {
                pending.extend(items(logic.args));
            } else if let Some(comparison) = Comparison::recognise(node)
                && is_chosen(node)
                && let Some(ted_within) = ted_within_beside(comparison.function)
                && may_execute(comparison.function)
                && may_execute(ted_within)
            {
                let Within { a, b, k } = comparison.within;
                *place = call(ted_within, &[a, b, k]);
            }
        }
    }
}

/// Whether an index of the relation has a distance in an expression or in its predicate.
unsafe fn indexes_a_distance(relation: *mut RelOptInfo) -> bool {
    // SAFETY: the caller passes a relation whose indexes are listed.
    unsafe {
        items::<pg_sys::IndexOptInfo>((*relation).indexlist)
            .iter()
            .flat_map(|&index| [(*index).indexprs, (*index).indpred])
            .any(|list| !list.is_null() && has_distance(list.cast(), null_mut()))
    }
}

#[callback]
unsafe extern "C-unwind" fn has_distance(node: *mut Node, context: *mut c_void) -> bool {
    // SAFETY: the walker passes null or an expression, and checks the stack's depth.
    unsafe {
        as_call(node).is_some_and(|(function, _)| is_distance(function))
            || pg_sys::expression_tree_walker(node, Some(has_distance), context)
    }
}
