//! A join that the planner is considering, and custom scans as paths for it.

use rted::internal::join::Kind;

use super::gates;
use super::path::{NewScan, Path, PlannedRelation};
use super::query::Planner;
use super::relation::{Relation, Restriction};
use crate::pg::custom_scan::{CustomScan, Recipe};
use crate::pg::expr::Expr;
use crate::pg::nodes::downcast;
use crate::pg::pg_sys::{self, NodeTag, PlaceHolderVar};

/// Two relations that the planner may join this way round.
pub struct ProposedJoin<'a> {
    pub planner: Planner<'a>,
    pub outer: PlannedRelation<'a>,
    pub inner: PlannedRelation<'a>,
    pub kind: Kind,
    pub restrictions: Vec<Restriction<'a>>,
    pub(super) joined: Relation<'a>,
    /// Adding a path may free others, so that waits until nothing can refer to them.
    pub(super) offers: Vec<*mut pg_sys::Path>,
}

/// A custom scan as a join. It scans a row of the outer columns and then the inner ones.
pub struct JoinOffer<'a> {
    pub scan: NewScan<'a>,
    pub outer: Path<'a>,
    pub inner: Path<'a>,
    /// Whether each process of a parallel query joins a part of the outer rows.
    pub is_partial: bool,
    /// The conditions that the result must pass.
    pub filters: Vec<Expr<'a>>,
    /// The conditions to test once, above the join.
    pub gates: Vec<Restriction<'a>>,
}

impl<'a> ProposedJoin<'a> {
    /// The rows of the result.
    pub fn rows(&self) -> f64 {
        self.joined.rows()
    }

    /// Whether it may run in a worker of a parallel query.
    pub fn may_be_parallel(&self) -> bool {
        self.joined.info().consider_parallel
    }

    /// The cheapest way for each worker to read all of the inner side.
    pub fn inner_for_workers(&self) -> Option<Path<'a>> {
        (self.inner.whole_paths().into_iter()).find(|path| path.info().parallel_safe)
    }

    /// Whether a condition applies after unmatched rows are added, rather than deciding a match.
    pub fn filters_result(&self, restriction: Restriction<'a>) -> bool {
        let (info, members) = (restriction.info(), self.joined.info().relids);
        matches!(self.kind, Kind::Left | Kind::Anti)
            // SAFETY: both are the planner's own sets.
            && (info.is_pushed_down || !unsafe { pg_sys::bms_is_subset(info.required_relids, members) })
    }

    /// Whether a condition reads no column, and belongs to this join whichever two sides make it.
    pub fn is_gate(&self, restriction: Restriction<'a>) -> bool {
        let sets = (
            restriction.info().required_relids,
            self.joined.info().relids,
        );
        // SAFETY: both are the planner's own sets.
        restriction.is_gate() && unsafe { pg_sys::bms_equal(sets.0, sets.1) }
    }

    /// If the two sides are sure to have the same rows, and the inner one has all the columns of the
    /// outer: those columns, and their counterparts.
    pub fn twin_columns(&self) -> Option<[Vec<Expr<'a>>; 2]> {
        let table = |side: Relation<'a>| {
            let entry = self.planner.entry(side.number())?;
            let is_plain = self.planner.is_table(side.number())
                && entry.tablesample.is_null()
                && entry.relkind as u8 != pg_sys::RELKIND_FOREIGN_TABLE;
            is_plain.then_some((entry.relid, entry.inh))
        };
        let filters = |side: Relation<'a>| side.filters().into_iter().map(Restriction::clause);
        // SAFETY: the planner has a query.
        let command = unsafe { (*self.planner.info().parse).commandType };
        // A statement that locks or changes rows may run the join again, on one row of each side.
        let has_same_rows = command == pg_sys::CmdType::CMD_SELECT
            && self.planner.info().rowMarks.is_null()
            && table(*self.outer)? == table(*self.inner)?
            && filters(*self.outer)
                .map(|filter| self.for_inner(filter))
                .eq(filters(*self.inner))
            && !filters(*self.inner).any(|filter| self.planner.is_volatile(filter));
        let twin = |&column| {
            Some(self.for_inner(column))
                .filter(|twin| twin.is_column() && columns(*self.inner).contains(twin))
        };
        let outer = has_same_rows.then(|| columns(*self.outer))?;
        Some([
            outer.to_vec(),
            outer.iter().map(twin).collect::<Option<_>>()?,
        ])
    }

    /// An expression with the inner side's columns in place of the outer side's. Each is one table.
    pub fn for_inner(&self, expression: Expr<'a>) -> Expr<'a> {
        // SAFETY: it is an expression, and only its copy changes.
        unsafe {
            let copy = pg_sys::copyObjectImpl(expression.node().cast()).cast();
            pg_sys::ChangeVarNodes(copy, self.outer.number(), self.inner.number(), 0);
            Expr::new(copy)
        }
    }

    /// Adds a path, with the cost of the result's columns, unless no scan can give those.
    pub fn offer<S: CustomScan>(&mut self, offer: JoinOffer<'a>) {
        if !self.has_plain_columns() {
            return;
        }
        let recipe = Recipe {
            filters: offer.filters,
            results: columns(self.joined).to_vec(),
            ..Recipe::default()
        };
        let target = self.joined.info().reltarget;
        let custom =
            (offer.scan).into_path::<S>((self.joined, target), &[offer.outer, offer.inner], recipe);
        custom.flags = pg_sys::CUSTOMPATH_SUPPORT_PROJECTION;
        // SAFETY: the path has its parent, and a relation has a target.
        let cost = unsafe {
            gates::attach(custom, Restriction::list(&offer.gates));
            (*target).cost
        };
        let path = &mut custom.path;
        path.startup_cost += cost.startup;
        path.total_cost += cost.startup + cost.per_tuple * path.rows;
        if offer.is_partial {
            path.parallel_aware = true;
            path.parallel_workers = offer.outer.info().parallel_workers;
        }
        self.offers.push(std::ptr::from_mut(custom).cast());
    }

    /// Whether the join's columns can all be described as those of one scan.
    fn has_plain_columns(&self) -> bool {
        let inputs = || columns(*self.outer).iter().chain(columns(*self.inner));
        let placeholder = |column: &Expr<'_>| {
            // SAFETY: the tag goes with its struct.
            Some(
                unsafe { downcast::<PlaceHolderVar>(column.node(), NodeTag::T_PlaceHolderVar) }?
                    .phid,
            )
        };
        // The row identity of an inherited UPDATE or DELETE belongs to no one relation.
        let has_row_identity =
            inputs().any(|column| column.as_var().is_some_and(|var| var.varno < 0));
        // Such a value may see a column as nulled by this join while the join's result does not.
        let computes_placeholder = matches!(self.kind, Kind::Left | Kind::Anti)
            && (columns(self.joined).iter().filter_map(placeholder))
                .any(|id| inputs().all(|column| placeholder(column) != Some(id)));
        !has_row_identity && !computes_placeholder
    }
}

fn columns<'a>(relation: Relation<'a>) -> &'a [Expr<'a>] {
    // SAFETY: a relation's target is a list of expressions.
    unsafe { Expr::all_in((*relation.info().reltarget).exprs) }
}
