//! A query's `ORDER BY`, and custom scans that compute its first key.

use std::ptr::null_mut;

use super::path::{NewScan, Path};
use super::query::Planner;
use super::relation::{Relation, Restriction};
use crate::pg::custom_scan::{CustomScan, Recipe, TABLE_SCANS};
use crate::pg::expr::Expr;
use crate::pg::nodes::{downcast, items, list_of, new_node};
use crate::pg::pg_sys::{
    self, AppendPath, List, NodeTag, Oid, PathTarget, ProjectionPath, RelOptInfo, SortGroupClause,
    UpperRelationKind,
};

/// A sort under a `LIMIT` that counts the very rows of the query's tables and joins.
pub struct ProposedSort<'a> {
    pub planner: Planner<'a>,
    /// The first key.
    pub key: Expr<'a>,
    /// The operator by which that key is sorted.
    pub operator: Oid,
    pub nulls_first: bool,
    /// Whether it matters which of the rows with the last value of that key are kept.
    pub keeps_ties: bool,
    /// A `bigint`.
    pub limit: Expr<'a>,
    /// A `bigint`.
    pub offset: Option<Expr<'a>>,
    unsorted: Relation<'a>,
    sorted: Relation<'a>,
    /// Adding a path may free others, so that waits until nothing can refer to them.
    pub(super) offers: Vec<*mut pg_sys::Path>,
}

/// A path that computes the sort keys above scans or joins, which can also be had without them.
#[derive(Clone)]
pub struct SortInput<'a> {
    path: Path<'a>,
    /// The kind of each of those scans or joins.
    sources: Vec<NodeTag>,
    is_partial: bool,
}

impl<'a> ProposedSort<'a> {
    /// # Safety
    /// The planner has just made its own paths from `unsorted` to `sorted`.
    pub(super) unsafe fn new(unsorted: Relation<'a>, sorted: Relation<'a>) -> Option<Self> {
        let planner = sorted.planner;
        // SAFETY: as the caller promises, so the query's expressions are preprocessed.
        unsafe {
            let query = &*planner.info().parse;
            let (&first, further) = items::<SortGroupClause>(query.sortClause).split_first()?;
            let limit = Expr::if_any(query.limitCount)?;
            (limits_its_input(query) && !planner.info().sort_pathkeys.is_null()).then(|| Self {
                planner,
                key: Expr::new(pg_sys::get_sortgroupclause_expr(
                    first,
                    planner.info().processed_tlist,
                )),
                operator: (*first).sortop,
                nulls_first: (*first).nulls_first,
                keeps_ties: !further.is_empty()
                    || query.limitOption == pg_sys::LimitOption::LIMIT_OPTION_WITH_TIES,
                limit,
                offset: Expr::if_any(query.limitOffset),
                unsorted,
                sorted,
                offers: Vec::new(),
            })
        }
    }

    /// The rows to sort.
    pub fn rows(&self) -> f64 {
        self.unsorted.rows()
    }

