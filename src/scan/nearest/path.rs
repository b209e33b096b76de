//! Offers the planner sorts over a `TedNearest`.

use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::OnceLock;

use super::input::{self, Varying};
use super::outer::Outer;
use super::plan;
use super::price::Prices;
use super::spec::Spec;
use crate::pg::nodes::{items, list_of, new_node};
use crate::pg::pg_sys::{Node, NodeTag, Path, PlannerInfo, RelOptInfo, UpperRelationKind};
use crate::pg::prelude::*;
use crate::pg::settings::ENABLE_NEAREST;

/// The share of the rows that PostgreSQL expects of a limit whose value it does not know.
const UNKNOWN_LIMIT: f64 = 0.1;

static PREVIOUS_HOOK: OnceLock<pg_sys::create_upper_paths_hook_type> = OnceLock::new();

pub fn register() {
    // SAFETY: a backend has one thread.
    PREVIOUS_HOOK.get_or_init(|| unsafe {
        (&raw mut pg_sys::create_upper_paths_hook).replace(Some(add_paths))
    });
}

#[callback]
unsafe extern "C-unwind" fn add_paths(
    root: *mut PlannerInfo,
    stage: UpperRelationKind::Type,
    unsorted: *mut RelOptInfo,
    sorted: *mut RelOptInfo,
    extra: *mut c_void,
) {
    // SAFETY: the planner passes its own structures, and the paths go in its memory context.
    unsafe {
        if let Some(&Some(previous)) = PREVIOUS_HOOK.get() {
            attempt(|| previous(root, stage, unsorted, sorted, extra));
        }
        if stage == UpperRelationKind::UPPERREL_ORDERED
            && ENABLE_NEAREST.get()
            && !(*root).sort_pathkeys.is_null()
            && let Some((spec, key)) = Spec::of_query(root)
        {
            Offer::new(root, unsorted, sorted, (spec, key)).add_paths();
        }
    }
}

/// A sort that a `TedNearest` can serve. Its pointers are the running planner's.
struct Offer {
    root: *mut PlannerInfo,
    unsorted: *mut RelOptInfo,
    sorted: *mut RelOptInfo,
    spec: Spec,
    key: *mut Node,
    outer: Outer,
    /// The rows that the limit takes.
    wanted: f64,
    prices: Prices,
}

impl Offer {
    unsafe fn new(
        root: *mut PlannerInfo,
        unsorted: *mut RelOptInfo,
        sorted: *mut RelOptInfo,
        (spec, key): (Spec, *mut Node),
    ) -> Self {
        // SAFETY: the caller passes the planner's structures.
        unsafe {
            let (rows, limit) = ((*unsorted).rows, (*root).limit_tuples);
            let wanted = rows.min(if limit > 0.0 {
                limit
            } else {
                UNKNOWN_LIMIT * rows
            });
            Self {
                root,
                unsorted,
                sorted,
                spec,
                key,
                outer: Outer::of(root),
                wanted,
                prices: Prices::new(root, (&spec, key), rows, wanted),
            }
        }
    }

    unsafe fn add_paths(&self) {
        // SAFETY: the pointers are the planner's.
        unsafe {
            let (root, unsorted) = (self.root, &*self.unsorted);
            let varying = Varying::of(root, unsorted, &self.outer, (&self.spec, self.key));
            let conditions = (*(*root).parse).jointree.cast();
            let is_kept = self.spec.is_repeatable && !self.outer.varies(conditions);
            let mut inputs = items::<Path>(unsorted.pathlist).to_vec();
            inputs.extend(varying.as_ref().and_then(|_| self.whole_table()));
            for path in inputs {
                let Some(sources) = input::sources(path) else {
                    continue;
                };
                self.add_path(path, None, is_kept);
                if varying.is_some() && input::are_table_scans(&sources) {
                    let is_whole = |&scan: &*mut Path| (*scan).pathtype == NodeTag::T_SeqScan;
                    self.add_path(path, varying.as_ref(), sources.iter().all(is_whole));
                }
            }
        }
    }

    /// A sequential scan, which the planner may have dropped for an index on a varying condition.
    unsafe fn whole_table(&self) -> Option<*mut Path> {
        // SAFETY: the pointers are the planner's, and a relation with conditions has an entry.
        unsafe {
            let (root, table) = (self.root, self.unsorted);
            let entry = &**(*root).simple_rte_array.add((*table).relid as usize);
            let is_plain = entry.rtekind == pg_sys::RTEKind::RTE_RELATION
                && !(*table).indexlist.is_null()
                && !entry.inh
                && entry.tablesample.is_null();
            is_plain.then(|| {
                let scan = pg_sys::create_seqscan_path(root, table, null_mut(), 0);
                pg_sys::create_projection_path(root, table, scan, (*table).reltarget).cast()
            })
        }
    }

    /// Adds a sort, over the node, over `path`. The node tests the `varying` conditions, if given.
    unsafe fn add_path(&self, path: *mut Path, varying: Option<&Varying>, is_kept: bool) {
        // SAFETY: the pointers are the planner's, and a zeroed `CustomPath` is valid.
        unsafe {
            let (root, keys) = (self.root, (*path).pathtarget);
            let filter = varying.map_or(null_mut(), |varying| varying.clauses);
            let columns = input::columns_of(root, list_of(&[(*keys).exprs, filter]));
            let input = &*input::giving(root, path, columns);

            let custom = new_node::<pg_sys::CustomPath>(NodeTag::T_CustomPath);
            custom.custom_paths = list_of(&[std::ptr::from_ref(input).cast_mut()]);
            custom.custom_private = plan::path_private(
                Spec {
                    filter,
                    ..self.spec
                },
                self.key,
            );
            custom.methods = &raw const plan::PATH_METHODS.0;
            let nearest = &mut custom.path;
            nearest.pathtype = NodeTag::T_CustomScan;
            nearest.parent = self.sorted;
            nearest.pathtarget = keys;
            nearest.parallel_safe = (*self.sorted).consider_parallel && (*path).parallel_safe;
            nearest.rows = pg_sys::clamp_row_est(self.wanted);
            #[cfg(feature = "pg18")]
            {
                nearest.disabled_nodes = input.disabled_nodes;
            }
            let share = varying.map_or(1.0, |varying| varying.share.max(f64::EPSILON));
            let loops = if is_kept { self.outer.loops } else { 1.0 };
            nearest.startup_cost = self.prices.of_search(input, share, loops);
            nearest.total_cost = nearest.startup_cost + nearest.rows * pg_sys::cpu_tuple_cost;
            self.add_sort(nearest, input.rows);
        }
    }

    unsafe fn add_sort(&self, nearest: *mut Path, rows: f64) {
        // SAFETY: the pointers are the planner's.
        unsafe {
            let (root, sorted) = (self.root, self.sorted);
            let (order, limit) = ((*root).sort_pathkeys, (*root).limit_tuples);
            let mut sort: *mut Path =
                pg_sys::create_sort_path(root, sorted, nearest, order, limit).cast();
            // The paths of one relation must agree on its rows.
            (*sort).rows = rows;
            let result = (*root).upper_targets[UpperRelationKind::UPPERREL_ORDERED as usize];
            if !pg_sys::equal((*(*sort).pathtarget).exprs.cast(), (*result).exprs.cast()) {
                sort = pg_sys::apply_projection_to_path(root, sorted, sort, result);
            }
            pg_sys::add_path(sorted, sort);
        }
    }
}
