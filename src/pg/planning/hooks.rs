//! The planner's hooks. Each first calls the one that was there before.

use std::ffi::c_void;
use std::sync::OnceLock;

use rted::internal::join::Kind;

use super::join::ProposedJoin;
use super::path::{IndexScan, PlannedRelation};
use super::query::Planner;
use super::relation::{Index, Relation, Restriction};
use super::rewriting::NewTable;
use super::sort::ProposedSort;
use super::{gates, loan};
use crate::pg::pg_sys::{
    Cost, JoinType, Oid, PlannerInfo, RelOptInfo, Selectivity, UpperRelationKind,
};
use crate::pg::prelude::*;

/// Where the extension has a say in a plan.
pub struct Hooks {
    /// For each table, when its indexes are known.
    pub on_table: fn(NewTable<'_>),
    /// For each relation in `FROM`, when its paths are made and before any join's are.
    pub on_paths: fn(PlannedRelation<'_>),
    pub on_join: fn(&mut ProposedJoin<'_>),
    pub on_sort: fn(&mut ProposedSort<'_>),
    /// What a scan of an index that was [repriced](Index::reprice) pays before its first row,
    /// beyond PostgreSQL's guess. It is told the share of the rows that the scan finds.
    pub index_surcharge: fn(IndexScan<'_>, Selectivity) -> Cost,
}

struct Installed {
    ours: Hooks,
    table: pg_sys::get_relation_info_hook_type,
    paths: pg_sys::set_rel_pathlist_hook_type,
    join: pg_sys::set_join_pathlist_hook_type,
    upper: pg_sys::create_upper_paths_hook_type,
}

static INSTALLED: OnceLock<Installed> = OnceLock::new();

fn installed() -> &'static Installed {
    INSTALLED.get().expect("the hooks are installed")
}

impl Hooks {
    pub fn install(self) {
        // SAFETY: a backend has one thread.
        INSTALLED.get_or_init(|| unsafe {
            Installed {
                ours: self,
                table: (&raw mut pg_sys::get_relation_info_hook).replace(Some(on_table)),
                paths: (&raw mut pg_sys::set_rel_pathlist_hook).replace(Some(on_paths)),
                join: (&raw mut pg_sys::set_join_pathlist_hook).replace(Some(on_join)),
                upper: (&raw mut pg_sys::create_upper_paths_hook).replace(Some(on_upper)),
            }
        });
        #[cfg(any(feature = "pg15", feature = "pg16"))]
        gates::unhide::register();
    }
}

#[callback]
unsafe extern "C-unwind" fn on_table(
    root: *mut PlannerInfo,
    table: Oid,
    has_children: bool,
    info: *mut RelOptInfo,
) {
    loan::end();
    // SAFETY: the planner passes its own state.
    let planner = unsafe {
        if let Some(previous) = installed().table {
            attempt(|| previous(root, table, has_children, info));
        }
        Planner::new(root)
    };
    let relation = Relation { planner, info };
    // Commands such as CLUSTER build a relation only to price a scan of it.
    // SAFETY: a planner has a query.
    if !unsafe { (*planner.info().parse).jointree }.is_null() {
        (installed().ours.on_table)(NewTable(relation));
    }
}

#[callback]
unsafe extern "C-unwind" fn on_paths(
    root: *mut PlannerInfo,
    info: *mut RelOptInfo,
    number: pg_sys::Index,
    entry: *mut pg_sys::RangeTblEntry,
) {
    loan::end();
    // SAFETY: the planner passes its own state.
    let planner = unsafe {
        if let Some(previous) = installed().paths {
            attempt(|| previous(root, info, number, entry));
        }
        Planner::new(root)
    };
    (installed().ours.on_paths)(PlannedRelation(Relation { planner, info }));
}

#[callback]
unsafe extern "C-unwind" fn on_join(
    root: *mut PlannerInfo,
    joined: *mut RelOptInfo,
    outer: *mut RelOptInfo,
    inner: *mut RelOptInfo,
    join_type: JoinType::Type,
    extra: *mut pg_sys::JoinPathExtraData,
) {
    // SAFETY: the planner passes its own state, and the paths are in the memory of their relation.
    unsafe {
        if let Some(previous) = installed().join
            && !gates::is_ours_alone(&*extra)
        {
            attempt(|| previous(root, joined, outer, inner, join_type, extra));
        }
        // The planner also offers each right join the other way round, as a left one.
        let kind = match join_type {
            _ if !(*joined).lateral_relids.is_null() => return,
            JoinType::JOIN_INNER => Kind::Inner,
            JoinType::JOIN_LEFT => Kind::Left,
            JoinType::JOIN_SEMI => Kind::Semi,
            JoinType::JOIN_ANTI => Kind::Anti,
            _ => return,
        };
        let planner = Planner::new(root);
        let relation = |info| Relation { planner, info };
        let mut join = ProposedJoin {
            planner,
            outer: PlannedRelation(relation(outer)),
            inner: PlannedRelation(relation(inner)),
            kind,
            restrictions: Restriction::all_in(planner, (*extra).restrictlist),
            joined: relation(joined),
            offers: Vec::new(),
        };
        (installed().ours.on_join)(&mut join);
        for path in join.offers {
            match (*path).parallel_aware {
                true => pg_sys::add_partial_path(joined, path),
                false => pg_sys::add_path(joined, path),
            }
        }
    }
}

#[callback]
unsafe extern "C-unwind" fn on_upper(
    root: *mut PlannerInfo,
    stage: UpperRelationKind::Type,
    input: *mut RelOptInfo,
    output: *mut RelOptInfo,
    extra: *mut c_void,
) {
    // SAFETY: the planner passes its own state, and the paths are in its memory.
    unsafe {
        if let Some(previous) = installed().upper {
            attempt(|| previous(root, stage, input, output, extra));
        }
        let planner = Planner::new(root);
        let relation = |info| Relation { planner, info };
        if stage == UpperRelationKind::UPPERREL_ORDERED
            && let Some(mut sort) = ProposedSort::new(relation(input), relation(output))
        {
            (installed().ours.on_sort)(&mut sort);
            for path in sort.offers {
                pg_sys::add_path(output, path);
            }
        }
    }
}

type Estimator = unsafe extern "C-unwind" fn(
    *mut PlannerInfo,
    *mut pg_sys::IndexPath,
    f64,
    *mut Cost,
    *mut Cost,
    *mut Selectivity,
    *mut f64,
    *mut f64,
);

impl Index<'_> {
    /// Has the scans of a GIN or GiST index pay [`Hooks::index_surcharge`].
    pub fn reprice(self) {
        if [pg_sys::GIN_AM_OID, pg_sys::GIST_AM_OID].contains(&self.method())
            && self.info().amcostestimate.is_some()
        {
            // SAFETY: the field holds an `Estimator`, whatever its declared type.
            unsafe {
                (&raw mut (*self.info).amcostestimate)
                    .cast::<Estimator>()
                    .write(estimate_scan)
            }
        }
    }
}

#[callback]
unsafe extern "C-unwind" fn estimate_scan(
    root: *mut PlannerInfo,
    path: *mut pg_sys::IndexPath,
    loops: f64,
    startup: *mut Cost,
    total: *mut Cost,
    selectivity: *mut Selectivity,
    correlation: *mut f64,
    pages: *mut f64,
) {
    // SAFETY: the planner passes a path over a repriced index, and places for the results.
    unsafe {
        let scan = IndexScan::new(Planner::new(root), path);
        let standard = match scan.index.method() {
            pg_sys::GIN_AM_OID => pg_sys::gincostestimate,
            _ => pg_sys::gistcostestimate,
        };
        standard(
            root,
            path,
            loops,
            startup,
            total,
            selectivity,
            correlation,
            pages,
        );
        let surcharge = (installed().ours.index_surcharge)(scan, *selectivity);
        *startup += surcharge;
        *total += surcharge;
    }
}