    /// The conditions on the query's table, if it has just one.
    pub fn filters(&self) -> Vec<Restriction<'a>> {
        self.unsorted.filters()
    }

    /// The cheapest input. This looks no further, since PostgreSQL has offered the paths that are
    /// in order already as sorted ones, and has freed those that a sort of a cheaper input beat.
    pub fn cheapest_input(&self) -> Option<SortInput<'a>> {
        // SAFETY: the list has the cheapest first, and is read only up to one that was not freed.
        unsafe {
            (items(self.unsorted.info().pathlist).iter())
                .find_map(|&path| SortInput::new(Path::if_plain(self.planner, path)?))
        }
    }

    /// The cheapest input that the processes of a parallel query can share out, if each can evaluate the limit.
    pub fn partial_input(&self) -> Option<SortInput<'a>> {
        // SAFETY: they are expressions of that planner.
        let is_safe =
            |count: Expr<'a>| unsafe { pg_sys::is_parallel_safe(self.planner.root, count.node()) };
        let may_be_parallel = self.sorted.info().consider_parallel
            && is_safe(self.limit)
            && self.offset.is_none_or(is_safe);
        // SAFETY: a partial path is only ever put below another, so none has been freed.
        let input = unsafe {
            (items(self.unsorted.info().partial_pathlist).iter())
                .find_map(|&path| SortInput::new(Path::if_plain(self.planner, path)?))
        };
        input.filter(|_| may_be_parallel).map(|input| SortInput {
            is_partial: true,
            ..input
        })
    }

    /// A sequential scan of the query's one table, which the planner may have dropped for an index.
    pub fn whole_table(&self) -> Option<SortInput<'a>> {
        let (root, table) = (self.planner.root, self.unsorted);
        let entry = self.planner.entry(table.number())?;
        let is_plain = self.planner.is_table(table.number())
            && [pg_sys::RELKIND_RELATION, pg_sys::RELKIND_MATVIEW].contains(&(entry.relkind as u8))
            && !entry.inh
            && entry.tablesample.is_null();
        // SAFETY: such a table can be scanned, and its target has the sort keys.
        is_plain.then(|| unsafe {
            let scan = pg_sys::create_seqscan_path(root, table.info, null_mut(), 0);
            let path =
                pg_sys::create_projection_path(root, table.info, scan, table.info().reltarget);
            SortInput::new(Path::if_plain(self.planner, path.cast())?)
        })?
    }

    /// Adds a sort over a custom scan, whose row is the input's columns and then the first key.
    /// Over a partial input each process scans and sorts, and their rows are merged.
    ///
    /// The input's scans leave the conditions `taken_over` to it, where they can. `scan` is told
    /// what the input costs without the keys.
    pub fn offer<S: CustomScan>(
        &mut self,
        input: &SortInput<'a>,
        taken_over: &[Expr<'a>],
        scan: impl FnOnce(Path<'a>) -> NewScan<'a>,
    ) {
        assert!(taken_over.is_empty() || input.has_table_scans());
        let (root, sorted, keys) = (
            self.planner.root,
            self.sorted.info,
            input.path.info().pathtarget,
        );
        // SAFETY: the scans below have the columns that the keys and their own conditions read.
        unsafe {
            let columns = columns_of(root, list_of([(*keys).exprs, Expr::list(taken_over)]));
            let below = Path {
                info: giving(root, input.path.info, columns),
                ..input.path
            };
            let recipe = Recipe {
                computed: Some(self.key),
                taken_over: taken_over.to_vec(),
                ..Recipe::default()
            };
            let custom = scan(below).into_path::<S>((self.sorted, keys), &[below], recipe);
            custom.path.parallel_aware = input.is_partial;
            custom.path.parallel_workers = below.info().parallel_workers;
            let (order, limit) = ((*root).sort_pathkeys, (*root).limit_tuples);
            let mut sort: *mut pg_sys::Path = pg_sys::create_sort_path(
                root,
                sorted,
                std::ptr::from_mut(custom).cast(),
                order,
                limit,
            )
            .cast();
            if input.is_partial {
                let mut rows = (*sort).rows * f64::from((*sort).parallel_workers);
                sort = pg_sys::create_gather_merge_path(
                    root,
                    sorted,
                    sort,
                    keys,
                    order,
                    null_mut(),
                    &raw mut rows,
                )
                .cast();
            }
            // The paths of one relation must agree on its rows.
            (*sort).rows = if input.is_partial {
                self.rows()
            } else {
                below.rows()
            };
            let result = (*root).upper_targets[UpperRelationKind::UPPERREL_ORDERED as usize];
            if !pg_sys::equal((*(*sort).pathtarget).exprs.cast(), (*result).exprs.cast()) {
                sort = pg_sys::apply_projection_to_path(root, sorted, sort, result);
            }
            self.offers.push(sort);
        }
    }
}

impl<'a> SortInput<'a> {
    fn new(path: Path<'a>) -> Option<Self> {
        // SAFETY: each tag goes with its struct.
        let sources: Option<Vec<_>> = unsafe {
            // The planner puts the keys above the paths of a relation, or of each of its partitions.
            let parts = match downcast::<AppendPath>(path.info.cast(), NodeTag::T_AppendPath) {
                Some(append) => items(append.subpaths),
                None => &[path.info][..],
            };
            let source = |&part: &*mut pg_sys::Path| {
                let source =
                    downcast::<ProjectionPath>(part.cast(), NodeTag::T_ProjectionPath)?.subpath;
                // An index scan in the order of distance computes the distances itself.
                let index = downcast::<pg_sys::IndexPath>(source.cast(), NodeTag::T_IndexPath);
                (index.is_none_or(|index| index.indexorderbys.is_null()))
                    .then(|| (*source).pathtype)
            };
            parts.iter().map(source).collect()
        };
        let sources = sources.filter(|sources| !sources.is_empty())?;
        Some(Self {
            path,
            sources,
            is_partial: false,
        })
    }

    /// Whether each process of a parallel query gives a part of its rows.
    pub fn is_partial(&self) -> bool {
        self.is_partial
    }

    /// Whether conditions can be taken out of its scans.
    pub fn has_table_scans(&self) -> bool {
        self.sources
            .iter()
            .all(|source| TABLE_SCANS.contains(source))
    }

    /// Whether it reads every row, whatever the conditions.
    pub fn is_sequential(&self) -> bool {
        self.sources
            .iter()
            .all(|&source| source == NodeTag::T_SeqScan)
    }
}

fn limits_its_input(query: &pg_sys::Query) -> bool {
    let is_grouped = query.hasAggs
        || !query.groupClause.is_null()
        || !query.groupingSets.is_null()
        || !query.havingQual.is_null()
        || !query.distinctClause.is_null();
    // Locking a row may drop it, and then the limit asks for another.
    !(is_grouped || query.hasWindowFuncs || query.hasTargetSRFs)
        && query.setOperations.is_null()
        && query.rowMarks.is_null()
}

/// The columns that some expressions read, as a path's target.
unsafe fn columns_of(root: *mut pg_sys::PlannerInfo, expressions: *mut List) -> *mut PathTarget {
    // SAFETY: the caller passes expressions of that query, without aggregates.
    unsafe {
        let whole_placeholders = pg_sys::PVC_INCLUDE_PLACEHOLDERS as i32;
        let columns = pg_sys::pull_var_clause(expressions.cast(), whole_placeholders);
        let target = pg_sys::create_empty_pathtarget();
        pg_sys::add_new_columns_to_pathtarget(target, columns);
        pg_sys::set_pathtarget_cost_width(root, target)
    }
}

/// A copy of a [`SortInput`]'s path that gives `columns` alone.
unsafe fn giving(
    root: *mut pg_sys::PlannerInfo,
    path: *mut pg_sys::Path,
    columns: *mut PathTarget,
) -> *mut pg_sys::Path {
    // SAFETY: the caller passes such a path; the copy shares only what the planner does not change.
    unsafe {
        let Some(original) = downcast::<AppendPath>(path.cast(), NodeTag::T_AppendPath) else {
            return pg_sys::create_projection_path(root, (*path).parent, path, columns).cast();
        };
        let append = new_node::<AppendPath>(NodeTag::T_AppendPath);
        *append = *original;
        append.path.pathtarget = columns;
        append.subpaths = list_of(
            items::<pg_sys::Path>(original.subpaths)
                .iter()
                .map(|&part| {
                    let own = pg_sys::copy_pathtarget(columns);
                    (*own).exprs =
                        translated(root, (*columns).exprs, (*part).parent, (*path).parent);
                    let bare = giving(root, part, own);
                    append.path.total_cost += (*bare).total_cost - (*part).total_cost;
                    bare
                }),
        );
        std::ptr::from_mut(append).cast()
    }
}

/// A partitioned relation's expressions, in the terms of one of its partitions.
unsafe fn translated(
    root: *mut pg_sys::PlannerInfo,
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
