//! Scratch memory for one call: a few blocks from the host, handed out like a stack.

use std::cell::Cell;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use crate::{Error, Host, Pacer, Result};

/// The least that is asked of the host, so that small arrays share a block.
const BLOCK_BYTES: usize = 64 * 1024;
/// Enough for any vector, and one cache line.
pub const ALIGNMENT: usize = 64;
/// An array of up to this much is filled to that length, which takes no loop and no branch that could be mispredicted.
const SHORT_BYTES: usize = 256;

/// Room on the stack. It spares a small call its one allocation, which would be a fifth of its time.
pub type Buffer = MaybeUninit<BufferBytes>;

#[repr(C, align(64))]
pub struct BufferBytes([u8; 32 * 1024]);

/// Starts each block, and links it to the one before.
#[derive(Clone, Copy)]
struct BlockHeader {
    previous: Option<NonNull<u8>>,
    bytes: usize,
}

#[derive(Clone, Copy)]
struct Free {
    start: *mut u8,
    bytes: usize,
}

impl Free {
    #[inline(always)]
    fn after(self, bytes: usize) -> Self {
        let start = self.start.wrapping_add(bytes);
        Self {
            start,
            bytes: self.bytes - bytes,
        }
    }
}

const NO_ROOM: Free = Free {
    start: std::ptr::without_provenance_mut(ALIGNMENT),
    bytes: 0,
};

pub struct Arena<'h> {
    host: &'h dyn Host,
    limit: usize,
    /// Bytes handed out by this arena and those around it.
    used: Cell<usize>,
    peak: Cell<usize>,
    free: Cell<Free>,
    last_block: Cell<Option<NonNull<u8>>>,
    /// The arena around this one, and the free space borrowed from it.
    outer: Option<(&'h Arena<'h>, Free)>,
}

#[expect(
    clippy::mut_from_ref,
    reason = "each call hands out memory that no other call does"
)]
impl<'h> Arena<'h> {
    #[inline]
    pub fn new(host: &'h dyn Host, limit: usize) -> Self {
        let (used, peak) = (Cell::new(0), Cell::new(0));
        Self {
            host,
            limit,
            used,
            peak,
            free: Cell::new(NO_ROOM),
            last_block: Cell::new(None),
            outer: None,
        }
    }

    #[inline]
    pub fn starting_in(self, buffer: &'h mut Buffer) -> Self {
        self.free.set(Free {
            start: buffer.as_mut_ptr().cast(),
            bytes: size_of::<Buffer>(),
        });
        self
    }

    /// An arena for one step of the work, whose memory comes back when it is dropped.
    #[inline]
    pub fn scope(&'h self) -> Self {
        let mut inner = Self::new(self.host, self.limit);
        let borrowed = self.free.replace(NO_ROOM);
        inner.outer = Some((self, borrowed));
        inner.free.set(borrowed);
        inner.used.set(self.used.get());
        inner
    }

