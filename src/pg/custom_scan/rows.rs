//! The plans below a custom scan as sources of the core's rows, and the scan row that they pass through.

use std::marker::PhantomData;
use std::ops::Range;

use rted::Result;
use rted::internal::store::Row;

use super::executor;
use super::packing::Unpacker;
use super::payload::{self, CarriedColumn};
use crate::pg::context::in_context;
use crate::pg::datum::TreeArg;
use crate::pg::expr::Expr;
use crate::pg::fmgr::IntoDatum;
use crate::pg::nodes::{items, list_of};
use crate::pg::pg_sys::{
    self, CustomScanState, Datum, ExprContext, ExprState, List, Oid, Plan, PlanState, TargetEntry,
    TupleTableSlot, Var,
};
use crate::pg::value::{SqlType, Value};

/// An expression that is ready to run, for as long as the query does.
#[derive(Clone, Copy)]
struct Compiled(*mut ExprState, SqlType);

impl Compiled {
    /// # Safety
    /// The context has the columns that it reads, and is not reset while the result is in use.
    #[inline]
    unsafe fn value<'a>(self, context: *mut ExprContext) -> Option<Value<'a>> {
        // SAFETY: as the caller promises.
        unsafe { Some(Value::new(executor::evaluate(self.0, context)?, self.1)) }
    }
}

/// An expression that reads no column.
pub struct Formula<'q>(Compiled, PhantomData<Expr<'q>>);

/// Implicitly ANDed conditions on the scan row.
#[derive(Clone, Copy)]
pub struct Conditions<'q>(*mut ExprState, PhantomData<Expr<'q>>);

/// A bound that each row of an input brings along.
#[derive(Clone, Copy)]
pub struct RowBound<T> {
    pub number: T,
    pub if_null: f64,
}

enum TreeSource {
    /// A position in the scan row.
    Column(usize, SqlType),
    Computed(Compiled),
}

/// A plan below.
struct Input {
    plan: *mut PlanState,
    /// Its part of the scan row.
    span: Range<usize>,
    tree: TreeSource,
    bound: Option<RowBound<Compiled>>,
    /// The hashes of the values that a partner must share.
    keys: Vec<Compiled>,
    /// The columns that the conditions and the result need.
    carried: Vec<CarriedColumn>,
}

/// A custom scan that the executor is starting.
pub struct Start<'q> {
    node: *mut CustomScanState,
    plan: &'q pg_sys::CustomScan,
    flags: i32,
    inputs: Vec<Input>,
    /// The positions in the scan row that anything but an input's tree and bound reads.
    used: Vec<usize>,
    /// If the second input's rows stand for the first's too: each position of the first, with its twin.
    twins: Vec<[usize; 2]>,
}

/// The positions in the scan row that some expressions of the plan read.
unsafe fn positions(expressions: *mut List) -> impl Iterator<Item = usize> {
    // SAFETY: the caller passes a plan's expressions, each of whose `Var`s refers to the scan row.
    unsafe {
        let columns = items::<Var>(pg_sys::pull_var_clause(expressions.cast(), 0));
        columns
            .iter()
            .map(|&column| (*column).varattno as usize - 1)
    }
}

impl<'q> Start<'q> {
    /// # Safety
    /// The executor is starting `node`, whose plan is one of ours and outlives `'q`.
    pub(super) unsafe fn new(node: *mut CustomScanState, flags: i32) -> Self {
        // SAFETY: as the caller promises.
        unsafe {
            let plan: &pg_sys::CustomScan = &*(*node).ss.ps.plan.cast();
            let used =
                positions(list_of([plan.scan.plan.targetlist, plan.scan.plan.qual])).collect();
            Self {
                node,
                plan,
                flags,
                inputs: Vec::new(),
                used,
                twins: Vec::new(),
            }
        }
    }

