//! One level of a query while it is planned, and what it knows of its expressions.

use std::collections::BTreeSet;
use std::marker::PhantomData;

use crate::pg::boundary::attempt;
use crate::pg::expr::Expr;
use crate::pg::fmgr::FromDatum;
use crate::pg::nodes::{items, members};
use crate::pg::pg_sys::{self, Cost, Datum, PlannerInfo, PlannerParamItem};
use crate::pg::statistics::StatisticsRow;
use crate::pg::value::Value;

/// `cpu_operator_cost`
pub fn operator_cost() -> Cost {
    // SAFETY: a backend has one thread.
    unsafe { pg_sys::cpu_operator_cost }
}

/// `cpu_tuple_cost`
pub fn tuple_cost() -> Cost {
    // SAFETY: a backend has one thread.
    unsafe { pg_sys::cpu_tuple_cost }
}

/// `seq_page_cost`
pub fn page_cost() -> Cost {
    // SAFETY: a backend has one thread.
    unsafe { pg_sys::seq_page_cost }
}

/// The planner of one query or subquery. It and the current memory context outlive `'a`.
#[derive(Clone, Copy)]
pub struct Planner<'a> {
    pub(super) root: *mut PlannerInfo,
    lifetime: PhantomData<&'a PlannerInfo>,
}

impl FromDatum<'_> for Planner<'_> {
    unsafe fn from_datum(datum: Datum) -> Self {
        // SAFETY: the caller passes the running planner.
        unsafe { Self::new(datum.cast_mut_ptr()) }
    }
}

/// What the planner knows of an expression's values.
pub struct Examined<'a> {
    /// The rows of its relation, or 0 if it has none.
    pub rows: f64,
    pub null_share: f64,
    pub statistics: Option<StatisticsRow<'a>>,
}

impl<'a> Planner<'a> {
    /// # Safety
    /// `root` is the running planner, or that of an outer query.
    pub(super) unsafe fn new(root: *mut PlannerInfo) -> Self {
        Self {
            root,
            lifetime: PhantomData,
        }
    }

    /// To be read at once: any call into PostgreSQL may change it.
    pub(super) fn info(&self) -> &PlannerInfo {
        // SAFETY: the planner outlives `self`.
        unsafe { &*self.root }
    }

    /// The rows that `LIMIT` and `OFFSET` take together, if that is known and bounds the scans.
    pub fn limit(self) -> Option<f64> {
        Some(self.info().limit_tuples).filter(|&limit| limit > 0.0)
    }

    /// The value that an expression is expected to have: `Some(None)` for NULL.
    pub fn expected(self, expression: Expr<'a>) -> Option<Option<Value<'a>>> {
        // Estimating a constant would copy it.
        (expression.as_constant()).or_else(|| self.estimated(expression).as_constant())
    }

    /// An expression with its parameters and stable calls at their present values.
    pub(super) fn estimated(self, expression: Expr<'a>) -> Expr<'a> {
        // SAFETY: it is an expression.
        unsafe {
            Expr::new(pg_sys::estimate_expression_value(
                self.root,
                expression.node(),
            ))
        }
    }

    /// The cost of evaluating them all once.
    pub fn cost_of(self, expressions: &[Expr<'a>]) -> Cost {
        let (mut cost, list) = (pg_sys::QualCost::default(), Expr::list(expressions));
        // SAFETY: it is a list of expressions.
        unsafe { pg_sys::cost_qual_eval_node(&raw mut cost, list.cast(), self.root) };
        cost.per_tuple
    }

    /// The numbers of the relations that an expression reads.
    pub fn relations_of(self, expression: Expr<'a>) -> BTreeSet<i32> {
        // SAFETY: it is an expression.
        unsafe { members(pg_sys::pull_varnos(self.root, expression.node())) }
    }

    /// Whether an expression may give another value each time.
    pub fn is_volatile(self, expression: Expr<'a>) -> bool {
        // SAFETY: it is an expression.
        let calls_volatile = unsafe { pg_sys::contain_volatile_functions(expression.node()) };
        calls_volatile || (expression.has_subplans() && self.has_volatile_subquery())
    }

    /// Whether the query may give other rows each time.
    pub fn is_query_volatile(self) -> bool {
        self.calls_volatile() || self.has_volatile_subquery()
    }

    /// This does not look into the subqueries in expressions, which are plans by now.
    fn calls_volatile(self) -> bool {
        // SAFETY: the function takes a query too.
        unsafe { pg_sys::contain_volatile_functions(self.info().parse.cast()) }
    }

    fn has_volatile_subquery(self) -> bool {
        // SAFETY: the list has a planner, or null, for each subquery that has been planned.
        let roots = unsafe { items::<PlannerInfo>((*self.info().glob).subroots) };
        (roots.iter().filter(|root| !root.is_null()))
            .map(|&root| Self { root, ..self })
            .filter(|inner| inner.outer_levels().any(|level| level.root == self.root))
            .any(Self::calls_volatile)
    }

    fn outer_levels(self) -> impl Iterator<Item = Self> {
        let outer = |inner: &Self| {
            let root = inner.info().parent_root;
            (!root.is_null()).then_some(Self { root, ..*inner })
        };
        std::iter::successors(outer(&self), outer)
    }

    /// What a subquery takes from the queries around it: the number of each parameter, and the
    /// expression that it stands for, with its planner.
    pub fn outer_parameters(self) -> impl Iterator<Item = (i32, Expr<'a>, Self)> {
        // SAFETY: each outer level lists what the subquery has asked of it.
        self.outer_levels().flat_map(|level| unsafe {
            let asked = items::<PlannerParamItem>(level.info().plan_params).to_vec();
            (asked.into_iter()).map(move |each| ((*each).paramId, Expr::new((*each).item), level))
        })
    }

    /// The parameters in the query's `ON` and `WHERE` conditions.
    pub fn condition_parameters(self) -> BTreeSet<i32> {
        // SAFETY: the function walks a join tree too.
        unsafe { members(pg_sys::pull_paramids((*self.info().parse).jointree.cast())) }
    }

    /// Lends out what is known of an expression. Unless `only_relation` is 0, the columns of other
    /// relations count as constants.
    pub fn examine<T>(
        self,
        expression: Expr<'a>,
        only_relation: i32,
        read: impl FnOnce(Examined<'_>) -> T,
    ) -> T {
        let mut data = pg_sys::VariableStatData::default();
        // SAFETY: a relation that is not built is an error. The row is released after its last use.
        unsafe {
            pg_sys::examine_variable(self.root, expression.node(), only_relation, &raw mut data);
            let row = Some(data.statsTuple).filter(|row| !row.is_null());
            let result = read(Examined {
                rows: (data.rel.as_ref())
                    .map_or(0.0, |relation| relation.tuples.max(relation.rows)),
                null_share: row.map_or(0.0, |row| {
                    let row = pg_sys::heap_tuple_get_struct::<pg_sys::FormData_pg_statistic>(row);
                    (*row).stanullfrac.into()
                }),
                statistics: (row.filter(|_| data.acl_ok))
                    .map(|row| StatisticsRow(row, PhantomData)),
            });
            if let (Some(row), Some(release)) = (row, data.freefunc) {
                attempt(|| release(row));
            }
            result
        }
    }
}
