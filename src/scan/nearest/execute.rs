//! The executor's callbacks.

use std::ffi::c_int;
use std::ptr::null_mut;

use rted::nearest::Scan;

use super::feed::Feed;
use super::{NAME, explain};
use crate::pg::context::keep_in;
use crate::pg::error::OrRaise;
use crate::pg::executor;
use crate::pg::files::Files;
use crate::pg::memory::Call;
use crate::pg::nodes::new_node;
use crate::pg::pg_sys::{
    CustomScan, CustomScanState, EState, ExplainState, List, Node, NodeTag, TupleTableSlot,
};
use crate::pg::prelude::*;
use crate::scan::explain::Lines;
use crate::scan::methods::Methods;

static METHODS: Methods<pg_sys::CustomExecMethods> = Methods(pg_sys::CustomExecMethods {
    CustomName: NAME.as_ptr(),
    BeginCustomScan: Some(begin),
    ExecCustomScan: Some(next_row),
    EndCustomScan: Some(end),
    ReScanCustomScan: Some(rescan),
    MarkPosCustomScan: None,
    RestrPosCustomScan: None,
    EstimateDSMCustomScan: None,
    InitializeDSMCustomScan: None,
    ReInitializeDSMCustomScan: None,
    InitializeWorkerCustomScan: None,
    ShutdownCustomScan: None,
    ExplainCustomScan: Some(show),
});

#[repr(C)]
struct NearestState {
    base: CustomScanState,
    run: *mut Run,
}

/// Dropped with the query's memory context, however the query ends.
struct Run {
    feed: Feed,
    scan: Scan,
    files: Files,
    host: Call,
    /// What was written to files that are gone.
    past_disk_bytes: u64,
}

impl Run {
    /// # Safety
    /// `node` is a `TedNearest` that has begun, and none of its other callbacks is running.
    unsafe fn of<'a>(node: *mut CustomScanState) -> &'a mut Self {
        // SAFETY: as the caller promises.
        unsafe { &mut *(*node.cast::<NearestState>()).run }
    }

    fn forget_rows(&mut self) {
        self.scan.forget_rows();
        self.past_disk_bytes += self.files.bytes_written();
        self.files.close_all();
    }
}

#[callback]
pub unsafe extern "C-unwind" fn create_state(_scan: *mut CustomScan) -> *mut Node {
    // SAFETY: the state begins with a `CustomScanState`, which the executor fills in.
    let state = unsafe { new_node::<NearestState>(NodeTag::T_CustomScanState) };
    state.base.methods = &raw const METHODS.0;
    std::ptr::from_mut(state).cast()
}

#[callback]
unsafe extern "C-unwind" fn begin(node: *mut CustomScanState, executor: *mut EState, flags: c_int) {
    // SAFETY: the node came from `create_state`, and its plan from `plan`.
    unsafe {
        let run = Run {
            feed: Feed::new(node, &*(*node).ss.ps.plan.cast(), flags),
            scan: Scan::new(pg_sys::get_hash_memory_limit()),
            files: Files::new(),
            host: Call::new(),
            past_disk_bytes: 0,
        };
        (*node.cast::<NearestState>()).run = keep_in((*executor).es_query_cxt, run);
    }
}

#[callback]
unsafe extern "C-unwind" fn next_row(node: *mut CustomScanState) -> *mut TupleTableSlot {
    // SAFETY: the node has begun, and `advance` fills in the columns that the plan reads.
    unsafe {
        let run = Run::of(node);
        run.feed.scope.reclaim_row();
        let has_row = run
            .scan
            .advance(&mut run.feed, &run.files, run.host.engine());
        match (*node).ss.ps.ps_ProjInfo {
            _ if !has_row.or_raise() => null_mut(),
            projection if projection.is_null() => (*node).ss.ss_ScanTupleSlot,
            projection => executor::project(projection),
        }
    }
}

#[callback]
unsafe extern "C-unwind" fn rescan(node: *mut CustomScanState) {
    // SAFETY: the node and the one below it have begun.
    unsafe {
        let run = Run::of(node);
        let (below, changed) = (run.feed.input.plan, (*node).ss.ps.chgParam);
        if !changed.is_null() {
            pg_sys::UpdateChangedParamSet(below, changed);
        }
        // A plan with changed parameters restarts itself when it is next read.
        let restarts_itself = !(*below).chgParam.is_null();
        if run.feed.spec.is_repeatable && !restarts_itself {
            return run.scan.restart();
        }
        run.forget_rows();
        if !restarts_itself {
            pg_sys::ExecReScan(below);
        }
    }
}

#[callback]
unsafe extern "C-unwind" fn end(node: *mut CustomScanState) {
    // SAFETY: the node and the one below it have begun.
    unsafe {
        let run = Run::of(node);
        run.forget_rows();
        pg_sys::ExecEndNode(run.feed.input.plan);
    }
}

#[callback]
unsafe extern "C-unwind" fn show(
    node: *mut CustomScanState,
    ancestors: *mut List,
    out: *mut ExplainState,
) {
    // SAFETY: the node has begun, and `EXPLAIN` has reached it.
    unsafe {
        let (run, lines) = (
            Run::of(node),
            Lines::new((*node).ss.ps.plan, ancestors, out),
        );
        let disk_bytes = run.past_disk_bytes + run.files.bytes_written();
        explain::show(&run.feed.spec, run.scan.counts(), disk_bytes, &lines);
    }
}
