//! A plan below a custom scan as a source of the core's rows, and the scan row that they pass through.

use std::ops::Range;

use rted::Result;
use rted::join::Row;

use super::payload::{self, Column};
use crate::pg::datum::TreeArg;
use crate::pg::executor;
use crate::pg::nodes::{downcast, items};
use crate::pg::pg_sys::{
    self, CustomScan, CustomScanState, Datum, ExprContext, ExprState, List, Node, NodeTag, Plan,
    PlanState, TargetEntry, TupleTableSlot, Var,
};

enum Source {
    /// A position in the scan row.
    Column(usize),
    Expression(*mut ExprState),
}

/// A plan below. Its pointers are to executor state that lives as long as the scan's.
pub struct Input {
    pub plan: *mut PlanState,
    /// Its part of the scan row.
    pub span: Range<usize>,
    tree: Source,
    /// The columns that anything but `tree` needs.
    carried: Vec<Column>,
}

impl Input {
    /// Starts `plan`, whose columns are those of the scan row from `first` on. Its rows carry the
    /// columns that `users` read.
    ///
    /// # Safety
    /// The executor is starting `node`, to whose plan the other arguments belong.
    pub unsafe fn new(
        node: *mut CustomScanState,
        plan: *mut Plan,
        first: usize,
        tree: *mut Node,
        users: *mut List,
        flags: i32,
    ) -> Self {
        // SAFETY: as the caller promises; every `Var` in the plan refers to the scan row by now.
        unsafe {
            let parent = &raw mut (*node).ss.ps;
            let scan = &*(*parent).plan.cast::<CustomScan>();
            let entries = items::<TargetEntry>(scan.custom_scan_tlist);
            let used = items::<Var>(pg_sys::pull_var_clause(users.cast(), 0));
            let span = first..first + items::<TargetEntry>((*plan).targetlist).len();
            let carried = (span.clone())
                .filter(|index| {
                    used.iter()
                        .any(|&var| (*var).varattno as usize == index + 1)
                })
                .map(|index| Column::new(index, pg_sys::exprType((*entries[index]).expr.cast())))
                .collect();
            let tree = match downcast::<Var>(tree, NodeTag::T_Var) {
                Some(var) => Source::Column(var.varattno as usize - 1),
                None => Source::Expression(pg_sys::ExecInitExpr(tree.cast(), parent)),
            };
            Self {
                plan: pg_sys::ExecInitNode(plan, (*parent).state, flags),
                span,
                tree,
                carried,
            }
        }
    }

    /// Whether a change of parameters can change the tree of a row.
    pub fn computes_tree(&self) -> bool {
        matches!(self.tree, Source::Expression(_))
    }
}

/// The scan row, and the context in which expressions see it.
#[derive(Clone, Copy)]
pub struct Scope {
    pub slot: *mut TupleTableSlot,
    pub context: *mut ExprContext,
}

impl Scope {
    /// # Safety
    /// The executor is starting `node`, which outlives the result.
    pub unsafe fn new(node: *mut CustomScanState) -> Self {
        // SAFETY: as the caller promises.
        unsafe {
            let (slot, context) = ((*node).ss.ss_ScanTupleSlot, (*node).ss.ps.ps_ExprContext);
            (*context).ecxt_scantuple = slot;
            Self { slot, context }
        }
    }

    /// Frees what the last expression allocated.
    #[inline]
    pub fn reset(self) {
        // SAFETY: the context is the node's, and no result of an earlier expression is still in use.
        unsafe {
            let memory = (*self.context).ecxt_per_tuple_memory;
            if !(*memory).isReset {
                pg_sys::MemoryContextReset(memory);
            }
        }
    }

    /// # Safety
    /// The scan row has the columns that the expression reads.
    pub unsafe fn evaluate(self, expression: *mut ExprState) -> Option<Datum> {
        self.reset();
        // SAFETY: as the caller promises.
        unsafe { executor::evaluate(expression, self.context) }
    }

    /// Whether implicitly ANDed conditions hold, as an empty list does.
    ///
    /// # Safety
    /// As for [`Self::evaluate`].
    #[inline]
    pub unsafe fn holds(self, conditions: *mut ExprState) -> bool {
        self.reset();
        // SAFETY: as the caller promises.
        unsafe { executor::holds(conditions, self.context) }
    }

    /// Reads the input's next row into `row`, and into the scan row, unless there is none.
    pub fn next_row(self, input: &Input, row: &mut Row) -> Result<bool> {
        // SAFETY: the input's columns are those of its span, and stay valid until its next row.
        unsafe {
            let from = executor::next_row_of(input.plan);
            if from.is_null() || u32::from((*from).tts_flags) & pg_sys::TTS_FLAG_EMPTY != 0 {
                return Ok(false);
            }
            let (slot, first, count) = (&*self.slot, input.span.start, input.span.len());
            if ((*from).tts_nvalid as usize) < count {
                pg_sys::slot_getsomeattrs_int(from, count as i32);
            }
            slot.tts_values
                .add(first)
                .copy_from((*from).tts_values, count);
            slot.tts_isnull
                .add(first)
                .copy_from((*from).tts_isnull, count);
            let datum = match input.tree {
                Source::Column(index) => {
                    (!*slot.tts_isnull.add(index)).then(|| *slot.tts_values.add(index))
                }
                Source::Expression(expression) => self.evaluate(expression),
            };
            let tree = datum.map(|datum| TreeArg::new(datum));
            row.start(tree.as_ref().map(TreeArg::view))?;
            payload::pack(&input.carried, slot, row)?;
            Ok(true)
        }
    }

    /// Points the input's part of the scan row at a payload, or without one makes it NULL.
    ///
    /// # Safety
    /// The payload is that of a row from [`Self::next_row`] with this input.
    #[inline]
    pub unsafe fn fill(self, input: &Input, payload: Option<&[u64]>) {
        // SAFETY: as the caller promises.
        unsafe { payload::unpack(&input.carried, payload, &*self.slot) }
    }

    /// Takes the scan row back from the node above, which may have cleared it or made it a copy.
    #[inline]
    pub fn reclaim_row(self) {
        self.reset();
        let slot = self.slot;
        // SAFETY: the slot is virtual, and each column is filled in before anything reads it.
        unsafe {
            if u32::from((*slot).tts_flags) & pg_sys::TTS_FLAG_SHOULDFREE != 0 {
                pg_sys::ExecClearTuple(slot);
            }
            (*slot).tts_flags &= !(pg_sys::TTS_FLAG_EMPTY as u16);
            (*slot).tts_nvalid = (*(*slot).tts_tupleDescriptor).natts as i16;
        }
    }
}
