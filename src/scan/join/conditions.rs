//! Sorts a join's conditions by when `TedJoin` tests them.

use rted::join::Kind;

use crate::pg::nodes::{items, list_of};
use crate::pg::pg_sys::{self, List, Node, PlannerInfo, RelOptInfo, RestrictInfo};
use crate::planner::clause::Within;

/// A condition that costs up to this many operators is tested before the trees are compared.
const CHEAP_OPERATORS: f64 = 10.0;

/// The expressions of a join. The lists are implicitly ANDed.
#[derive(Clone, Copy)]
pub struct Conditions {
    pub outer_tree: *mut Node,
    pub inner_tree: *mut Node,
    pub k: *mut Node,
    /// Join conditions to test before comparing the trees.
    pub before: *mut List,
    /// Join conditions to test after.
    pub after: *mut List,
}

impl Conditions {
    pub fn to_list(self) -> *mut List {
        list_of(&[
            self.outer_tree,
            self.inner_tree,
            self.k,
            self.before.cast(),
            self.after.cast(),
        ])
    }

    /// # Safety
    /// `list` came from [`Self::to_list`], perhaps by way of the planner's copies.
    pub unsafe fn from_list(list: *mut List) -> Self {
        // SAFETY: as the caller promises.
        let &mut [outer_tree, inner_tree, k, before, after] = (unsafe { items::<Node>(list) })
        else {
            unreachable!("a join has five expressions");
        };
        Self {
            outer_tree,
            inner_tree,
            k,
            before: before.cast(),
            after: after.cast(),
        }
    }
}

/// A join that the planner is considering.
pub struct Proposal<'a> {
    pub root: *mut PlannerInfo,
    pub joined: &'a RelOptInfo,
    pub outer: &'a RelOptInfo,
    pub inner: &'a RelOptInfo,
    pub kind: Kind,
}

impl Proposal<'_> {
    /// The join's conditions, and the filters on its result, if one condition is a distance.
    ///
    /// # Safety
    /// `restrictions` is this join's list of `RestrictInfo`s.
    pub unsafe fn sort(&self, restrictions: *mut List) -> Option<(Conditions, *mut List)> {
        // SAFETY: as the caller promises; their clauses are preprocessed expressions.
        unsafe {
            let restrictions = &*items::<RestrictInfo>(restrictions);
            let (chosen, within) = restrictions
                .iter()
                .filter(|&&restriction| !self.filters_result(&*restriction))
                .find_map(|&restriction| {
                    Some((restriction, self.orient((*restriction).clause.cast())?))
                })?;
            let (mut before, mut after, mut filters) = (Vec::new(), Vec::new(), Vec::new());
            for &restriction in restrictions.iter().filter(|&&other| other != chosen) {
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
            let [before, after, filters] = [before, after, filters].map(|mut stage| {
                // Cheapest first, as in any other plan node.
                stage.sort_by(|a, b| a.0.total_cmp(&b.0));
                list_of(&stage.iter().map(|&(_, clause)| clause).collect::<Vec<_>>())
            });
            let (outer_tree, inner_tree, k) = (within.a, within.b, within.k);
            Some((
                Conditions {
                    outer_tree,
                    inner_tree,
                    k,
                    before,
                    after,
                },
                filters,
            ))
        }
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

    /// The clause as a distance from an outer tree `a` to an inner tree `b`, with one `k` for all rows.
    unsafe fn orient(&self, clause: *mut Node) -> Option<Within> {
        // SAFETY: the caller passes a preprocessed expression of this query.
        unsafe {
            let Within { a, b, k } = Within::recognise(clause)?;
            if pg_sys::contain_volatile_functions(clause)
                || !pg_sys::pull_varnos(self.root, k).is_null()
            {
                return None;
            }
            let comes_from = |tree, side: &RelOptInfo| {
                let relations = pg_sys::pull_varnos(self.root, tree);
                !relations.is_null() && pg_sys::bms_is_subset(relations, side.relids)
            };
            [(a, b), (b, a)]
                .into_iter()
                .find(|&(a, b)| comes_from(a, self.outer) && comes_from(b, self.inner))
                .map(|(a, b)| Within { a, b, k })
        }
    }
}
