//! Limits on memory and time that threads can share.

use crate::{Engine, Error, Host, Result};

/// How much memory a call may take, and when it must stop.
///
/// An [`Engine`] stays on one thread, since its host may. This is `Send` and `Sync`: share it, and
/// take an engine from it for each call, which costs nothing.
///
/// ```
/// use std::time::{Duration, Instant};
///
/// let deadline = Instant::now() + Duration::from_secs(60);
/// let is_late = || Instant::now() > deadline;
/// let controls = rted::Controls::new().with_max_memory(1 << 30).stopping_when(&is_late);
///
/// let (a, b): (rted::Tree, rted::Tree) = ("{a{b}}".parse()?, "{a{c}}".parse()?);
/// std::thread::scope(|scope| {
///     scope.spawn(|| assert_eq!(controls.engine().distance(a.view(), b.view()), Ok(1)));
/// });
/// # Ok::<(), rted::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Controls<'a> {
    max_memory: usize,
    must_stop: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Controls<'a> {
    /// No limits.
    pub const fn new() -> Self {
        Self {
            max_memory: usize::MAX,
            must_stop: &|| false,
        }
    }

    /// A comparison that needs more bytes than this ends in [`Error::MemoryLimit`].
    #[must_use]
    pub const fn with_max_memory(self, max_memory: usize) -> Self {
        Self { max_memory, ..self }
    }

    /// A call asks this every millisecond or so, and ends in [`Error::Cancelled`] once it holds.
    #[must_use]
    pub const fn stopping_when(self, must_stop: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { must_stop, ..self }
    }

    /// Whether a call must stop now.
    pub(crate) fn must_stop(&self) -> bool {
        (self.must_stop)()
    }

    /// An engine that keeps to these limits.
    #[inline]
    pub fn engine(&self) -> Engine<'_> {
        Engine::new(self).with_max_memory(self.max_memory)
    }
}

impl Default for Controls<'_> {
    fn default() -> Self {
        Self::new()
    }
}

// SAFETY: the default methods hand out fresh heap blocks.
unsafe impl Host for Controls<'_> {
    fn poll(&self) -> Result<()> {
        if self.must_stop() {
            return Err(Error::Cancelled);
        }
        Ok(())
    }
}
