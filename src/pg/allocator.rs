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
/// Any larger request is one that can fail gracefully.
const LARGEST_SERVED: usize = 512 << 10;
/// The reserve is handed out in cells of this size, which is that of malloc's smallest block.
const CELL_BYTES: usize = 32;
const CELLS: usize = RESERVE_BYTES / CELL_BYTES;

/// Aligned as a cell is.
#[repr(align(32))]
struct Bytes(UnsafeCell<[u8; RESERVE_BYTES]>);

struct Reserve {
    bytes: Bytes,
    cells: Mutex<Cells>,
    /// The size of a request that the system refused and no poll has reported, or 0.
    refused: AtomicUsize,
}

/// Each is freed on its own: a block that outlives its call, in a cache, must not pin the rest.
struct Cells {
    is_taken: [bool; CELLS],
    taken: usize,
    /// No cell before this one is free.
    first_free: usize,
}

// SAFETY: `cells` hands each range of the bytes to one owner.
unsafe impl Sync for Reserve {}

static RESERVE: Reserve = Reserve {
    bytes: Bytes(UnsafeCell::new([0; RESERVE_BYTES])),
    cells: Mutex::new(Cells {
        is_taken: [false; CELLS],
        taken: 0,
        first_free: 0,
    }),
    refused: AtomicUsize::new(0),
};

impl Reserve {
    #[inline]
    fn base(&self) -> *mut u8 {
        self.bytes.0.get().cast()
    }

    /// The first free run of cells that fits, or null.
    #[cold]
    fn take(&self, layout: Layout) -> *mut u8 {
        let Ok(mut cells) = self.cells.lock() else {
            return std::ptr::null_mut();
        };
        let count = layout.size().div_ceil(CELL_BYTES);
        let mut start = cells.first_free;
        while layout.size() <= LARGEST_SERVED && start + count <= CELLS {
            let block = self.base().wrapping_add(start * CELL_BYTES);
            let run = &mut cells.is_taken[start..start + count];
            if let Some(last_taken) = run.iter().rposition(|&is_taken| is_taken) {
                start += last_taken + 1;
            } else if !block.addr().is_multiple_of(layout.align()) {
                start += 1;
            } else {
                run.fill(true);
                cells.taken += count;
                while cells.is_taken.get(cells.first_free) == Some(&true) {
                    cells.first_free += 1;
                }
                self.refused.store(layout.size(), Ordering::Relaxed);
                return block;
            }
        }
        std::ptr::null_mut()
    }

    #[inline]
    fn holds(&self, block: *mut u8) -> bool {
        block.addr().wrapping_sub(self.base().addr()) < RESERVE_BYTES
    }

    #[cold]
    fn give_back(&self, block: *mut u8, layout: Layout) {
        let start = (block.addr() - self.base().addr()) / CELL_BYTES;
        let count = layout.size().div_ceil(CELL_BYTES);
        if let Ok(mut cells) = self.cells.lock() {
            cells.is_taken[start..start + count].fill(false);
            cells.taken -= count;
            cells.first_free = cells.first_free.min(start);
            if cells.taken == 0 {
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
            return RESERVE.give_back(block, layout);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_that_stays_does_not_pin_the_reserve() {
        let small = Layout::from_size_align(40, 8).unwrap();
        let large = Layout::from_size_align(LARGEST_SERVED, 4096).unwrap();
        let kept = RESERVE.take(small);
        for _ in 0..3 {
            let take = || Some(RESERVE.take(large)).filter(|block| !block.is_null());
            let blocks: Vec<_> = std::iter::from_fn(take).collect();
            assert_eq!(blocks.len(), RESERVE_BYTES / LARGEST_SERVED - 1);
            let mut free_from = kept.addr() + small.size();
            for block in blocks {
                assert!(block.addr() >= free_from && block.addr().is_multiple_of(large.align()));
                free_from = block.addr() + large.size();
                RESERVE.give_back(block, large);
            }
        }
        assert_eq!(check(), Err(rted::Error::OutOfMemory(LARGEST_SERVED)));
        assert_eq!(check(), Ok(()));
    }
}
