//! The executor's callbacks.

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

use rted::join::{Join, Kind, Task, Team};

use super::NAME;
use super::explain;
use super::feed::Feed;
use super::spec::{Mode, Spec};
use super::tally::Tally;
use super::team::Shared;
use crate::pg::context::keep_in;
use crate::pg::error::OrRaise;
use crate::pg::executor;
use crate::pg::files::Files;
use crate::pg::memory::Call;
use crate::pg::nodes::new_node;
use crate::pg::pg_sys::{
    self, CustomScan, CustomScanState, EState, ExplainState, List, Node, NodeTag, ParallelContext,
    TupleTableSlot,
};
use crate::pg::prelude::*;
use crate::scan::methods::Methods;

static METHODS: Methods<pg_sys::CustomExecMethods> = Methods(pg_sys::CustomExecMethods {
    CustomName: NAME.as_ptr(),
    BeginCustomScan: Some(begin),
    ExecCustomScan: Some(next_row),
    EndCustomScan: Some(end),
    ReScanCustomScan: Some(rescan),
    MarkPosCustomScan: None,
    RestrPosCustomScan: None,
    EstimateDSMCustomScan: Some(shared_size),
    InitializeDSMCustomScan: Some(create_shared),
    ReInitializeDSMCustomScan: Some(reset_shared),
    InitializeWorkerCustomScan: Some(attach_shared),
    ShutdownCustomScan: Some(leave_shared),
    ExplainCustomScan: Some(show),
});

#[repr(C)]
struct JoinState {
    base: CustomScanState,
    run: *mut Run,
}

/// Dropped with the query's memory context, however the query ends.
struct Run {
    kind: Kind,
    mode: Mode,
    feed: Feed,
    files: Files,
    host: Call,
    join: Option<Join>,
    /// Whether `join` is known to be right for this scan.
    is_ready: bool,
    has_read_inner: bool,
    /// Set while the query's shared memory exists.
    shared: Option<&'static Shared>,
    /// The counters of joins that are gone.
    past: Tally,
}

impl Run {
    /// # Safety
    /// `node` is a `TedJoin` that has begun, and none of its other callbacks is running.
    unsafe fn of<'a>(node: *mut CustomScanState) -> &'a mut Self {
        // SAFETY: as the caller promises.
        unsafe { &mut *(*node.cast::<JoinState>()).run }
    }

    /// Reads the inner side, unless the last scan's will do.
    fn prepare(&mut self) {
        // SAFETY: the function only reads two settings.
        let memory = unsafe { pg_sys::get_hash_memory_limit() };
        let task = Task {
            kind: self.kind,
            threshold: self.feed.threshold(),
            memory,
        };
        if self.join.as_ref().is_none_or(|join| *join.task() != task) {
            self.discard();
            if std::mem::replace(&mut self.has_read_inner, true) {
                // SAFETY: the plan has been started.
                unsafe { pg_sys::ExecReScan(self.feed.inner.plan) }
            }
            let team = self.shared.filter(|_| self.mode == Mode::SharedInner);
            self.files.team_folder = team.map_or(null_mut(), Shared::folder);
            let build = |team: Option<&dyn Team>| {
                Join::on(task, &mut self.feed, team, &self.files, self.host.engine()).or_raise()
            };
            self.join = Some(match team {
                Some(shared) => shared.take_part(|team| build(Some(team))),
                None => build(None),
            });
        }
        self.is_ready = true;
    }

    fn advance(&mut self) -> bool {
        self.feed.scope.reclaim_row();
        if !self.is_ready {
            self.prepare();
        }
        let join = self.join.as_mut().expect("the join is prepared");
        join.advance(&mut self.feed, &self.files, self.host.engine())
            .or_raise()
    }

    fn tally(&self) -> Tally {
        let counts = self.join.as_ref().map(Join::counts).unwrap_or_default();
        self.past
            .plus(Tally::of(counts, self.files.bytes_written()))
    }

    fn discard(&mut self) {
        (self.past, self.join, self.is_ready) = (self.tally(), None, false);
        self.files.close_all();
    }
}

#[callback]
pub unsafe extern "C-unwind" fn create_state(_scan: *mut CustomScan) -> *mut Node {
    // SAFETY: the state begins with a `CustomScanState`, which the executor fills in.
    let state = unsafe { new_node::<JoinState>(NodeTag::T_CustomScanState) };
    state.base.methods = &raw const METHODS.0;
    std::ptr::from_mut(state).cast()
}

#[callback]
unsafe extern "C-unwind" fn begin(node: *mut CustomScanState, executor: *mut EState, flags: c_int) {
    // SAFETY: the node came from `create_state`, and its plan from `plan`.
    unsafe {
        let scan = &*(*node).ss.ps.plan.cast::<CustomScan>();
        let Spec { kind, mode, .. } = Spec::from_list(scan.custom_exprs);
        let run = Run {
            kind,
            mode,
            feed: Feed::new(node, scan, flags),
            files: Files::new(),
            host: Call::new(),
            join: None,
            is_ready: false,
            has_read_inner: false,
            shared: None,
            past: Tally::default(),
        };
        (*node.cast::<JoinState>()).run = keep_in((*executor).es_query_cxt, run);
    }
}

