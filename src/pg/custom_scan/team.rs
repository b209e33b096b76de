//! What the processes of a parallel scan share: a folder, a barrier, a board and their counters.
//!
//! All waiting is over before any process gives a row. So none can wait for a worker that is itself
//! waiting for the leader to take its rows.

use std::cell::UnsafeCell;
use std::ffi::c_int;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use rted::internal::join::Team;
use rted::internal::store::MAX_MEMBERS;

use super::tally::SharedTally;
use crate::pg::pg_sys::{self, Barrier, FileSet, ParallelContext, SharedFileSet};

/// Enough for the best scores of any but a very long list, whose parts gain little by sharing them.
const BOARD_WORDS: usize = 256;

/// Lives in the query's dynamic shared memory.
#[repr(C)]
pub struct SharedState {
    segment: pg_sys::dsm_handle,
    folder: UnsafeCell<SharedFileSet>,
    barrier: UnsafeCell<Barrier>,
    /// The processes that came in time to read inner rows.
    arrivals: AtomicU32,
    /// For each member, how much of its work has been handed out.
    tickets: [AtomicU64; MAX_MEMBERS as usize],
    pub board: [AtomicU64; BOARD_WORDS],
    pub tally: SharedTally,
}

impl SharedState {
    /// Sets the memory up in the leader, unless the query got no segment, and so has no workers.
    ///
    /// # Safety
    /// `place` has room for a `SharedState` in the context's segment, which outlives the result.
    pub unsafe fn create<'a>(place: *mut Self, context: &ParallelContext) -> Option<&'a Self> {
        if context.seg.is_null() {
            return None;
        }
        // SAFETY: as the caller promises; zeros are valid for every field, and no worker runs yet.
        unsafe {
            place.write_bytes(0, 1);
            (*place).segment = pg_sys::dsm_segment_handle(context.seg);
            pg_sys::SharedFileSetInit((*place).folder.get(), context.seg);
            pg_sys::BarrierInit((*place).barrier.get(), 0);
            place.as_ref()
        }
    }

    /// Keeps the folder in being for as long as this worker runs.
    pub fn attach(&self) {
        // SAFETY: `self` is in that segment, so it is mapped.
        unsafe {
            pg_sys::SharedFileSetAttach(self.folder.get(), pg_sys::dsm_find_mapping(self.segment))
        }
    }

    /// # Safety
    /// No worker is running.
    pub unsafe fn start_over(&self) {
        self.arrivals.store(0, Ordering::SeqCst);
        for word in self.tickets.iter().chain(&self.board) {
            word.store(0, Ordering::SeqCst);
        }
        // SAFETY: as the caller promises.
        unsafe {
            pg_sys::SharedFileSetDeleteAll(self.folder.get());
            pg_sys::BarrierInit(self.barrier.get(), 0);
        }
    }

    pub fn next_ticket(&self, member: u8) -> u64 {
        self.tickets[usize::from(member)].fetch_add(1, Ordering::Relaxed)
    }

    pub fn folder(&self) -> *mut FileSet {
        // SAFETY: this only takes a field's address.
        unsafe { &raw mut (*self.folder.get()).fs }
    }

    /// Runs `build` as one of the team. If it fails, so does the whole query.
    pub fn take_part<T>(&self, build: impl FnOnce(&dyn Team) -> T) -> T {
        // SAFETY: the barrier is set up.
        let phase = unsafe { pg_sys::BarrierAttach(self.barrier.get()) };
        // Phase 0 cannot end before this process arrives, so the count is final when it does.
        let arrival = (phase == 0).then(|| self.arrivals.fetch_add(1, Ordering::SeqCst));
        let number = arrival.filter(|&arrival| arrival < MAX_MEMBERS.into());
        let built = build(&Participant {
            shared: self,
            number: number.map(|number| number as u8),
        });
        // SAFETY: this process attached above.
        unsafe { pg_sys::BarrierDetach(self.barrier.get()) };
        built
    }
}

struct Participant<'a> {
    shared: &'a SharedState,
    number: Option<u8>,
}

impl Team for Participant<'_> {
    fn member(&self) -> Option<u8> {
        self.number
    }

    fn wait(&self, step: u8) -> u8 {
        let barrier = self.shared.barrier.get();
        // SAFETY: this process is attached.
        unsafe {
            if pg_sys::BarrierPhase(barrier) == c_int::from(step) {
                pg_sys::BarrierArriveAndWait(barrier, pg_sys::PG_WAIT_EXTENSION);
            }
        }
        self.shared
            .arrivals
            .load(Ordering::SeqCst)
            .min(MAX_MEMBERS.into()) as u8
    }
}
