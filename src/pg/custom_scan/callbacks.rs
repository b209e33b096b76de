//! The executor's callbacks, for any of our custom scans.

use std::ffi::{CStr, c_int, c_void};
use std::ptr::null_mut;

use super::executor;
use super::explain::Lines;
use super::rows::{ScanRow, Start};
use super::tally::{Figure, Tally};
use super::team::SharedState;
use super::workspace::Workspace;
use crate::pg::context::keep_in;
use crate::pg::nodes::{items, new_node};
use crate::pg::pg_sys::{CustomScanState, List, Node, NodeTag, ParallelContext, TupleTableSlot};
use crate::pg::prelude::*;

/// A kind of plan node.
pub trait CustomScan: 'static {
    /// What `EXPLAIN` calls it.
    const NAME: &'static CStr;
    /// Its state, in a query that lasts for `'q`. It is dropped however the query ends.
    type Execution<'q>: Execution<'q>;
}

/// A custom scan while it runs.
pub trait Execution<'q> {
    /// Reads the spec, and starts each input.
    fn start(start: &mut Start<'q>) -> Self;

    /// Fills the scan row with the next result, unless there is none.
    fn advance(&mut self, row: &mut ScanRow<'q>, workspace: &mut Workspace) -> bool;

    /// Gets ready to run again, and says whether the rows that it has kept still hold.
    fn restart(&mut self, row: &mut ScanRow<'q>, has_new_parameters: bool) -> bool;

    /// Forgets the rows that it has kept, whose files are about to go.
    fn forget_rows(&mut self);

    /// Shows what it is asked to do.
    fn explain(&self, lines: &Lines<'q>);

    /// The figures of all its runs in this process.
    fn tally(&self) -> Tally;
}

/// The node, as the executor has it.
#[repr(C)]
struct ScanNode<S: CustomScan> {
    base: CustomScanState,
    running: *mut Running<S>,
}

/// Kept in the query's memory context, which is what `'static` stands for here.
struct Running<S: CustomScan> {
    execution: S::Execution<'static>,
    row: ScanRow<'static>,
    workspace: Workspace,
    /// The figures of each set of workers that has ended.
    workers: Vec<Vec<u64>>,
}

impl<S: CustomScan> Running<S> {
    /// # Safety
    /// `node` is an `S` that has begun, and none of its other callbacks is running.
    unsafe fn of<'a>(node: *mut CustomScanState) -> &'a mut Self {
        // SAFETY: as the caller promises.
        unsafe { &mut *(*node.cast::<ScanNode<S>>()).running }
    }

    fn forget_rows(&mut self) {
        self.execution.forget_rows();
        self.workspace.close_files();
    }

    fn tally(&self) -> Tally {
        let mut tally = self.execution.tally();
        tally
            .0
            .push((Figure::DISK, self.workspace.files().bytes_written()));
        tally
    }
}

#[callback]
pub unsafe extern "C-unwind" fn create_state<S: CustomScan>(
    _: *mut pg_sys::CustomScan,
) -> *mut Node {
    // SAFETY: the node begins with a `CustomScanState`, which the executor fills in.
    let node = unsafe { new_node::<ScanNode<S>>(NodeTag::T_CustomScanState) };
    node.base.methods = const {
        &pg_sys::CustomExecMethods {
            CustomName: S::NAME.as_ptr(),
            BeginCustomScan: Some(begin::<S>),
            ExecCustomScan: Some(next_row::<S>),
            EndCustomScan: Some(end::<S>),
            ReScanCustomScan: Some(rescan::<S>),
            MarkPosCustomScan: None,
            RestrPosCustomScan: None,
            // The next four are called only where the path is parallel-aware.
            EstimateDSMCustomScan: Some(shared_size),
            InitializeDSMCustomScan: Some(create_shared::<S>),
            ReInitializeDSMCustomScan: Some(reset_shared::<S>),
            InitializeWorkerCustomScan: Some(attach_shared::<S>),
            ShutdownCustomScan: Some(leave_shared::<S>),
            ExplainCustomScan: Some(explain::<S>),
        }
    };
    std::ptr::from_mut(node).cast()
}

#[callback]
unsafe extern "C-unwind" fn begin<S: CustomScan>(
    node: *mut CustomScanState,
    executor: *mut pg_sys::EState,
    flags: c_int,
) {
    // SAFETY: the node came from `create_state`, and its plan outlives the query's context.
    unsafe {
        let mut start = Start::new(node, flags);
        let running = Running {
            execution: S::Execution::start(&mut start),
            row: start.finish(),
            workspace: Workspace::new(),
            workers: Vec::new(),
        };
        (*node.cast::<ScanNode<S>>()).running = keep_in((*executor).es_query_cxt, running);
    }
}

/// Not built on `ExecScan`, which would skip a join when a locked row is checked again. Like any
/// join, ours simply runs once more over the rows that the scans below then give.
#[callback]
unsafe extern "C-unwind" fn next_row<S: CustomScan>(
    node: *mut CustomScanState,
) -> *mut TupleTableSlot {
    // SAFETY: the node has begun, and the scan row has the columns that the plan reads.
    unsafe {
        let Running {
            execution,
            row,
            workspace,
            ..
        } = Running::<S>::of(node);
        loop {
            row.reclaim();
            if !execution.advance(row, workspace) {
                return null_mut();
            }
            let (slot, state) = (row.filled(), &(*node).ss.ps);
            if executor::holds(state.qual, state.ps_ExprContext) {
                return match state.ps_ProjInfo.is_null() {
                    true => slot,
                    false => executor::project(state.ps_ProjInfo),
                };
            }
            if let Some(instrument) = state.instrument.as_mut() {
                instrument.nfiltered1 += 1.0;
            }
        }
    }
}

#[callback]
unsafe extern "C-unwind" fn rescan<S: CustomScan>(node: *mut CustomScanState) {
    // SAFETY: the node and those below it have begun.
    unsafe {
        let (running, changed) = (Running::<S>::of(node), (*node).ss.ps.chgParam);
        for &input in items((*node).custom_ps)
            .iter()
            .filter(|_| !changed.is_null())
        {
            pg_sys::UpdateChangedParamSet(input, changed);
        }
        if !running
            .execution
            .restart(&mut running.row, !changed.is_null())
        {
            running.forget_rows();
        }
    }
}

#[callback]
unsafe extern "C-unwind" fn end<S: CustomScan>(node: *mut CustomScanState) {
    // SAFETY: the node and those below it have begun.
    unsafe {
        Running::<S>::of(node).forget_rows();
        for &input in items((*node).custom_ps) {
            pg_sys::ExecEndNode(input);
        }
    }
}

#[callback]
unsafe extern "C-unwind" fn shared_size(_: *mut CustomScanState, _: *mut ParallelContext) -> usize {
    size_of::<SharedState>()
}

#[callback]
unsafe extern "C-unwind" fn create_shared<S: CustomScan>(
    node: *mut CustomScanState,
    context: *mut ParallelContext,
    place: *mut c_void,
) {
    // SAFETY: `place` has the size that `shared_size` gave, and stays until after `leave_shared`.
    unsafe {
        Running::<S>::of(node).workspace.shared = SharedState::create(place.cast(), &*context)
    }
}

#[callback]
unsafe extern "C-unwind" fn reset_shared<S: CustomScan>(
    node: *mut CustomScanState,
    _: *mut ParallelContext,
    _place: *mut c_void,
) {
    // SAFETY: the leader calls this between two sets of workers.
    unsafe {
        let running = Running::<S>::of(node);
        if running.workspace.is_in_team() {
            running.forget_rows();
        }
        if let Some(shared) = running.workspace.shared {
            shared.start_over();
        }
    }
}

#[callback]
unsafe extern "C-unwind" fn attach_shared<S: CustomScan>(
    node: *mut CustomScanState,
    _contents: *mut pg_sys::shm_toc,
    place: *mut c_void,
) {
    // SAFETY: the leader has set `place` up, and it stays until after `leave_shared`.
    unsafe {
        let shared = &*place.cast::<SharedState>();
        shared.attach();
        Running::<S>::of(node).workspace.shared = Some(shared);
    }
}

/// Also called after each `FETCH` from a cursor, which has no shared memory and must keep its rows.
#[callback]
unsafe extern "C-unwind" fn leave_shared<S: CustomScan>(node: *mut CustomScanState) {
    // SAFETY: the node has begun, and a backend has one thread.
    let (running, is_worker) =
        unsafe { (Running::<S>::of(node), pg_sys::ParallelWorkerNumber >= 0) };
    if let Some(shared) = running.workspace.shared.take() {
        running.forget_rows();
        match is_worker {
            true => shared.tally.add(&running.tally()),
            false => running.workers.push(shared.tally.values().collect()),
        }
    }
}

#[callback]
unsafe extern "C-unwind" fn explain<S: CustomScan>(
    node: *mut CustomScanState,
    ancestors: *mut List,
    out: *mut pg_sys::ExplainState,
) {
    // SAFETY: the node has begun, and `EXPLAIN` has reached it.
    let (running, lines) = unsafe {
        (
            Running::<S>::of(node),
            Lines::new((*node).ss.ps.plan, ancestors, out),
        )
    };
    running.execution.explain(&lines);
    let mut tally = running.tally();
    for figures in &running.workers {
        tally.add(figures.iter().copied());
    }
    lines.figures(&tally);
}
