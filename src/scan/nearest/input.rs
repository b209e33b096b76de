//! The plan below a `TedNearest`: the query's own, less the scores, and less the conditions that
//! would have it run again for each outer row.

use std::ptr::null_mut;

use super::outer::Outer;
use super::spec::Spec;
use crate::pg::nodes::{as_call, contains, downcast, items, list_of, new_node};
use crate::pg::pg_sys::{
    self, AppendPath, List, Node, NodeTag, Path, PathTarget, Plan, PlannerInfo, ProjectionPath,
    RelOptInfo, RestrictInfo,
};

/// The scans that can give any column of their table, and that test all their `qual` themselves.
const TABLE_SCANS: [NodeTag; 3] = [
    NodeTag::T_SeqScan,
    NodeTag::T_IndexScan,
    NodeTag::T_BitmapHeapScan,
];

/// A table's conditions that change with the outer row.
pub struct Varying {
    /// Implicitly ANDed.
    pub clauses: *mut List,
    /// The share of the rows that pass.
    pub share: f64,
}

impl Varying {
    /// `None` if there are none, or if any must stay in the table's scan.
    ///
    /// # Safety
    /// `root` is sorting `relation` by `key`, from which `spec` was read.
    pub unsafe fn of(
        root: *mut PlannerInfo,
        relation: &RelOptInfo,
        outer: &Outer,
        (spec, key): (&Spec, *mut Node),
    ) -> Option<Self> {
        // SAFETY: as the caller promises; a relation's conditions are `RestrictInfo`s.
        unsafe {
            if !spec.is_repeatable || !has_tree_in_every_row(spec.tree()) {
                return None;
            }
            let mut varying = items::<RestrictInfo>(relation.baserestrictinfo).to_vec();
            varying.retain(|&each| outer.varies((*each).clause.cast()));
            let can_wait = |&each: &*mut RestrictInfo| {
                let clause = (*each).clause.cast();
                // A policy must come before the user's conditions. And the planner would take the
                // sort key, wherever it stands in the node, for the score that is not yet known.
                !(*each).pseudoconstant
                    && (*each).security_level >= (*root).qual_security_level
                    && outer.has_all_parameters_of(clause)
                    && !pg_sys::contain_subplans(clause)
                    && !contains(clause, key)
            };
            if varying.is_empty() || !varying.iter().all(can_wait) {
                return None;
            }
            let (varying, inner) = (list_of(&varying), pg_sys::JoinType::JOIN_INNER);
            Some(Self {
                clauses: pg_sys::extract_actual_clauses(varying, false),
                share: pg_sys::clauselist_selectivity(root, varying, 0, inner, null_mut()),
            })
        }
    }
}

/// Whether it is safe to compute for a row that the conditions turn down: a column, or the tree of
/// a column's document.
unsafe fn has_tree_in_every_row(tree: *mut Node) -> bool {
    // SAFETY: the caller passes an expression.
    unsafe {
        let source = match as_call(tree) {
            Some((function, &[document])) if crate::planner::is_tree_from_json(function) => {
                document
            }
            _ => tree,
        };
        (*source).type_ == NodeTag::T_Var
    }
}

/// The columns that some expressions read, as a path's target.
///
/// # Safety
/// `expressions` is a list that belongs to the query that `root` plans, and has no aggregates.
pub unsafe fn columns_of(root: *mut PlannerInfo, expressions: *mut List) -> *mut PathTarget {
    // SAFETY: as the caller promises.
    unsafe {
        let whole_placeholders = pg_sys::PVC_INCLUDE_PLACEHOLDERS as i32;
        let columns = pg_sys::pull_var_clause(expressions.cast(), whole_placeholders);
        let target = pg_sys::create_empty_pathtarget();
        pg_sys::add_new_columns_to_pathtarget(target, columns);
        pg_sys::set_pathtarget_cost_width(root, target)
    }
}

