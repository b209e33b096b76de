//! Vectors and hash tables inside an arena. They count against its limit, and give an error where
//! the usual ones would abort the process.

use std::alloc::Layout;
use std::hash::{BuildHasher, Hasher};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use allocator_api2::alloc::{AllocError, Allocator};
use allocator_api2::vec::Vec;
use hashbrown::{DefaultHashBuilder, HashTable, TryReserveError};

use crate::arena::{ALIGNMENT, Arena};
use crate::{Error, Result};

// SAFETY: each block is new, aligned as checked, and valid for as long as the arena.
unsafe impl Allocator for Arena<'_> {
    #[inline]
    fn allocate(&self, layout: Layout) -> std::result::Result<NonNull<[u8]>, AllocError> {
        assert!(layout.align() <= ALIGNMENT);
        let block = self.uninit::<u8>(layout.size()).map_err(|_| AllocError)?;
        let start = NonNull::from(block).cast();
        Ok(NonNull::slice_from_raw_parts(start, layout.size()))
    }

    /// Outgrown room stays with the arena, which at most doubles what a collection takes.
    unsafe fn deallocate(&self, _: NonNull<u8>, _: Layout) {}
}

impl Arena<'_> {
    /// Why that many bytes could not be had, which an allocator has no way to say.
    #[cold]
    fn shortage(&self, bytes: usize) -> Error {
        let over_limit = self.require(bytes.next_multiple_of(ALIGNMENT)).err();
        over_limit.unwrap_or(Error::OutOfMemory(bytes))
    }

    #[cold]
    pub fn refuse_table(&self, error: TryReserveError) -> Error {
        match error {
            TryReserveError::AllocError { layout } => self.shortage(layout.size()),
            TryReserveError::CapacityOverflow => Error::OutOfMemory(usize::MAX),
        }
    }
}

/// A vector that grows only through the methods here.
pub struct List<'a, T>(Vec<T, &'a Arena<'a>>);

impl<'a, T: Copy> List<'a, T> {
    pub fn new(arena: &'a Arena<'a>) -> Self {
        Self(Vec::new_in(arena))
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        self.make_room(self.len() + 1)?;
        self.0.push(item);
        Ok(())
    }

    #[inline]
    pub fn extend(&mut self, items: &[T]) -> Result<()> {
        self.make_room(self.len() + items.len())?;
        self.0.extend_from_slice(items);
        Ok(())
    }

    /// Its items, for as long as the arena lives.
    pub fn into_slice(self) -> &'a [T] {
        self.0.leak()
    }

    /// Replaces the content with `len` copies of `item`.
    #[inline]
    pub fn reset(&mut self, len: usize, item: T) -> Result<&mut [T]> {
        self.clear();
        self.make_room(len)?;
        self.0.resize(len, item);
        Ok(self)
    }

    #[inline]
    fn make_room(&mut self, needed: usize) -> Result<()> {
        /// Most lists stay this short, and are allocated once.
        const LEAST: usize = 16;
        if needed <= self.capacity() {
            return Ok(());
        }
        let room = needed.max(2 * self.capacity()).max(LEAST);
        (self.0.try_reserve_exact(room - self.0.len()))
            .map_err(|_| self.allocator().shortage(room * size_of::<T>()))
    }
}

impl<'a, T> Deref for List<'a, T> {
    type Target = Vec<T, &'a Arena<'a>>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T> DerefMut for List<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// A hash table of a fixed capacity, whose keys are runs of numbers that lie elsewhere.
/// Its seed is random, so that no input can be made to collide.
pub struct RunTable<'a, T> {
    table: HashTable<T, &'a Arena<'a>>,
    seed: DefaultHashBuilder,
}

impl<'a, T> RunTable<'a, T> {
    pub fn with_capacity(capacity: usize, arena: &'a Arena<'a>) -> Result<Self> {
        let (mut table, seed) = (HashTable::new_in(arena), DefaultHashBuilder::default());
        let reserved = table.try_reserve(capacity + 1, |_| unreachable!("it is empty"));
        reserved.map_err(|error| arena.refuse_table(error))?;
        Ok(Self { table, seed })
    }

    #[inline(always)]
    fn hash(&self, key: impl Iterator<Item = u32>) -> u64 {
        let mut hasher = self.seed.build_hasher();
        key.for_each(|number| hasher.write_u32(number));
        hasher.finish()
    }

    /// The item that has the key, if any.
    #[inline(always)]
    pub fn find(
        &mut self,
        key: impl Iterator<Item = u32>,
        has_key: impl FnMut(&T) -> bool,
    ) -> Option<&mut T> {
        self.table.find_mut(self.hash(key), has_key)
    }

    /// The item that has the key, which is `new` if there was none.
    #[inline(always)]
    pub fn find_or_insert(
        &mut self,
        key: impl Iterator<Item = u32>,
        has_key: impl FnMut(&T) -> bool,
        new: T,
    ) -> &mut T {
        let never_grows = |_: &T| unreachable!("the table has room for every key");
        let entry = self.table.entry(self.hash(key), has_key, never_grows);
        entry.or_insert(new).into_mut()
    }
}