    pub fn spec(&self) -> Unpacker<'q> {
        // SAFETY: the plan holds a spec there.
        unsafe { Unpacker::new(self.plan.custom_exprs) }
    }

    /// Readies an expression that may read the columns in `span` only.
    fn compile(&self, expression: Expr<'q>, span: Range<usize>) -> Compiled {
        // SAFETY: the expression is the plan's.
        unsafe {
            assert!(positions(Expr::list(&[expression])).all(|at| span.contains(&at)));
            let state = pg_sys::ExecInitExpr(expression.node().cast(), self.node.cast());
            Compiled(state, SqlType::of(expression.type_id()))
        }
    }

    pub fn formula(&self, expression: Expr<'q>) -> Formula<'q> {
        Formula(self.compile(expression, 0..0), PhantomData)
    }

    pub fn conditions(&mut self, clauses: &[Expr<'q>]) -> Conditions<'q> {
        let clauses = Expr::list(clauses);
        // SAFETY: the expressions are the plan's.
        unsafe {
            self.used.extend(positions(clauses));
            Conditions(pg_sys::ExecInitQual(clauses, self.node.cast()), PhantomData)
        }
    }

    /// Starts the next of the plans below, whose rows have that tree.
    pub fn input(&mut self, tree: Expr<'q>, bound: Option<RowBound<Expr<'q>>>) {
        let first = self.inputs.last().map_or(0, |input| input.span.end);
        // SAFETY: the list holds the plans below, whose columns make the scan row.
        let (plan, span) = unsafe {
            let plan = items::<Plan>(self.plan.custom_plans)[self.inputs.len()];
            let span = first..first + items::<TargetEntry>((*plan).targetlist).len();
            (
                pg_sys::ExecInitNode(plan, (*self.node).ss.ps.state, self.flags),
                span,
            )
        };
        let position = tree.as_var().map(|column| column.varattno as usize - 1);
        self.inputs.push(Input {
            plan,
            tree: match position.filter(|at| span.contains(at)) {
                Some(at) => TreeSource::Column(at, SqlType::of(tree.type_id())),
                None => TreeSource::Computed(self.compile(tree, span.clone())),
            },
            bound: bound.map(|RowBound { number, if_null }| RowBound {
                number: self.compile(number, span.clone()),
                if_null,
            }),
            span,
            keys: Vec::new(),
            carried: Vec::new(),
        });
    }

    /// Gives the rows of the latest input a key, from these `integer`s. With a NULL they have no tree.
    pub fn keys(&mut self, hashes: &[Expr<'q>]) {
        let last = self.inputs.len() - 1;
        let compile = |&hash| self.compile(hash, self.inputs[last].span.clone());
        self.inputs[last].keys = hashes.iter().map(compile).collect();
    }

    /// Lets a payload of the second input stand for one of the first, which is then never read.
    /// `columns` are all of the first's, and their counterparts.
    pub fn twins(&mut self, columns: &[Vec<Expr<'q>>; 2]) {
        let position = |(column, input): (Expr<'q>, &Input)| {
            let at = column.as_var().map(|column| column.varattno as usize - 1);
            at.filter(|at| input.span.contains(at))
                .expect("it is a column of that input")
        };
        for (&first, &second) in columns[0].iter().zip(&columns[1]) {
            assert!(first.type_id() == second.type_id());
            let twins = [(first, &self.inputs[0]), (second, &self.inputs[1])];
            self.twins.push(twins.map(position));
        }
    }

    pub(super) fn finish(mut self) -> ScanRow<'q> {
        // SAFETY: the node is being started, and the plan lists the columns of its scan row.
        unsafe {
            assert_eq!(
                self.inputs.len(),
                items::<Plan>(self.plan.custom_plans).len()
            );
            let columns = items::<TargetEntry>(self.plan.custom_scan_tlist);
            let type_at = |at: usize| pg_sys::exprType((*columns[at]).expr.cast());
            let has_twins = !self.twins.is_empty();
            self.twins.retain(|twins| self.used.contains(&twins[0]));
            self.used.extend(self.twins.iter().map(|twins| twins[1]));
            for input in &mut self.inputs {
                let used = input.span.clone().filter(|at| self.used.contains(at));
                input.carried = used.map(|at| CarriedColumn::new(at, type_at(at))).collect();
            }
            if let [first, second] = &mut self.inputs[..]
                && has_twins
            {
                assert!(
                    (first.carried.iter())
                        .all(|column| self.twins.iter().any(|twins| twins[0] == column.index))
                );
                // A column without a twin goes to the second's place, which is filled in later.
                first.carried.clone_from(&second.carried);
                for column in &mut first.carried {
                    let twins = self.twins.iter().find(|twins| twins[1] == column.index);
                    column.index = twins.map_or(column.index, |twins| twins[0]);
                }
            }
            let (node, read) = (
                &mut *self.node,
                self.inputs.last().map_or(0, |input| input.span.end),
            );
            node.custom_ps = list_of(self.inputs.iter().map(|input| input.plan));
            let (slot, context) = (node.ss.ss_ScanTupleSlot, node.ss.ps.ps_ExprContext);
            (*context).ecxt_scantuple = slot;
            ScanRow {
                slot,
                context,
                inputs: self.inputs,
                computed: (read < columns.len()).then(|| (read, type_at(read))),
                is_filled: false,
                query: PhantomData,
            }
        }
    }
}

/// The row that a custom scan's expressions see, and the plans below that fill it.
pub struct ScanRow<'q> {
    slot: *mut TupleTableSlot,
    context: *mut ExprContext,
    inputs: Vec<Input>,
    /// The position and type of the column that the scan computes, if any.
    computed: Option<(usize, Oid)>,
    /// Whether [`Self::fill`] was the last to write it.
    is_filled: bool,
    query: PhantomData<Expr<'q>>,
}

/// Evaluates formulas, whose values last as long as it does.
pub struct Evaluator(*mut ExprContext);

impl Evaluator {
    /// `None` is NULL.
    pub fn value<'a>(&'a self, formula: &'a mut Formula<'_>) -> Option<Value<'a>> {
        // SAFETY: it reads no column, and neither runs again nor loses its memory during `'a`.
        unsafe { formula.0.value(self.0) }
    }
}