/// Not built on `ExecScan`, which would skip the join when a locked row is checked again. Like any
/// join, this one simply runs once more over the rows that the scans below then give.
#[callback]
unsafe extern "C-unwind" fn next_row(node: *mut CustomScanState) -> *mut TupleTableSlot {
    // SAFETY: the node has begun, and `advance` fills in the columns that the plan reads.
    unsafe {
        let run = Run::of(node);
        while run.advance() {
            let state = &(*node).ss.ps;
            if executor::holds(state.qual, state.ps_ExprContext) {
                return if state.ps_ProjInfo.is_null() {
                    (*node).ss.ss_ScanTupleSlot
                } else {
                    executor::project(state.ps_ProjInfo)
                };
            }
            if let Some(instrument) = state.instrument.as_mut() {
                instrument.nfiltered1 += 1.0;
            }
        }
        null_mut()
    }
}

#[callback]
unsafe extern "C-unwind" fn rescan(node: *mut CustomScanState) {
    // SAFETY: the node and the two below it have begun.
    unsafe {
        let run = Run::of(node);
        let (outer, inner) = (run.feed.outer.plan, run.feed.inner.plan);
        let changed = (*node).ss.ps.chgParam;
        if !changed.is_null() {
            pg_sys::UpdateChangedParamSet(outer, changed);
            pg_sys::UpdateChangedParamSet(inner, changed);
        }
        // A plan with changed parameters restarts itself when it is next read.
        if (*outer).chgParam.is_null() {
            pg_sys::ExecReScan(outer);
        }
        let computes =
            run.feed.inner.computes_tree() || run.feed.bound.comes_from(rted::Side::Inner);
        let has_new_inner = !(*inner).chgParam.is_null() || (!changed.is_null() && computes);
        match &mut run.join {
            Some(join) if !has_new_inner && run.mode != Mode::SharedInner => join.restart(),
            _ => run.discard(),
        }
        run.is_ready = false;
    }
}

#[callback]
unsafe extern "C-unwind" fn end(node: *mut CustomScanState) {
    // SAFETY: the node and the two below it have begun.
    unsafe {
        let run = Run::of(node);
        run.discard();
        pg_sys::ExecEndNode(run.feed.outer.plan);
        pg_sys::ExecEndNode(run.feed.inner.plan);
    }
}

#[callback]
unsafe extern "C-unwind" fn shared_size(
    _node: *mut CustomScanState,
    _context: *mut ParallelContext,
) -> usize {
    size_of::<Shared>()
}

#[callback]
unsafe extern "C-unwind" fn create_shared(
    node: *mut CustomScanState,
    context: *mut ParallelContext,
    place: *mut c_void,
) {
    // SAFETY: `place` has the size that `shared_size` gave, and stays until after `leave_shared`.
    unsafe { Run::of(node).shared = Shared::create(place.cast(), &*context) }
}

#[callback]
unsafe extern "C-unwind" fn reset_shared(
    node: *mut CustomScanState,
    _context: *mut ParallelContext,
    _place: *mut c_void,
) {
    // SAFETY: the leader calls this between two sets of workers.
    unsafe {
        let run = Run::of(node);
        if let (Some(shared), Mode::SharedInner) = (run.shared, run.mode) {
            run.discard();
            shared.start_over();
        }
    }
}

#[callback]
unsafe extern "C-unwind" fn attach_shared(
    node: *mut CustomScanState,
    _contents: *mut pg_sys::shm_toc,
    place: *mut c_void,
) {
    // SAFETY: the leader has set `place` up, and it stays until after `leave_shared`.
    unsafe {
        let shared = &*place.cast::<Shared>();
        shared.attach();
        Run::of(node).shared = Some(shared);
    }
}

/// Also called after each `FETCH` from a cursor, which has no shared memory and must keep its join.
#[callback]
unsafe extern "C-unwind" fn leave_shared(node: *mut CustomScanState) {
    // SAFETY: the node has begun, and a backend has one thread.
    let (run, is_worker) = unsafe { (Run::of(node), pg_sys::ParallelWorkerNumber >= 0) };
    if let Some(shared) = run.shared.take() {
        run.discard();
        if is_worker {
            shared.tally.add(run.past);
        } else {
            run.past = run.past.plus(shared.tally.get());
        }
    }
}

#[callback]
unsafe extern "C-unwind" fn show(
    node: *mut CustomScanState,
    ancestors: *mut List,
    out: *mut ExplainState,
) {
    // SAFETY: the node has begun, and its plan is a `TedJoin`.
    unsafe {
        explain::show(
            (*node).ss.ps.plan.cast(),
            Run::of(node).tally(),
            ancestors,
            out,
        )
    }
}
