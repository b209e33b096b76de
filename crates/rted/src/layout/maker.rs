//! Makes each part of a layout once, when it is first needed.

use std::cell::OnceCell;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Mutex, PoisonError};

use crate::Result;
use crate::arena::Arena;

/// A place for one part, which is written only under its maker's lock, and read only after that.
/// A `OnceLock` would lock for itself too, which costs a small pair that no thread shares a tenth of its time.
pub struct LazyPart<T> {
    is_made: AtomicBool,
    cell: OnceCell<T>,
}

impl<T> Default for LazyPart<T> {
    #[inline]
    fn default() -> Self {
        Self {
            is_made: AtomicBool::new(false),
            cell: OnceCell::new(),
        }
    }
}

impl<T> LazyPart<T> {
    #[inline(always)]
    pub fn get(&self) -> Option<&T> {
        self.is_made.load(Acquire).then(|| self.cell.get())?
    }
}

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

    /// What the part holds, after making it if need be. A part that is made takes no lock.
    /// `make` runs under it, so the parts that it needs must be fetched before.
    #[inline(always)]
    pub fn kept<T>(
        self,
        part: &LazyPart<T>,
        make: impl FnOnce(&'a Arena<'a>) -> Result<T>,
    ) -> Result<&T> {
        if let Some(known) = part.get() {
            return Ok(known);
        }
        // A cancel may unwind through `make`, which leaves the part empty and the arena whole.
        let _guard = (self.lock).map(|lock| lock.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(made_meanwhile) = part.get() {
            return Ok(made_meanwhile);
        }
        let made = make(self.arena)?;
        let made = part.cell.get_or_init(|| made);
        part.is_made.store(true, Release);
        Ok(made)
    }
}
