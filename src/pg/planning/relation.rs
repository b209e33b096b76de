//! The relations of a query, with their conditions and indexes.

use std::collections::BTreeSet;
use std::ptr::null_mut;

use super::query::Planner;
use crate::pg::expr::Expr;
use crate::pg::nodes::{items, list_of, members};
use crate::pg::pg_sys::{
    self, IndexOptInfo, List, Oid, RTEKind, RangeTblEntry, RelOptInfo, RestrictInfo,
};

impl<'a> Planner<'a> {
    /// The relation of that number, once it is built. Costs are asked for before any is.
    pub fn relation(self, number: i32) -> Option<Relation<'a>> {
        let all = self.info().simple_rel_array;
        let is_listed = !all.is_null() && (1..self.info().simple_rel_array_size).contains(&number);
        // SAFETY: the array has that many entries, each null or a relation.
        let info = is_listed.then(|| unsafe { *all.add(number as usize) })?;
        (!info.is_null()).then_some(Relation {
            planner: self,
            info,
        })
    }

    /// The relation of a plain column, once it is built.
    pub fn relation_of(self, column: Expr<'a>) -> Option<Relation<'a>> {
        self.relation(column.as_var().filter(|var| var.varlevelsup == 0)?.varno)
    }

    pub(super) fn entry(self, number: i32) -> Option<&'a RangeTblEntry> {
        // SAFETY: a query's range table is a list of these.
        unsafe {
            let entries = items::<RangeTblEntry>((*self.info().parse).rtable);
            entries.get(usize::try_from(number - 1).ok()?)?.as_ref()
        }
    }

    /// Whether that relation is a table, and no subquery, function or join.
    pub fn is_table(self, number: i32) -> bool {
        (self.entry(number)).is_some_and(|entry| entry.rtekind == RTEKind::RTE_RELATION)
    }

    /// Whether that relation stands for its partitions or heirs, or for the arms of a `UNION ALL`.
    pub fn has_children(self, number: i32) -> bool {
        self.entry(number).is_some_and(|entry| entry.inh)
    }
}

/// A table, a subquery or a function in `FROM`, or a join of several.
#[derive(Clone, Copy)]
pub struct Relation<'a> {
    pub(super) planner: Planner<'a>,
    pub(super) info: *mut RelOptInfo,
}

impl<'a> Relation<'a> {
    /// To be read at once: any call into PostgreSQL may change it.
    pub(super) fn info(&self) -> &RelOptInfo {
        // SAFETY: the relation outlives `self`.
        unsafe { &*self.info }
    }

    pub fn planner(self) -> Planner<'a> {
        self.planner
    }

    /// Its number in the query; 0 for a join.
    pub fn number(self) -> i32 {
        self.info().relid as i32
    }

    /// The numbers of the relations that it is made of.
    pub fn members(self) -> BTreeSet<i32> {
        // SAFETY: it is the planner's own set.
        unsafe { members(self.info().relids) }
    }

    /// The rows that pass its conditions, or 0 before they are estimated.
    pub fn rows(self) -> f64 {
        self.info().rows
    }

    /// Whether it is a partition, an heir or an arm of a `UNION ALL`.
    pub fn is_child(self) -> bool {
        self.info().reloptkind == pg_sys::RelOptKind::RELOPT_OTHER_MEMBER_REL
    }

    /// The conditions on it alone.
    pub fn filters(self) -> Vec<Restriction<'a>> {
        // SAFETY: it is a list of those.
        unsafe { Restriction::all_in(self.planner, self.info().baserestrictinfo) }
    }

    pub fn indexes(self) -> Vec<Index<'a>> {
        // SAFETY: it is a list of those.
        let indexes = unsafe { items::<IndexOptInfo>(self.info().indexlist) };
        let planner = self.planner;
        indexes
            .iter()
            .map(|&info| Index { planner, info })
            .collect()
    }

    /// A table's CHECK constraints, if `constraint_exclusion` has PostgreSQL look at them.
    pub fn excluding_constraints(self) -> &'a [Expr<'a>] {
        use pg_sys::ConstraintExclusionType::*;
        // SAFETY: a backend has one thread.
        let is_on = match unsafe { pg_sys::constraint_exclusion } as u32 {
            CONSTRAINT_EXCLUSION_PARTITION => self.is_child(),
            setting => setting == CONSTRAINT_EXCLUSION_ON,
        };
        let entry = self.planner.entry(self.number());
        let Some(entry) = entry.filter(|_| is_on && self.planner.is_table(self.number())) else {
            return &[];
        };
        // SAFETY: the planner holds a lock on the table, which is closed after the last use of its entry.
        unsafe {
            let table = pg_sys::RelationIdGetRelation(entry.relid);
            let checks = ((*(*table).rd_att).constr.as_ref()).map_or(null_mut(), |all| {
                let check = |at| pg_sys::stringToNode((*all.check.add(at)).ccbin);
                list_of((0..all.num_check.into()).map(check))
            });
            pg_sys::RelationClose(table);
            let checks = pg_sys::eval_const_expressions(null_mut(), checks.cast());
            pg_sys::ChangeVarNodes(checks, 1, self.number(), 0);
            Expr::all_in(checks.cast())
        }
    }
}

