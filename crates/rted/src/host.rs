//! What the library needs from the program around it: scratch memory and a way to be stopped.

use std::alloc::{self, Layout};
use std::ptr::NonNull;

use crate::{Error, Result};

/// The program that a call runs in. The defaults use the heap and never cancel.
///
/// # Safety
/// A block from `allocate_block` must be valid for that many bytes, and unused by anything else,
/// until it is released or the host is dropped. A host replaces both of the methods for blocks, or neither.
pub unsafe trait Host {
    /// Uninitialised scratch memory of any alignment, or `None` if there is none.
    fn allocate_block(&self, bytes: usize) -> Option<NonNull<u8>> {
        let layout = Layout::array::<u8>(bytes.max(1)).ok()?;
        // SAFETY: the size is not zero.
        NonNull::new(unsafe { alloc::alloc(layout) })
    }

    /// Takes a block back.
    ///
    /// # Safety
    /// `block` came from `self.allocate_block(bytes)` and is not used again.
    unsafe fn release_block(&self, block: NonNull<u8>, bytes: usize) {
        let layout = Layout::array::<u8>(bytes.max(1)).expect("the block was made with it");
        // SAFETY: the default `allocate_block` got the block from the heap, with this layout.
        unsafe { alloc::dealloc(block.as_ptr(), layout) }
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

/// Sets a vector's length, with an error where `Vec` would abort the process.
pub(crate) fn resize<T: Clone + Default>(items: &mut Vec<T>, length: usize) -> Result<()> {
    reserve(items, length.saturating_sub(items.len()))?;
    items.resize(length, T::default());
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
