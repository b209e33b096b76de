//! The executor as the join's driver: rows from the two plans below, and conditions on the scan row.

use rted::join::{Driver, Row};
use rted::{Result, Threshold};

use super::bound::Bound;
use super::spec::Spec;
use crate::pg::nodes::{items, list_of};
use crate::pg::pg_sys::{self, CustomScan, CustomScanState, ExprState, List, Plan};
use crate::scan::input::{Input, Scope};

/// Every pointer here is to executor state that lives as long as the plan node's.
pub struct Feed {
    pub outer: Input,
    pub inner: Input,
    pub scope: Scope,
    pub bound: Bound,
    before: *mut ExprState,
    after: *mut ExprState,
}

impl Feed {
    /// Starts the two plans below.
    ///
    /// # Safety
    /// The executor is starting `node`, whose plan is `scan`.
    pub unsafe fn new(node: *mut CustomScanState, scan: &CustomScan, flags: i32) -> Self {
        // SAFETY: as the caller promises; every `Var` in the plan refers to the scan row by now.
        unsafe {
            let parent = &raw mut (*node).ss.ps;
            let spec = Spec::from_list(scan.custom_exprs);
            let plan = &scan.scan.plan;
            let users = list_of(&[plan.targetlist, plan.qual, spec.before, spec.after]);
            let (inputs, trees) = (items::<Plan>(scan.custom_plans), spec.trees());
            let outer = Input::new(node, inputs[0], 0, trees[0], users, flags);
            let inner = Input::new(node, inputs[1], outer.span.end, trees[1], users, flags);
            (*node).custom_ps = list_of(&[outer.plan, inner.plan]);

            let all_of = |clauses: *mut List| pg_sys::ExecInitQual(clauses, parent);
            Self {
                outer,
                inner,
                scope: Scope::new(node),
                bound: Bound::new(spec, parent),
                before: all_of(spec.before),
                after: all_of(spec.after),
            }
        }
    }

    /// The threshold for this scan.
    pub fn threshold(&self) -> Threshold {
        self.scope.reset();
        // SAFETY: the context is the node's.
        unsafe { self.bound.threshold(self.scope.context) }
    }

    #[inline]
    fn next(&self, side: rted::Side, row: &mut Row) -> Result<bool> {
        let input = if side == rted::Side::Outer {
            &self.outer
        } else {
            &self.inner
        };
        self.scope.reset();
        let has_row = self.scope.next_row(input, row)?;
        if has_row {
            // SAFETY: the scan row holds this row.
            unsafe { self.bound.give_to(row, side, self.scope.context) }
        }
        Ok(has_row)
    }

    #[inline]
    fn holds(&mut self, condition: *mut ExprState, outer: &[u64], inner: &[u64]) -> bool {
        condition.is_null() || {
            self.emit(outer, Some(inner));
            // SAFETY: the scan row now has every column that the condition reads.
            unsafe { self.scope.holds(condition) }
        }
    }
}

impl Driver for Feed {
    fn next_inner(&mut self, row: &mut Row) -> Result<bool> {
        self.next(rted::Side::Inner, row)
    }

    fn next_outer(&mut self, row: &mut Row) -> Result<bool> {
        self.next(rted::Side::Outer, row)
    }

    fn admits(&mut self, outer: &[u64], inner: &[u64]) -> bool {
        self.holds(self.before, outer, inner)
    }

    fn confirms(&mut self, outer: &[u64], inner: &[u64]) -> bool {
        self.holds(self.after, outer, inner)
    }

    fn emit(&mut self, outer: &[u64], inner: Option<&[u64]>) {
        // SAFETY: the join hands back the payloads that each side packed.
        unsafe {
            self.scope.fill(&self.outer, Some(outer));
            self.scope.fill(&self.inner, inner);
        }
    }
}