/// The scans or joins beneath a path that computes the sort keys, or `None` if they cannot be had
/// without those keys.
///
/// # Safety
/// `path` is an input of the sort.
pub unsafe fn sources(path: *mut Path) -> Option<Vec<*mut Path>> {
    // SAFETY: as the caller promises; each tag goes with its struct.
    unsafe {
        // The planner puts the keys above the paths of a relation, or of each of its partitions.
        let parts = match downcast::<AppendPath>(path.cast(), NodeTag::T_AppendPath) {
            Some(append) => &*items::<Path>(append.subpaths),
            None => &[path][..],
        };
        let source = |&part: &*mut Path| {
            let source =
                downcast::<ProjectionPath>(part.cast(), NodeTag::T_ProjectionPath)?.subpath;
            // An index scan in the order of distance computes the distances itself.
            let index = downcast::<pg_sys::IndexPath>(source.cast(), NodeTag::T_IndexPath);
            (index.is_none_or(|index| index.indexorderbys.is_null())).then_some(source)
        };
        let sources: Option<Vec<_>> = parts.iter().map(source).collect();
        sources.filter(|sources| !sources.is_empty())
    }
}

/// Whether the [`Varying`] conditions can be taken out of those paths.
///
/// # Safety
/// The paths are the planner's.
pub unsafe fn are_table_scans(sources: &[*mut Path]) -> bool {
    // SAFETY: as the caller promises.
    (sources.iter()).all(|&source| TABLE_SCANS.contains(unsafe { &(*source).pathtype }))
}

/// A copy of `path` that gives `columns` alone.
///
/// # Safety
/// [`sources`] accepts the path, and they have those columns.
pub unsafe fn giving(
    root: *mut PlannerInfo,
    path: *mut Path,
    columns: *mut PathTarget,
) -> *mut Path {
    // SAFETY: as the caller promises; the copy shares only what the planner does not change.
    unsafe {
        let Some(original) = downcast::<AppendPath>(path.cast(), NodeTag::T_AppendPath) else {
            return pg_sys::create_projection_path(root, (*path).parent, path, columns).cast();
        };
        let append = new_node::<AppendPath>(NodeTag::T_AppendPath);
        *append = *original;
        append.subpaths = pg_sys::list_copy(original.subpaths);
        append.path.pathtarget = columns;
        for part in items::<Path>(append.subpaths) {
            let own = pg_sys::copy_pathtarget(columns);
            (*own).exprs = translated(root, (*columns).exprs, (**part).parent, (*path).parent);
            let cost = (**part).total_cost;
            *part = giving(root, *part, own);
            append.path.total_cost += (**part).total_cost - cost;
        }
        &raw mut append.path
    }
}

/// A partitioned relation's expressions, in the terms of one of its partitions.
unsafe fn translated(
    root: *mut PlannerInfo,
    expressions: *mut List,
    partition: *mut RelOptInfo,
    whole: *mut RelOptInfo,
) -> *mut List {
    // SAFETY: the caller passes the planner's relations.
    unsafe {
        #[cfg(feature = "pg15")]
        let (partition, whole) = ((*partition).relids, (*whole).relids);
        pg_sys::adjust_appendrel_attrs_multilevel(root, expressions.cast(), partition, whole).cast()
    }
}

/// Takes the [`Varying`] conditions out of the scans of a plan. Where they stay, the result is the
/// same, and the plan runs again for each outer row.
///
/// # Safety
/// `varying` is NIL, or the conditions of a plan whose path's sources [`are_table_scans`].
pub unsafe fn drop_varying(plan: *mut Plan, varying: *mut List) {
    // SAFETY: as the caller promises; each tag goes with its struct.
    unsafe {
        let scans = match downcast::<pg_sys::Append>(plan.cast(), NodeTag::T_Append) {
            // It learns of a new parameter only through the conditions of its scans.
            Some(append) if prunes_partitions(append) => return,
            Some(append) => &*items::<Plan>(append.appendplans),
            None => &[plan][..],
        };
        // A partition's copy of a condition has other columns, but the same parameters.
        let parameters = |clause: *mut Node| pg_sys::pull_paramids(clause.cast());
        let outer = parameters(varying.cast());
        for &scan in (scans.iter()).filter(|&&scan| TABLE_SCANS.contains(&(*scan).type_)) {
            let mut kept = items::<Node>((*scan).qual).to_vec();
            kept.retain(|&clause| !pg_sys::bms_overlap(parameters(clause), outer));
            (*scan).qual = list_of(&kept);
        }
    }
}

fn prunes_partitions(append: &pg_sys::Append) -> bool {
    #[cfg(feature = "pg18")]
    return append.part_prune_index >= 0;
    #[cfg(not(feature = "pg18"))]
    return !append.part_prune_info.is_null();
}