    pub fn host(&self) -> &'h dyn Host {
        self.host
    }

    pub fn pacer(&self) -> Pacer<'h> {
        Pacer::new(self.host)
    }

    /// The most bytes that were in use at once.
    pub fn peak(&self) -> usize {
        self.peak.get().max(self.used.get())
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    /// Bytes left under the limit.
    pub fn room(&self) -> usize {
        self.limit - self.used.get()
    }

    /// The refusal of work that needs `bytes` more.
    #[cold]
    pub fn refuse(&self, bytes: usize) -> Error {
        Error::MemoryLimit {
            needed: self.used.get().saturating_add(bytes) as u64,
            limit: self.limit as u64,
        }
    }

    /// Refuses work that needs `bytes` more than there is room for, before it starts.
    #[inline]
    pub fn require(&self, bytes: usize) -> Result<()> {
        if bytes > self.room() {
            Err(self.refuse(bytes))
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    pub fn uninit<T: Copy>(&self, count: usize) -> Result<&mut [MaybeUninit<T>]> {
        const { assert!(align_of::<T>() <= ALIGNMENT) };
        let bytes = count
            .saturating_mul(size_of::<T>())
            .saturating_add(ALIGNMENT - 1)
            & !(ALIGNMENT - 1);
        let free = self.free.get();
        let start = if bytes <= free.bytes.min(self.room()) {
            self.free.set(free.after(bytes));
            free.start
        } else {
            self.take_block(bytes)?
        };
        self.used.set(self.used.get() + bytes);
        // SAFETY: the range is aligned, lies in a block that outlives `self`, and is no longer free.
        Ok(unsafe { std::slice::from_raw_parts_mut(start.cast(), count) })
    }

    /// The start of a new block. What it has to spare is kept if that is more than the last one has.
    #[inline(never)]
    fn take_block(&self, bytes: usize) -> Result<*mut u8> {
        self.require(bytes)?;
        let block = self.new_block(bytes)?;
        if block.after(bytes).bytes > self.free.get().bytes {
            self.free.set(block.after(bytes));
        }
        Ok(block.start)
    }

    /// One value, for as long as the arena lasts.
    #[inline(always)]
    pub fn keep<T: Copy>(&self, value: T) -> Result<&T> {
        Ok(self.uninit(1)?[0].write(value))
    }

    #[inline(always)]
    pub fn filled<T: Copy>(&self, count: usize, value: T) -> Result<&mut [T]> {
        let (free, short) = (self.free.get(), SHORT_BYTES / size_of::<T>());
        if count > short || free.bytes < SHORT_BYTES {
            return self.long_filled(count, value);
        }
        // SAFETY: the free space is aligned, has room for that many, and is where `uninit` starts.
        unsafe {
            std::slice::from_raw_parts_mut(free.start.cast(), short).fill(MaybeUninit::new(value));
            Ok(self.uninit(count)?.assume_init_mut())
        }
    }

    #[inline(never)]
    fn long_filled<T: Copy>(&self, count: usize, value: T) -> Result<&mut [T]> {
        self.collect(count, |_| value)
    }

    #[inline(always)]
    pub fn copied<T: Copy>(&self, items: &[T]) -> Result<&mut [T]> {
        Ok(self.uninit(items.len())?.write_copy_of_slice(items))
    }

    #[inline(always)]
    pub fn collect<T: Copy>(&self, count: usize, item: impl FnMut(usize) -> T) -> Result<&mut [T]> {
        self.collect_for(self.host, count, item)
    }

    /// [`Self::collect`] for a call whose host, which is polled, is not the arena's.
    #[inline(always)]
    pub fn collect_for<T: Copy>(
        &self,
        caller: &dyn Host,
        count: usize,
        mut item: impl FnMut(usize) -> T,
    ) -> Result<&mut [T]> {
        // Touching fresh pages is slow enough that a large table must poll as it fills.
        let per_poll = (1 << 20) / size_of::<T>();
        let items = self.uninit(count)?;
        for (index, chunk) in items.chunks_mut(per_poll).enumerate() {
            if index > 0 {
                caller.poll()?;
            }
            for (offset, place) in chunk.iter_mut().enumerate() {
                place.write(item(index * per_poll + offset));
            }
        }
        // SAFETY: the loop wrote every item.
        Ok(unsafe { items.assume_init_mut() })
    }

    fn new_block(&self, wanted: usize) -> Result<Free> {
        let overhead = size_of::<BlockHeader>() + ALIGNMENT;
        let bytes = wanted.saturating_add(overhead).max(BLOCK_BYTES);
        let block = self
            .host
            .allocate_block(bytes)
            .ok_or(Error::OutOfMemory(bytes))?;
        let header = BlockHeader {
            previous: self.last_block.replace(Some(block)),
            bytes,
        };
        // SAFETY: the block is longer than a header.
        let after_header = unsafe {
            block.cast().write_unaligned(header);
            block.as_ptr().add(size_of::<BlockHeader>())
        };
        let start = after_header.map_addr(|address| address.next_multiple_of(ALIGNMENT));
        Ok(Free {
            start,
            bytes: bytes - overhead,
        })
    }
}

impl Drop for Arena<'_> {
    #[inline]
    fn drop(&mut self) {
        if let Some((outer, borrowed)) = self.outer {
            outer.free.set(borrowed);
            outer.peak.set(outer.peak.get().max(self.peak()));
        }
        while let Some(block) = self.last_block.get() {
            // SAFETY: `new_block` got the block from this host and wrote its header.
            unsafe {
                let header: BlockHeader = block.cast().read_unaligned();
                self.last_block.set(header.previous);
                self.host.release_block(block, header.bytes);
            }
        }
    }
}
