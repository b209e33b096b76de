//! Paths: the ways to get a relation's rows, among which the planner chooses by cost.

use super::query::Planner;
use super::relation::{Index, Relation};
use crate::pg::custom_scan::{CustomScan, Packer, Recipe};
use crate::pg::expr::Expr;
use crate::pg::nodes::{cells, downcast, items, list_of, new_node};
use crate::pg::pg_sys::{
    self, Cost, CustomPath, IndexPath, List, Node, NodeTag, PathTarget, RelOptInfo,
};

/// One way to get a relation's rows, with no values from other relations.
#[derive(Clone, Copy)]
pub struct Path<'a> {
    pub(super) planner: Planner<'a>,
    pub(super) info: *mut pg_sys::Path,
}

impl<'a> Path<'a> {
    /// # Safety
    /// `info` is null or a path of that planner, and no path is added to its relation during `'a`.
    pub(super) unsafe fn if_plain(planner: Planner<'a>, info: *mut pg_sys::Path) -> Option<Self> {
        // SAFETY: as the caller promises.
        (unsafe { info.as_ref() }?.param_info.is_null()).then_some(Self { planner, info })
    }

    pub(super) fn info(&self) -> &pg_sys::Path {
        // SAFETY: the path outlives `self`.
        unsafe { &*self.info }
    }

    pub fn rows(self) -> f64 {
        self.info().rows
    }

    /// The cost before the first row.
    pub fn startup_cost(self) -> Cost {
        self.info().startup_cost
    }

    pub fn total_cost(self) -> Cost {
        self.info().total_cost
    }

    /// Has the planner expect the first row only at the end.
    pub fn delay_first_row(self) {
        // SAFETY: nothing else refers to the path just now.
        unsafe { (*self.info).startup_cost = self.total_cost() }
    }

    /// The index scan that it is, or those that make its bitmap.
    pub fn index_scans(self) -> Vec<IndexScan<'a>> {
        let (mut pending, mut found): (Vec<*mut Node>, _) = (vec![self.info.cast()], Vec::new());
        while let Some(node) = pending.pop() {
            // SAFETY: each tag goes with its struct.
            unsafe {
                if let Some(info) = downcast(node, NodeTag::T_IndexPath) {
                    found.push(IndexScan::new(self.planner, info));
                } else if let Some(heap) =
                    downcast::<pg_sys::BitmapHeapPath>(node, NodeTag::T_BitmapHeapPath)
                {
                    pending.push(heap.bitmapqual.cast());
                } else if let Some(and) =
                    downcast::<pg_sys::BitmapAndPath>(node, NodeTag::T_BitmapAndPath)
                {
                    pending.extend(items(and.bitmapquals));
                } else if let Some(or) =
                    downcast::<pg_sys::BitmapOrPath>(node, NodeTag::T_BitmapOrPath)
                {
                    pending.extend(items(or.bitmapquals));
                }
            }
        }
        found
    }
}

/// A relation whose paths may be read. Only the hooks for paths and for joins hand one out: by the
/// time of a sort, PostgreSQL has freed some of its input's paths and left them on the lists.
#[derive(Clone, Copy)]
pub struct PlannedRelation<'a>(pub(super) Relation<'a>);

impl<'a> std::ops::Deref for PlannedRelation<'a> {
    type Target = Relation<'a>;

    fn deref(&self) -> &Relation<'a> {
        &self.0
    }
}

impl<'a> PlannedRelation<'a> {
    fn paths_in(self, list: fn(&RelOptInfo) -> *mut List) -> Vec<Path<'a>> {
        // SAFETY: it is a list of its paths, and none is added before the hook has ended.
        unsafe {
            let paths = items(list(self.info())).iter();
            (paths.filter_map(|&path| Path::if_plain(self.planner, path))).collect()
        }
    }

    /// The path that gives all its rows at the least cost, once all are made.
    pub fn cheapest_path(self) -> Option<Path<'a>> {
        // SAFETY: it is null or one of its paths.
        unsafe { Path::if_plain(self.planner, self.info().cheapest_total_path) }
    }

    /// The paths of which each process of a parallel query gives a part, the cheapest first.
    pub fn partial_paths(self) -> Vec<Path<'a>> {
        self.paths_in(|info| info.partial_pathlist)
    }

    /// The paths that give all its rows, the cheapest first.
    pub fn whole_paths(self) -> Vec<Path<'a>> {
        self.paths_in(|info| info.pathlist)
    }
}

