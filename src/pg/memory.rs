//! PostgreSQL as the core's host: a memory context for each call, and its interrupts.

use std::cell::Cell;
use std::ptr::{NonNull, null_mut};

use rted::{Engine, Host, Measure};

use super::boundary::check_for_interrupts;
use super::error::{OrRaise, raise_under};
use super::{allocator, doubts, pg_sys, settings};

/// The host of one call. Its context is made on first use, and goes with it on any exit.
pub struct Call {
    context: Cell<pg_sys::MemoryContext>,
}

impl Call {
    #[inline]
    pub fn new() -> Self {
        Self {
            context: Cell::new(null_mut()),
        }
    }

    /// An engine that follows the session's settings.
    #[inline]
    pub fn engine(&self) -> Engine<'_> {
        Engine::new(self)
            .with_backend(settings::backend())
            .with_max_memory(settings::max_memory())
    }
}

/// Runs a reader or writer, and raises its error.
#[inline]
pub fn with_host<T>(work: impl FnOnce(&dyn Host) -> rted::Result<T>) -> T {
    work(&Call::new()).or_raise()
}

/// Runs a comparison, and raises its error.
#[inline]
pub fn with_engine<T>(work: impl FnOnce(Engine<'_>) -> rted::Result<T>) -> T {
    with_engine_under(&Measure::Ordered, work)
}

/// The same, with hints that fit the measure.
#[inline]
pub fn with_engine_under<T>(
    measure: &Measure,
    work: impl FnOnce(Engine<'_>) -> rted::Result<T>,
) -> T {
    let outcome = work(Call::new().engine());
    outcome.unwrap_or_else(|error| raise_under(measure, error))
}

// SAFETY: blocks come from a context that only this `Call` knows, and that it deletes on drop.
unsafe impl Host for Call {
    fn allocate_block(&self, bytes: usize) -> Option<NonNull<u8>> {
        if bytes > usize::MAX / 4 {
            return None;
        }
        // SAFETY: the context is under TopMemoryContext, so nothing else resets it.
        unsafe {
            if self.context.get().is_null() {
                // The default sizes let PostgreSQL recycle the context from its free list.
                self.context.set(pg_sys::AllocSetContextCreateInternal(
                    pg_sys::TopMemoryContext,
                    c"rted_pg call".as_ptr(),
                    pg_sys::ALLOCSET_DEFAULT_MINSIZE as usize,
                    pg_sys::ALLOCSET_DEFAULT_INITSIZE as usize,
                    pg_sys::ALLOCSET_DEFAULT_MAXSIZE as usize,
                ));
            }
            let flags = pg_sys::MCXT_ALLOC_HUGE | pg_sys::MCXT_ALLOC_NO_OOM;
            NonNull::new(
                pg_sys::MemoryContextAllocExtended(self.context.get(), bytes, flags as i32).cast(),
            )
        }
    }

    unsafe fn release_block(&self, block: NonNull<u8>, _bytes: usize) {
        // SAFETY: the caller got the block from `allocate_block`.
        unsafe { pg_sys::pfree(block.as_ptr().cast()) }
    }

    /// A cancel comes back from PostgreSQL as a panic, which unwinds through the core.
    fn poll(&self) -> rted::Result<()> {
        check_for_interrupts();
        allocator::check()
    }

    fn doubt(&self, error: rted::Error) -> rted::Result<()> {
        doubts::settle(error)
    }
}

impl Drop for Call {
    #[inline]
    fn drop(&mut self) {
        if !self.context.get().is_null() {
            // SAFETY: everything that borrowed from the context borrowed `self`.
            unsafe { pg_sys::MemoryContextDelete(self.context.get()) }
        }
    }
}
