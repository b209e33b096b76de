//! A list that grows inside the arena, and so counts against the memory limit.

use std::ops::{Deref, DerefMut};

use crate::Result;
use crate::arena::Arena;

/// Outgrown room stays with the arena, which at most doubles what a list takes.
pub struct List<'a, T> {
    room: &'a mut [T],
    len: usize,
    arena: &'a Arena<'a>,
}

impl<'a, T: Copy + Default> List<'a, T> {
    pub fn new(arena: &'a Arena<'a>) -> Self {
        Self {
            room: &mut [],
            len: 0,
            arena,
        }
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        if self.len == self.room.len() {
            self.grow(self.len + 1)?;
        }
        self.room[self.len] = item;
        self.len += 1;
        Ok(())
    }

    pub fn insert(&mut self, at: usize, item: T) -> Result<()> {
        self.push(item)?;
        self[at..].rotate_right(1);
        Ok(())
    }

    pub fn remove(&mut self, at: usize) -> T {
        self[at..].rotate_left(1);
        self.len -= 1;
        self.room[self.len]
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// Replaces the content with `len` copies of `item`.
    #[inline]
    pub fn reset(&mut self, len: usize, item: T) -> Result<&mut [T]> {
        if len > self.room.len() {
            self.grow(len)?;
        }
        self.len = len;
        self.fill(item);
        Ok(self)
    }

    #[cold]
    fn grow(&mut self, needed: usize) -> Result<()> {
        /// Most lists stay this short, and are allocated once.
        const LEAST: usize = 16;
        let room = needed.max(2 * self.room.len()).max(LEAST);
        let kept = |at: usize| self.get(at).copied().unwrap_or_default();
        self.room = self.arena.collect(room, kept)?;
        Ok(())
    }
}

impl<T> Deref for List<'_, T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.room[..self.len]
    }
}

impl<T> DerefMut for List<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.room[..self.len]
    }
}
