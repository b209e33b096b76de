//! Knows a value again without detoasting it.

use super::error::OrRaise;
use super::pg_sys::{self, Datum};

/// A copy of a varlena as it was passed: plain, compressed, or a pointer into a TOAST table.
pub struct Stored {
    /// With the header. Empty for a pointer into memory, which says nothing of the value.
    bytes: Vec<u8>,
    /// For a pointer, the transaction that saw it. After that its number may go to another value.
    transaction: Option<pg_sys::TimestampTz>,
}

impl Stored {
    /// # Safety
    /// `datum` is a varlena.
    pub unsafe fn new(datum: Datum) -> Self {
        // SAFETY: as the caller promises.
        let (passed, transaction) = unsafe { identity(datum) };
        let mut bytes = Vec::new();
        rted::internal::reserve(&mut bytes, passed.len()).or_raise();
        bytes.extend_from_slice(passed);
        Self { bytes, transaction }
    }

    /// True only for the same value.
    ///
    /// # Safety
    /// `datum` is a varlena.
    #[inline]
    pub unsafe fn is(&self, datum: Datum) -> bool {
        // SAFETY: as the caller promises.
        let (passed, transaction) = unsafe { identity(datum) };
        !passed.is_empty() && self.transaction == transaction && self.bytes == passed
    }
}

/// # Safety
/// `datum` is a varlena that outlives the result.
#[inline]
unsafe fn identity<'a>(datum: Datum) -> (&'a [u8], Option<pg_sys::TimestampTz>) {
    let value: *const pg_sys::varlena = datum.cast_mut_ptr();
    // SAFETY: a varlena is as long as its header says.
    unsafe {
        let is_pointer = pg_sys::varatt_is_1b_e(value);
        if points_into_memory(value) {
            return (&[], None);
        }
        (
            std::slice::from_raw_parts(value.cast(), pg_sys::varsize_any(value)),
            is_pointer.then(|| pg_sys::GetCurrentTransactionStartTimestamp()),
        )
    }
}

/// Whether a varlena stands for a value elsewhere in memory, and not in a TOAST table.
///
/// # Safety
/// `value` is a varlena.
#[inline]
pub unsafe fn points_into_memory(value: *const pg_sys::varlena) -> bool {
    // SAFETY: as the caller promises; only a pointer has a tag.
    unsafe {
        pg_sys::varatt_is_1b_e(value)
            && u32::from(pg_sys::vartag_external(value)) != pg_sys::vartag_external::VARTAG_ONDISK
    }
}
