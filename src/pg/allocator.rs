//! Rust's heap, with a reserve for when the system has no more.
//!
//! A failed allocation aborts a Rust process, and with it every backend. Large allocations of ours
//! can fail gracefully, but small ones are everywhere: in crates, in messages, and in the very
//! unwinding that reports a failure. The reserve serves those, and the next poll ends the call.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::UnsafeCell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Address space only, until it is used.
const RESERVE_BYTES: usize = 4 << 20;
const LARGEST_SERVED: usize = 512 << 10;

struct Reserve {
    bytes: UnsafeCell<[u8; RESERVE_BYTES]>,
    /// The bytes handed out since no block was in use, and the blocks in use.
    used: Mutex<(usize, usize)>,
    /// The size of a request that the system refused and no poll has reported, or 0.
    refused: AtomicUsize,
}

// SAFETY: `used` hands each range of the bytes to one owner.
unsafe impl Sync for Reserve {}

static RESERVE: Reserve = Reserve {
    bytes: UnsafeCell::new([0; RESERVE_BYTES]),
    used: Mutex::new((0, 0)),
    refused: AtomicUsize::new(0),
};

impl Reserve {
    #[cold]
    fn take(&self, layout: Layout) -> *mut u8 {
        let Ok(mut used) = self.used.lock() else {
            return std::ptr::null_mut();
        };
        let base = self.bytes.get().cast::<u8>();
        let start = (base.addr() + used.0).next_multiple_of(layout.align()) - base.addr();
        if layout.size() > LARGEST_SERVED || start + layout.size() > RESERVE_BYTES {
            return std::ptr::null_mut();
        }
        *used = (start + layout.size(), used.1 + 1);
        self.refused.store(layout.size(), Ordering::Relaxed);
        base.wrapping_add(start)
    }

    #[inline]
    fn holds(&self, block: *mut u8) -> bool {
        block.addr().wrapping_sub(self.bytes.get().addr()) < RESERVE_BYTES
    }

    #[cold]
    fn give_back(&self) {
        if let Ok(mut used) = self.used.lock() {
            used.1 -= 1;
            if used.1 == 0 {
                used.0 = 0;
                self.refused.store(0, Ordering::Relaxed);
            }
        }
    }
}

/// An error if the reserve has had to step in.
#[inline]
pub fn check() -> rted::Result<()> {
    match RESERVE.refused.load(Ordering::Relaxed) {
        0 => Ok(()),
        bytes => {
            RESERVE.refused.store(0, Ordering::Relaxed);
            Err(rted::Error::OutOfMemory(bytes))
        }
    }
}

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

// SAFETY: each block comes from the system or the reserve, and goes back to the one that holds it.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are the same.
        let block = unsafe { System.alloc(layout) };
        if block.is_null() {
            RESERVE.take(layout)
        } else {
            block
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if RESERVE.holds(block) {
            return RESERVE.give_back();
        }
        // SAFETY: the system made this block.
        unsafe { System.dealloc(block, layout) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises a live block and a valid size. A failure leaves the block as it was.
        unsafe {
            if !RESERVE.holds(block) {
                let moved = System.realloc(block, layout, size);
                if !moved.is_null() {
                    return moved;
                }
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, layout.size().min(size));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}
