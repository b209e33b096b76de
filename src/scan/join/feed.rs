//! The executor as the join's driver: rows from the two plans below, and conditions on the scan row.

use std::ops::Range;

use rted::join::{Driver, Row};
use rted::{Result, Threshold};

use super::bound::Bound;
use super::payload::{self, Column};
use super::spec::Spec;
use crate::pg::datum::TreeArg;
use crate::pg::executor;
use crate::pg::nodes::{downcast, items, list_of};
use crate::pg::pg_sys::{
    self, CustomScan, CustomScanState, Datum, ExprContext, ExprState, List, Node, NodeTag, Plan,
    PlanState, TargetEntry, TupleTableSlot, Var,
};

enum Source {
    /// A position in the scan row.
    Column(usize),
    Expression(*mut ExprState),
}

/// One of the two inputs.
pub struct Side {
    pub plan: *mut PlanState,
    /// Its part of the scan row.
    span: Range<usize>,
    tree: Source,
    /// The columns that anything but `tree` needs.
    carried: Vec<Column>,
}

impl Side {
    /// Whether a change of parameters can change the tree of a row.
    pub fn computes_tree(&self) -> bool {
        matches!(self.tree, Source::Expression(_))
    }
}

/// Every pointer here is to executor state that lives as long as the plan node's.
pub struct Feed {
    pub outer: Side,
    pub inner: Side,
    scope: Scope,
    pub bound: Bound,
    before: *mut ExprState,
    after: *mut ExprState,
}

/// The scan row, and the context in which expressions see it.
#[derive(Clone, Copy)]
struct Scope {
    slot: *mut TupleTableSlot,
    context: *mut ExprContext,
}

impl Scope {
    /// Frees what the last expression allocated.
    #[inline]
    fn reset(self) {
        // SAFETY: the context is the node's, and no result of an earlier expression is still in use.
        unsafe {
            let memory = (*self.context).ecxt_per_tuple_memory;
            if !(*memory).isReset {
                pg_sys::MemoryContextReset(memory);
            }
        }
    }

    unsafe fn evaluate(self, expression: *mut ExprState) -> Option<Datum> {
        self.reset();
        // SAFETY: the caller has filled in the columns that the expression reads.
        unsafe { executor::evaluate(expression, self.context) }
    }

    fn next_row(self, side: &Side, row: &mut Row) -> Result<bool> {
        // SAFETY: the input's columns are those of `side.span`, and stay valid until its next row.
        unsafe {
            let input = executor::next_row_of(side.plan);
            if input.is_null() || u32::from((*input).tts_flags) & pg_sys::TTS_FLAG_EMPTY != 0 {
                return Ok(false);
            }
            let (slot, first, count) = (&*self.slot, side.span.start, side.span.len());
            if ((*input).tts_nvalid as usize) < count {
                pg_sys::slot_getsomeattrs_int(input, count as i32);
            }
            slot.tts_values
                .add(first)
                .copy_from((*input).tts_values, count);
            slot.tts_isnull
                .add(first)
                .copy_from((*input).tts_isnull, count);
            let datum = match side.tree {
                Source::Column(index) => {
                    (!*slot.tts_isnull.add(index)).then(|| *slot.tts_values.add(index))
                }
                Source::Expression(expression) => self.evaluate(expression),
            };
            let tree = datum.map(|datum| TreeArg::new(datum));
            row.start(tree.as_ref().map(TreeArg::view))?;
            payload::pack(&side.carried, slot, row)?;
            Ok(true)
        }
    }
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
            let used = items::<Var>(pg_sys::pull_var_clause(users.cast(), 0));
            let entries = items::<TargetEntry>(scan.custom_scan_tlist);
            let side = |input: *mut Plan, first: usize, tree: *mut Node| {
                let span = first..first + items::<TargetEntry>((*input).targetlist).len();
                let carried = (span.clone())
                    .filter(|index| {
                        used.iter()
                            .any(|&var| (*var).varattno as usize == index + 1)
                    })
                    .map(|index| {
                        Column::new(index, pg_sys::exprType((*entries[index]).expr.cast()))
                    })
                    .collect();
                let tree = match downcast::<Var>(tree, NodeTag::T_Var) {
                    Some(var) => Source::Column(var.varattno as usize - 1),
                    None => Source::Expression(pg_sys::ExecInitExpr(tree.cast(), parent)),
                };
                Side {
                    plan: pg_sys::ExecInitNode(input, (*parent).state, flags),
                    span,
                    tree,
                    carried,
                }
            };
            let inputs = items::<Plan>(scan.custom_plans);
            let outer = side(inputs[0], 0, spec.trees()[0]);
            let inner = side(inputs[1], outer.span.end, spec.trees()[1]);
            (*node).custom_ps = list_of(&[outer.plan, inner.plan]);

            let scope = Scope {
                slot: (*node).ss.ss_ScanTupleSlot,
                context: (*parent).ps_ExprContext,
            };
            (*scope.context).ecxt_scantuple = scope.slot;
            let all_of = |clauses: *mut List| pg_sys::ExecInitQual(clauses, parent);
            Self {
                outer,
                inner,
                scope,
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

    /// Takes the scan row back from the node above, which may have cleared it or made it a copy.
    #[inline]
    pub fn reclaim_row(&self) {
        self.scope.reset();
        let slot = self.scope.slot;
        // SAFETY: the slot is virtual, and each column is filled in before anything reads it.
        unsafe {
            if u32::from((*slot).tts_flags) & pg_sys::TTS_FLAG_SHOULDFREE != 0 {
                pg_sys::ExecClearTuple(slot);
            }
            (*slot).tts_flags &= !(pg_sys::TTS_FLAG_EMPTY as u16);
            (*slot).tts_nvalid = self.inner.span.end as i16;
        }
    }

    #[inline]
    fn holds(&mut self, condition: *mut ExprState, outer: &[u64], inner: &[u64]) -> bool {
        condition.is_null() || {
            self.emit(outer, Some(inner));
            self.scope.reset();
            // SAFETY: the scan row now has every column that the condition reads.
            unsafe { executor::holds(condition, self.scope.context) }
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
            payload::unpack(&self.outer.carried, Some(outer), &*self.scope.slot);
            payload::unpack(&self.inner.carried, inner, &*self.scope.slot);
        }
    }
}