/// A search of an index.
#[derive(Clone, Copy)]
pub struct IndexScan<'a> {
    pub index: Index<'a>,
    info: *mut IndexPath,
}

impl<'a> IndexScan<'a> {
    /// # Safety
    /// `info` is a path of that planner.
    pub(super) unsafe fn new(planner: Planner<'a>, info: *mut IndexPath) -> Self {
        // SAFETY: as the caller promises.
        let searched = unsafe { (*info).indexinfo };
        Self {
            index: Index {
                planner,
                info: searched,
            },
            info,
        }
    }

    pub fn planner(self) -> Planner<'a> {
        self.index.planner
    }

    /// The operator family of each column that it has a condition on.
    pub fn searched_families(self) -> impl Iterator<Item = pg_sys::Oid> {
        // SAFETY: it is a list of those.
        let clauses = unsafe { items::<pg_sys::IndexClause>((*self.info).indexclauses) };
        // SAFETY: as above.
        (clauses.iter())
            .map(move |&clause| self.index.families()[unsafe { (*clause).indexcol } as usize])
    }

    /// Each `column operator value` that orders its rows, with that column's operator family.
    pub fn orders(self) -> impl Iterator<Item = (pg_sys::Oid, Expr<'a>)> {
        // SAFETY: the orders are expressions.
        let orders = unsafe { Expr::all_in((*self.info).indexorderbys) };
        (orders.iter().enumerate()).map(move |(at, &order)| {
            // SAFETY: each order has a column.
            let column = unsafe { cells((*self.info).indexorderbycols)[at].int_value };
            (self.index.families()[column as usize], order)
        })
    }

    /// Has it read the table's rows, even if the index has every column.
    pub fn read_table(self) {
        // SAFETY: any index-only scan can run as a plain one.
        unsafe { (*self.info).path.pathtype = NodeTag::T_IndexScan }
    }
}

/// What every path of a custom scan is made of.
pub struct NewScan<'a> {
    /// All that the scan is asked to do.
    pub spec: Packer<'a>,
    pub rows: f64,
    pub startup_cost: Cost,
    pub total_cost: Cost,
}

impl<'a> NewScan<'a> {
    /// The path, which gives `target` for `relation`.
    pub(super) fn into_path<S: CustomScan>(
        self,
        (relation, target): (Relation<'a>, *mut PathTarget),
        inputs: &[Path<'a>],
        recipe: Recipe<'a>,
    ) -> &'a mut CustomPath {
        // SAFETY: a zeroed `CustomPath` is valid.
        let custom = unsafe { new_node::<CustomPath>(NodeTag::T_CustomPath) };
        custom.custom_paths = list_of(inputs.iter().map(|input| input.info));
        recipe.attach::<S>(self.spec, custom);
        let path = &mut custom.path;
        path.pathtype = NodeTag::T_CustomScan;
        (path.parent, path.pathtarget) = (relation.info, target);
        path.parallel_safe = relation.info().consider_parallel
            && inputs.iter().all(|input| input.info().parallel_safe);
        // SAFETY: the function only rounds.
        path.rows = unsafe { pg_sys::clamp_row_est(self.rows) };
        (path.startup_cost, path.total_cost) = (self.startup_cost, self.total_cost);
        #[cfg(feature = "pg18")]
        {
            path.disabled_nodes = inputs.iter().map(|input| input.info().disabled_nodes).sum();
        }
        custom
    }
}
