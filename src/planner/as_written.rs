//! The reasons to leave a comparison as it was written.

use std::ffi::c_int;
use std::ptr::null_mut;

use super::condition::Spelling;
use crate::pg::nodes::{contains, items, list_of};
use crate::pg::pg_sys::{List, Node, Oid, PlannerInfo, RelOptInfo};
use crate::pg::prelude::*;

unsafe extern "C-unwind" {
    /// Of catalog/pg_inherits.h, which pgrx has no bindings for.
    fn find_all_inheritors(parent: Oid, lock: c_int, parents: *mut *mut List) -> *mut List;
}

/// Whether an index's expression or predicate, or a constraint that can exclude the table, has this
/// very call. PostgreSQL can use those only for the comparison as it was written.
///
/// # Safety
/// `relation` stands for `table`, its indexes are listed, and `call` is an expression over it.
pub unsafe fn is_matched(call: *mut Node, table: Oid, relation: &RelOptInfo) -> bool {
    // SAFETY: as the caller promises.
    unsafe {
        let indexes = items::<pg_sys::IndexOptInfo>(relation.indexlist).iter();
        let indexed = indexes.flat_map(|&index| [(*index).indexprs, (*index).indpred]);
        indexed
            .chain([excluding_constraints(table, relation)])
            .any(|list| contains(list.cast(), call))
    }
}

/// The table's CHECK constraints, if `constraint_exclusion` has PostgreSQL look at them.
unsafe fn excluding_constraints(table: Oid, relation: &RelOptInfo) -> *mut List {
    use pg_sys::ConstraintExclusionType::*;
    // SAFETY: the planner holds a lock on the table, which is closed after the last use of its entry.
    unsafe {
        let is_child = relation.reloptkind != pg_sys::RelOptKind::RELOPT_BASEREL;
        let least = if is_child {
            CONSTRAINT_EXCLUSION_PARTITION
        } else {
            CONSTRAINT_EXCLUSION_ON
        };
        if ![least, CONSTRAINT_EXCLUSION_ON].contains(&(pg_sys::constraint_exclusion as _)) {
            return null_mut();
        }
        let entry = pg_sys::RelationIdGetRelation(table);
        let mut checks = Vec::new();
        if let Some(constraints) = (*(*entry).rd_att).constr.as_ref() {
            let texts =
                (0..constraints.num_check.into()).map(|at| (*constraints.check.add(at)).ccbin);
            checks.extend(texts.map(|text| pg_sys::stringToNode(text)));
        }
        pg_sys::RelationClose(entry);
        let checks = pg_sys::eval_const_expressions(null_mut(), list_of(&checks).cast());
        pg_sys::ChangeVarNodes(checks, 1, relation.relid as i32, 0);
        checks.cast()
    }
}

/// Whether the rewritten call might go to a foreign server that has an older version of the
/// extension. That server rewrites the comparison for itself if it can.
///
/// # Safety
/// `clause` is an expression of the query that `root` plans.
pub unsafe fn is_sent_away(root: *mut PlannerInfo, spelling: &Spelling, clause: *mut Node) -> bool {
    if spelling.condition.is_ted_within() {
        return false;
    }
    // SAFETY: as the caller promises; each of its relations has an entry.
    unsafe {
        let relations = pg_sys::pull_varnos(root, clause);
        let next = |&number: &i32| {
            Some(pg_sys::bms_next_member(relations, number)).filter(|&next| next >= 0)
        };
        std::iter::successors(next(&-1), next)
            .map(|number| &**(*root).simple_rte_array.add(number as usize))
            .any(|entry| entry.rtekind == pg_sys::RTEKind::RTE_RELATION && has_foreign_rows(entry))
    }
}

unsafe fn has_foreign_rows(entry: &pg_sys::RangeTblEntry) -> bool {
    let is_foreign = |kind| kind as u8 == pg_sys::RELKIND_FOREIGN_TABLE;
    if !entry.inh {
        return is_foreign(entry.relkind);
    }
    // SAFETY: the list holds the table and its descendants. One that was just dropped has no kind.
    unsafe {
        let tables =
            &*attempt(|| find_all_inheritors(entry.relid, pg_sys::NoLock as c_int, null_mut()));
        (0..tables.length as usize).any(|at| {
            is_foreign(pg_sys::get_rel_relkind(
                (*tables.elements.add(at)).oid_value,
            ))
        })
    }
}