impl<'q> ScanRow<'q> {
    /// Frees what the last expression allocated.
    #[inline]
    fn reset(&mut self) {
        // SAFETY: the context is the node's, and no result of an earlier expression is still in use.
        unsafe {
            let memory = (*self.context).ecxt_per_tuple_memory;
            // A new child context, such as an expanded array's, does not count as an allocation.
            if !(*memory).isReset || !(*memory).firstchild.is_null() {
                pg_sys::MemoryContextReset(memory);
            }
        }
    }

    /// Runs `work` in the memory of one row.
    pub fn evaluate<T>(&mut self, work: impl FnOnce(&Evaluator) -> T) -> T {
        self.reset();
        // SAFETY: the context is the node's.
        unsafe {
            in_context((*self.context).ecxt_per_tuple_memory, || {
                work(&Evaluator(self.context))
            })
        }
    }

    /// Reads an input's next row into `row`, unless there is none.
    pub fn read(&mut self, input: usize, row: &mut Row) -> Result<bool> {
        self.reset();
        self.is_filled = false;
        let input = &self.inputs[input];
        // SAFETY: the input's columns are those of its span, and stay valid until its next row.
        // Its tree and its bound read no others.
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
            let key = input.keys.iter().try_fold(0u32, |key, hash| {
                Some(
                    key.wrapping_mul(0x9e37_79b1)
                        ^ hash.value(self.context)?.number()? as i32 as u32,
                )
            });
            let tree = match input.tree {
                _ if key.is_none() => None,
                TreeSource::Column(at, of) => {
                    (!*slot.tts_isnull.add(at)).then(|| Value::new(*slot.tts_values.add(at), of))
                }
                TreeSource::Computed(tree) => tree.value(self.context),
            };
            row.start(tree.and_then(Value::tree).as_ref().map(TreeArg::view))?;
            row.set_key(key.unwrap_or(0));
            payload::pack(&input.carried, slot, row)?;
            if let Some(RowBound { number, if_null }) = input.bound {
                row.set_bound(
                    number
                        .value(self.context)
                        .and_then(Value::number)
                        .unwrap_or(if_null),
                );
            }
            Ok(true)
        }
    }

    /// Has an input start from its first row.
    pub fn rewind(&mut self, input: usize) {
        // SAFETY: the plan has been started.
        unsafe { pg_sys::ExecReScan(self.inputs[input].plan) }
    }

    /// Whether an input's parameters have changed. It then restarts itself when it is next read.
    pub fn has_new_parameters(&self, input: usize) -> bool {
        // SAFETY: the plan has been started.
        !unsafe { (*self.inputs[input].plan).chgParam }.is_null()
    }

    /// Points the scan row at a payload for each input, where `None` is a row of NULLs.
    ///
    /// # Safety
    /// Each payload is that of a row which [`Self::read`] gave for its input, and stays where it
    /// is until the scan is next called.
    #[inline]
    pub unsafe fn fill<const N: usize>(&mut self, payloads: [Option<&[u64]>; N]) {
        assert_eq!(self.inputs.len(), N);
        for (input, payload) in self.inputs.iter().zip(payloads) {
            // SAFETY: as the caller promises.
            unsafe { payload::unpack(&input.carried, payload, &*self.slot) }
        }
        self.is_filled = true;
    }

    /// Whether the conditions hold for those rows.
    ///
    /// # Safety
    /// Each payload is that of a row which [`Self::read`] gave for its input.
    #[inline]
    pub unsafe fn holds<const N: usize>(
        &mut self,
        conditions: Conditions<'q>,
        payloads: [&[u64]; N],
    ) -> bool {
        conditions.0.is_null() || {
            self.reset();
            // SAFETY: as the caller promises; the payloads are done with when this returns.
            unsafe {
                self.fill(payloads.map(Some));
                self.is_filled = false;
                executor::holds(conditions.0, self.context)
            }
        }
    }

    /// Sets the column that the scan computes, which is an `integer` or a `float8`.
    pub fn set_computed(&mut self, number: Option<f64>) {
        let (at, datum) = match self.computed {
            Some((at, pg_sys::INT4OID)) => (at, number.map(|number| number as i32).into_datum()),
            Some((at, pg_sys::FLOAT8OID)) => (at, number.into_datum()),
            _ => unreachable!("the scan computes a number"),
        };
        // SAFETY: the scan row has this column.
        unsafe {
            *(*self.slot).tts_values.add(at) = datum.unwrap_or(Datum::null());
            *(*self.slot).tts_isnull.add(at) = datum.is_none();
        }
    }

    /// Takes the scan row back from the node above, which may have cleared it or made it a copy.
    #[inline]
    pub(super) fn reclaim(&mut self) {
        self.reset();
        self.is_filled = false;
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

    /// The slot, with every column that the plan reads.
    #[inline]
    pub(super) fn filled(&self) -> *mut TupleTableSlot {
        assert!(self.is_filled, "the scan has given a row");
        self.slot
    }
}
