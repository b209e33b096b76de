//! Turns a comparison into one call on its two trees, before the planner looks for indexes.
//!
//! The `<=` or `>=` belongs to PostgreSQL, so no support function of ours ever sees it. As
//! `ted_within` or `tree_meets` it gets indexes, a selectivity, and bounded work even in a plain scan.

use super::as_written;
use super::condition::Spelling;
use super::loan;
use crate::pg::nodes::{downcast, items, list_of, new_node};
use crate::pg::pg_sys::{
    self, Node, NodeTag, Oid, PlannerInfo, RelOptInfo, RelOptKind, RestrictInfo,
};

/// Rewrites the comparisons on a table.
///
/// # Safety
/// The planner is in the middle of building `relation`, and has just listed its indexes.
pub unsafe fn for_table(
    root: *mut PlannerInfo,
    table: Oid,
    relation: &RelOptInfo,
    has_children: bool,
) {
    // SAFETY: as the caller promises.
    unsafe {
        if relation.reloptkind != RelOptKind::RELOPT_BASEREL {
            if !has_children {
                for_child(root, table, relation);
            }
            return;
        }
        let mut conditions: *mut Node = (*(*root).parse).jointree.cast();
        rewrite(root, &mut conditions, |clause, spelling| {
            // A parent prunes by its filters as written, and leaves them for each child to decide.
            let is_join = || pg_sys::bms_num_members(pg_sys::pull_varnos(root, clause)) > 1;
            is_about(root, spelling, relation)
                && (!has_children || is_join())
                && !as_written::is_matched(spelling.call, table, relation)
                && !as_written::is_sent_away(root, spelling, clause)
        });
    }
}

/// Rewrites the comparisons on a subquery, a CTE or a function. No hook sees those before their paths
/// are made, but their filters are not yet in a plan, nor their joins planned.
///
/// # Safety
/// The planner has just made the paths of `relation`, which is not a table.
pub unsafe fn for_derived(root: *mut PlannerInfo, relation: &RelOptInfo) {
    // SAFETY: as the caller promises; both lists hold `RestrictInfo`s.
    unsafe {
        let lists = [relation.baserestrictinfo, relation.joininfo];
        for restriction in lists
            .into_iter()
            .flat_map(|list| items::<RestrictInfo>(list))
        {
            let restriction = &mut **restriction;
            let is_chosen = |clause, spelling: &Spelling| {
                is_about(root, spelling, relation)
                    && !as_written::is_sent_away(root, spelling, clause)
            };
            if rewrite(root, &mut *(&raw mut restriction.clause).cast(), is_chosen) {
                // A negative figure stands for one that is yet to be computed.
                restriction.eval_cost.startup = -1.0;
                (restriction.norm_selec, restriction.outer_selec) = (-1.0, -1.0);
            }
        }
    }
}

unsafe fn is_about(root: *mut PlannerInfo, spelling: &Spelling, relation: &RelOptInfo) -> bool {
    // SAFETY: the caller passes the planner's own structures.
    unsafe {
        pg_sys::bms_is_member(
            relation.relid as i32,
            pg_sys::pull_varnos(root, spelling.call),
        )
    }
}

/// A partition, or a member of an inheritance tree or a UNION ALL, is about to copy its parent's
/// filters. So the parent is lent the filters that suit this child.
unsafe fn for_child(root: *mut PlannerInfo, table: Oid, child: &RelOptInfo) {
    // SAFETY: the caller passes a child, which has a place in both arrays and a parent that is built.
    unsafe {
        let mut link = *(*root).append_rel_array.add(child.relid as usize);
        let parent = *(*root).simple_rel_array.add((*link).parent_relid as usize);
        let own = items::<RestrictInfo>((*parent).baserestrictinfo);
        let mut is_chosen = |_, spelling: &Spelling| {
            let call = pg_sys::adjust_appendrel_attrs(root, spelling.call, 1, &raw mut link);
            !as_written::is_matched(call, table, child)
                && !as_written::is_sent_away(root, spelling, call)
        };
        let suit = |&filter: &*mut RestrictInfo| {
            let mut clause: *mut Node = (*filter).clause.cast();
            if comparisons(root, &mut clause).is_empty() {
                return filter;
            }
            clause = pg_sys::copyObjectImpl(clause.cast()).cast();
            rewrite(root, &mut clause, &mut is_chosen);
            let copy = new_node::<RestrictInfo>(NodeTag::T_RestrictInfo);
            *copy = RestrictInfo {
                clause: clause.cast(),
                ..*filter
            };
            std::ptr::from_mut(copy)
        };
        let suited: Vec<_> = own.iter().map(suit).collect();
        if suited != own {
            loan::lend(parent, list_of(&suited));
        }
    }
}

/// Rewrites the chosen comparisons in place, and says whether there were any.
unsafe fn rewrite(
    root: *mut PlannerInfo,
    top: &mut *mut Node,
    mut is_chosen: impl FnMut(*mut Node, &Spelling) -> bool,
) -> bool {
    let mut has_changed = false;
    // SAFETY: the caller passes a join tree or a condition of this query.
    unsafe {
        for (place, spelling) in comparisons(root, top) {
            if is_chosen(*place, &spelling)
                && let Some(call) = spelling.direct_call(root)
            {
                (*place, has_changed) = (call, true);
            }
        }
    }
    has_changed
}

/// The comparisons in a join tree or a condition, under any AND, OR and NOT.
unsafe fn comparisons(
    root: *mut PlannerInfo,
    top: &mut *mut Node,
) -> Vec<(&mut *mut Node, Spelling)> {
    let (mut pending, mut found) = (vec![top], Vec::new());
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
            } else if let Some(spelling) = Spelling::recognise(root, node)
                && !spelling.is_direct
            {
                found.push((place, spelling));
            }
        }
    }
    found
}
