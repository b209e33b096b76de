//! What the library needs from the program around it: scratch memory and a way to be stopped.

use std::ptr::NonNull;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::{Error, Result};

/// The program that a call runs in. The defaults use the heap and never cancel.
///
/// # Safety
/// A block from `allocate` must be valid for that many bytes, and unused by anything else,
/// until it is released or the host is dropped.
pub unsafe trait Host {
    /// Uninitialised scratch memory of any alignment, or `None` if there is none.
    fn allocate(&self, bytes: usize) -> Option<NonNull<u8>> {
        let mut block = Vec::new();
        block.try_reserve_exact(bytes.max(1)).ok()?;
        let start = NonNull::new(block.as_mut_ptr());
        let mut lent = lent_blocks();
        lent.try_reserve(1).ok()?;
        lent.push(block);
        start
    }

    /// Takes a block back. The default frees the blocks of the default [`Self::allocate`], and leaves
    /// any other to the host that made it.
    ///
    /// # Safety
    /// `block` came from `self.allocate(bytes)` and is not used again.
    unsafe fn release(&self, block: NonNull<u8>, bytes: usize) {
        let is_it = |lent: &Vec<u8>| lent.as_ptr() == block.as_ptr() && lent.capacity() >= bytes;
        let mut lent = lent_blocks();
        let freed = lent.iter().rposition(is_it).map(|at| lent.swap_remove(at));
        // Freeing a large block is slow, so other threads do not wait for it.
        drop(lent);
        drop(freed);
    }

    /// Called every millisecond or so of work. An error, or a panic, ends the call cleanly.
    fn poll(&self) -> Result<()> {
        Ok(())
    }

    /// Called with the error for input that has two readings. If the host lets it pass, as it may
    /// when it restores stored data, the reader goes on with its plain reading.
    fn doubt(&self, error: Error) -> Result<()> {
        Err(error)
    }
}

/// The blocks that the default [`Host::allocate`] has handed out. A host may replace that method
/// alone, so only this list can tell the default `release` that a block is the heap's.
/// Blocks are few and large, and most go in reverse order, so the lock and the search cost little.
fn lent_blocks() -> MutexGuard<'static, Vec<Vec<u8>>> {
    static LENT: Mutex<Vec<Vec<u8>>> = Mutex::new(Vec::new());
    LENT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The host of an ordinary Rust program.
#[derive(Clone, Copy, Debug, Default)]
pub struct Heap;

// SAFETY: the default methods hand out fresh heap blocks.
unsafe impl Host for Heap {}

/// Polls a host once in a while, so that a tight loop can report every step.
pub struct Pacer<'h> {
    host: &'h dyn Host,
    credit: usize,
}

impl<'h> Pacer<'h> {
    const STEPS_PER_POLL: usize = 1 << 14;

    /// A pacer that has seen no work yet.
    pub fn new(host: &'h dyn Host) -> Self {
        Self {
            host,
            credit: Self::STEPS_PER_POLL,
        }
    }

    /// Reports work done; a step is anything up to about a microsecond.
    #[inline]
    pub fn advance(&mut self, steps: usize) -> Result<()> {
        if let Some(left) = self.credit.checked_sub(steps) {
            self.credit = left;
            return Ok(());
        }
        self.credit = Self::STEPS_PER_POLL;
        self.host.poll()
    }
}

/// Makes room for `more` items, with an error where `Vec` would abort the process.
#[inline]
pub fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    items.try_reserve(more).map_err(|_| {
        Error::OutOfMemory(
            items
                .len()
                .saturating_add(more)
                .saturating_mul(size_of::<T>()),
        )
    })
}

/// Adds an item, with an error where `Vec` would abort the process.
#[inline]
pub fn push<T>(items: &mut Vec<T>, item: T) -> Result<()> {
    reserve(items, 1)?;
    items.push(item);
    Ok(())
}

/// Sees that there is room for `bytes`, before code that would abort the process without it.
/// Small amounts pass unchecked, to keep this out of tight loops.
#[inline]
pub(crate) fn probe_memory(bytes: usize) -> Result<()> {
    if bytes >= 256 * 1024 {
        let mut room = Vec::<u8>::new();
        reserve(&mut room, bytes)?;
        std::hint::black_box(&room);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::cell::UnsafeCell;

    use super::*;

    /// Replaces `allocate` alone, with memory that is not the heap's.
    struct Inline(UnsafeCell<[u8; 256]>);

    // SAFETY: the test asks for one block, which lives as long as the host.
    unsafe impl Host for Inline {
        fn allocate(&self, bytes: usize) -> Option<NonNull<u8>> {
            NonNull::new(self.0.get().cast()).filter(|_| bytes <= 256)
        }
    }

    #[test]
    fn the_default_release_leaves_another_allocator_s_block() {
        let host = Inline(UnsafeCell::new([7; 256]));
        let block = host.allocate(256).unwrap();
        // SAFETY: the block is this host's.
        unsafe { host.release(block, 256) };
        assert_eq!(host.0.into_inner(), [7; 256]);
    }

    #[test]
    fn the_default_release_frees_the_default_s_block() {
        // No other test, on any thread, asks for this size.
        const BYTES: usize = 12_345;
        let is_lent = || lent_blocks().iter().any(|block| block.capacity() == BYTES);
        let block = Heap.allocate(BYTES).unwrap();
        assert!(is_lent());
        // SAFETY: the block is this host's.
        unsafe { Heap.release(block, BYTES) };
        assert!(!is_lent());
    }
}
