//! Text that grows within the size limit and never aborts the process.

use crate::tree::MAX_BYTES;
use crate::{Error, Host, Pacer, Result};

/// What every writer writes into.
pub struct Output<'h> {
    text: String,
    pacer: Pacer<'h>,
}

impl<'h> Output<'h> {
    /// Starts with room for `bytes`, so that output known to be too long is refused at once.
    pub fn with_room(bytes: usize, host: &'h dyn Host) -> Result<Self> {
        let mut output = Self {
            text: String::new(),
            pacer: Pacer::new(host),
        };
        output.make_room(bytes)?;
        Ok(output)
    }

    /// Appends text.
    #[inline]
    pub fn push(&mut self, text: &str) -> Result<()> {
        self.make_room(text.len())?;
        self.text.push_str(text);
        self.pacer.advance(1 + text.len() / 256)
    }

    /// How many bytes have been written.
    pub(crate) fn len(&self) -> usize {
        self.text.len()
    }

    /// All that was written.
    pub fn finish(self) -> String {
        self.text
    }

    #[inline]
    fn make_room(&mut self, more: usize) -> Result<()> {
        let total = self.text.len().saturating_add(more);
        if total > MAX_BYTES {
            return Err(Error::TooLarge(format!(
                "the result needs at least {total} bytes, but text cannot take more than {MAX_BYTES}"
            )));
        }
        self.text
            .try_reserve(more)
            .map_err(|_| Error::OutOfMemory(total))
    }
}
