//! Sorts a join's conditions by when `TedJoin` tests them.

use rted::Side;
use rted::join::Kind;

use super::spec::{Mode, Spec};
use crate::pg::nodes::{items, list_of};
use crate::pg::pg_sys::{self, List, Node, PlannerInfo, RelOptInfo, RestrictInfo};
use crate::planner::condition::Condition;

/// A condition that costs up to this many operators is tested before the trees are compared.
const CHEAP_OPERATORS: f64 = 10.0;

/// A join that the planner is considering.
pub struct Proposal<'a> {
    pub root: *mut PlannerInfo,
    pub joined: &'a RelOptInfo,
    pub outer: &'a RelOptInfo,
    pub inner: &'a RelOptInfo,
    pub kind: Kind,
}

/// A join's conditions, each in its place.
#[derive(Clone, Copy)]
pub struct Sorted {
    pub spec: Spec,
    /// The clauses that the result must pass.
    pub filters: *mut List,
    /// The `RestrictInfo`s that read no column, and so are tested once, above the join.
    pub gates: *mut List,
}

impl Proposal<'_> {
    /// The join's conditions, if one of them is on two trees.
    ///
    /// # Safety
    /// `restrictions` is this join's list of `RestrictInfo`s.
    pub unsafe fn sort(&self, restrictions: *mut List) -> Option<Sorted> {
        // SAFETY: as the caller promises; their clauses are preprocessed expressions.
        unsafe {
            let restrictions = &*items::<RestrictInfo>(restrictions);
            // The join filters best by the condition that lets the fewest pairs through.
            let share = |restriction: *mut RestrictInfo| {
                Some((*restriction).norm_selec)
                    .filter(|&share| share >= 0.0)
                    .unwrap_or(1.0)
            };
            let (chosen, spec) = restrictions
                .iter()
                .filter(|&&restriction| !self.filters_result(&*restriction))
                .filter_map(|&restriction| {
                    Some((restriction, self.orient((*restriction).clause.cast())?))
                })
                .min_by(|a, b| share(a.0).total_cmp(&share(b.0)))?;
            let (gates, others): (Vec<_>, Vec<_>) = (restrictions.iter().copied())
                .filter(|&other| other != chosen)
                .partition(|&other| self.is_gate(&*other));
            let [before, after, filters] = self.stages(&others);
            Some(Sorted {
                spec: Spec {
                    before,
                    after,
                    ..spec
                },
                filters,
                gates: list_of(&gates),
            })
        }
    }

    /// The clauses to test before the trees are compared, after that, and on the result.
    unsafe fn stages(&self, restrictions: &[*mut RestrictInfo]) -> [*mut List; 3] {
        let (mut before, mut after, mut filters) = (Vec::new(), Vec::new(), Vec::new());
        for &restriction in restrictions {
            // SAFETY: the caller passes this join's restrictions.
            unsafe {
                let clause: *mut Node = (*restriction).clause.cast();
                let cost = self.cost(clause);
                let is_cheap = cost <= CHEAP_OPERATORS * pg_sys::cpu_operator_cost
                    && !pg_sys::contain_volatile_functions(clause)
                    && !pg_sys::contain_subplans(clause);
                let stage = match (self.filters_result(&*restriction), is_cheap) {
                    (true, _) => &mut filters,
                    (false, true) => &mut before,
                    (false, false) => &mut after,
                };
                stage.push((cost, clause));
            }
        }
        [before, after, filters].map(|mut stage| {
            // Cheapest first, as in any other plan node.
            stage.sort_by(|a, b| a.0.total_cmp(&b.0));
            list_of(&stage.iter().map(|&(_, clause)| clause).collect::<Vec<_>>())
        })
    }

    /// The planner's cost of one evaluation.
    ///
    /// # Safety
    /// `expression` is null, an expression of this query, or a list of them.
    pub unsafe fn cost(&self, expression: *mut Node) -> f64 {
        let mut cost = pg_sys::QualCost::default();
        // SAFETY: as the caller promises.
        unsafe { pg_sys::cost_qual_eval_node(&raw mut cost, expression, self.root) };
        cost.per_tuple
    }

    /// Whether a condition applies after unmatched rows are added, rather than deciding a match.
    fn filters_result(&self, restriction: &RestrictInfo) -> bool {
        matches!(self.kind, Kind::Left | Kind::Anti)
            && (restriction.is_pushed_down
                // SAFETY: both are the planner's own sets.
                || !unsafe { pg_sys::bms_is_subset(restriction.required_relids, self.joined.relids) })
    }

    /// Whether a condition reads no column, and belongs to this join whichever two sides make it.
    fn is_gate(&self, restriction: &RestrictInfo) -> bool {
        // SAFETY: both are the planner's own sets.
        restriction.pseudoconstant
            && unsafe { pg_sys::bms_equal(restriction.required_relids, self.joined.relids) }
    }

    /// A serial join on this clause alone, if it has a tree from each side and one measure for all
    /// rows, and its bound needs one side at most.
    unsafe fn orient(&self, clause: *mut Node) -> Option<Spec> {
        // SAFETY: the caller passes a preprocessed expression of this query.
        unsafe {
            let condition = Condition::recognise(self.root, clause)?;
            let side_of = |node| {
                let relations = pg_sys::pull_varnos(self.root, node);
                let is_within = |side: &RelOptInfo| pg_sys::bms_is_subset(relations, side.relids);
                match relations.is_null() {
                    true => Some(None),
                    false if is_within(self.outer) => Some(Some(Side::Outer)),
                    false => is_within(self.inner).then_some(Some(Side::Inner)),
                }
            };
            let [a, b] = [side_of(condition.score.a)??, side_of(condition.score.b)??];
            let applies = a != b
                && side_of(condition.score.options())?.is_none()
                && !pg_sys::contain_volatile_functions(clause);
            applies.then_some(Spec {
                kind: self.kind,
                mode: Mode::Serial,
                condition,
                is_swapped: a == Side::Inner,
                bound_side: side_of(condition.bound)?,
                before: std::ptr::null_mut(),
                after: std::ptr::null_mut(),
            })
        }
    }
}
