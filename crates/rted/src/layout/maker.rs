//! Makes each part of a layout once, when it is first needed.

use std::sync::{Mutex, OnceLock, PoisonError};

use crate::Result;
use crate::arena::Arena;

/// The only way to the arena that a layout's later parts come from.
#[derive(Clone, Copy)]
pub struct Maker<'a> {
    arena: &'a Arena<'a>,
    /// Guards the arena, where threads share the layout.
    lock: Option<&'a Mutex<()>>,
}

impl<'a> Maker<'a> {
    #[inline]
    pub fn new(arena: &'a Arena<'a>) -> Self {
        Self { arena, lock: None }
    }

    #[inline]
    pub fn under(self, lock: &'a Mutex<()>) -> Self {
        let lock = Some(lock);
        Self { lock, ..self }
    }

    /// What the cell holds, after making it if need be. A part that is made takes no lock.
    /// `make` runs under it, so the parts that it needs must be fetched before.
    #[inline(always)]
    pub fn kept<T>(
        self,
        cell: &OnceLock<T>,
        make: impl FnOnce(&'a Arena<'a>) -> Result<T>,
    ) -> Result<&T> {
        if let Some(known) = cell.get() {
            return Ok(known);
        }
        // A cancel may unwind through `make`, which leaves the cell empty and the arena whole.
        let _guard = (self.lock).map(|lock| lock.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(made_meanwhile) = cell.get() {
            return Ok(made_meanwhile);
        }
        let made = make(self.arena)?;
        Ok(cell.get_or_init(|| made))
    }
}