/// A condition of `ON` or `WHERE`, once it has been given to its relations.
#[derive(Clone, Copy)]
pub struct Restriction<'a> {
    pub(super) planner: Planner<'a>,
    pub(super) info: *mut RestrictInfo,
}

impl<'a> Restriction<'a> {
    /// # Safety
    /// `list` is a list of that planner's `RestrictInfo`s.
    pub(super) unsafe fn all_in(planner: Planner<'a>, list: *mut List) -> Vec<Self> {
        // SAFETY: as the caller promises.
        (unsafe { items(list) }
            .iter()
            .map(|&info| Self { planner, info }))
        .collect()
    }

    pub(super) fn list(all: &[Self]) -> *mut List {
        list_of(all.iter().map(|each| each.info))
    }

    /// To be read at once: any call into PostgreSQL may change it.
    pub(super) fn info(&self) -> &RestrictInfo {
        // SAFETY: the condition outlives `self`.
        unsafe { &*self.info }
    }

    pub fn clause(self) -> Expr<'a> {
        // SAFETY: a clause is an expression.
        unsafe { Expr::new(self.info().clause) }
    }

    /// The share of the rows that pass, if it has been estimated.
    pub fn share(self) -> Option<f64> {
        Some(self.info().norm_selec).filter(|&share| share >= 0.0)
    }

    /// Whether it reads no column, and so is tested once.
    pub fn is_gate(self) -> bool {
        self.info().pseudoconstant
    }

    /// Whether it is a policy or a view's barrier, which must come before the user's conditions.
    pub fn is_security_barrier(self) -> bool {
        self.info().security_level < self.planner.info().qual_security_level
    }
}

impl Planner<'_> {
    /// The share of a relation's rows that pass all these conditions.
    pub fn share_passing(self, filters: &[Restriction<'_>]) -> f64 {
        let (filters, inner) = (Restriction::list(filters), pg_sys::JoinType::JOIN_INNER);
        // SAFETY: it is a list of conditions; one of another query is an error.
        unsafe { pg_sys::clauselist_selectivity(self.root, filters, 0, inner, null_mut()) }
    }
}

/// An index of a table.
#[derive(Clone, Copy)]
pub struct Index<'a> {
    pub(super) planner: Planner<'a>,
    pub(super) info: *mut IndexOptInfo,
}

impl<'a> Index<'a> {
    pub(super) fn info(&self) -> &IndexOptInfo {
        // SAFETY: the index outlives `self`.
        unsafe { &*self.info }
    }

    /// Its access method, such as `GIN_AM_OID`.
    pub fn method(self) -> Oid {
        self.info().relam
    }

    pub fn rows(self) -> f64 {
        self.info().tuples
    }

    pub fn pages(self) -> f64 {
        self.info().pages.into()
    }

    /// Whether it can give rows one by one, and not only as a bitmap.
    pub fn has_plain_scans(self) -> bool {
        self.info().amhasgettuple
    }

    /// The operator family of each key column.
    pub fn families(self) -> &'a [Oid] {
        // SAFETY: the array has that many entries, and never changes.
        unsafe {
            std::slice::from_raw_parts(self.info().opfamily, self.info().nkeycolumns as usize)
        }
    }

    /// Whether an expression is one of its keys.
    pub fn has_key(self, expression: Expr<'a>) -> bool {
        // SAFETY: the index has that column.
        (0..self.info().nkeycolumns).any(|column| unsafe {
            pg_sys::match_index_to_operand(expression.node(), column, self.info)
        })
    }

    /// The expressions among its keys, and the conditions of a partial index.
    pub fn expressions(self) -> impl Iterator<Item = Expr<'a>> {
        let lists = [self.info().indexprs, self.info().indpred];
        // SAFETY: both are lists of expressions.
        (lists
            .into_iter()
            .flat_map(|list| unsafe { Expr::all_in(list) }))
        .copied()
    }

    /// Whether an expression keeps its value during a scan.
    pub fn can_search_by(self, expression: Expr<'a>) -> bool {
        // SAFETY: it is an expression.
        unsafe {
            pg_sys::is_pseudo_constant_for_index(self.planner.root, expression.node(), self.info)
        }
    }
}
