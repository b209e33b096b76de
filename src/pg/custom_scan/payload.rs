//! The columns that travel through a custom scan with a row's tree.
//!
//! Each is a word for its length in bytes, or 0 for NULL, and then its value, padded to whole words.
//! So a value is aligned for any type, and the scan row can point straight at it.

use std::ffi::CStr;

use rted::Result;
use rted::internal::store::Row;

use crate::pg::pg_sys::{self, Datum, TupleTableSlot, varlena};
use crate::pg::stored::points_into_memory;

#[derive(Clone, Copy)]
pub struct CarriedColumn {
    /// Its position in the scan row.
    pub index: usize,
    length: i16,
    is_by_value: bool,
}

impl CarriedColumn {
    pub fn new(index: usize, type_oid: pg_sys::Oid) -> Self {
        let (mut length, mut is_by_value) = (0, false);
        // SAFETY: the function looks the type up, and writes the two results.
        unsafe { pg_sys::get_typlenbyval(type_oid, &raw mut length, &raw mut is_by_value) };
        Self {
            index,
            length,
            is_by_value,
        }
    }
}

/// Adds the columns' values to `row`.
///
/// # Safety
/// `slot` is the scan row, with valid values in these columns.
pub unsafe fn pack(columns: &[CarriedColumn], slot: &TupleTableSlot, row: &mut Row) -> Result<()> {
    for column in columns {
        // SAFETY: as the caller promises; a datum is read as its type says.
        unsafe {
            let datum = *slot.tts_values.add(column.index);
            match column.length {
                _ if *slot.tts_isnull.add(column.index) => row.push_word(0),
                _ if column.is_by_value => push(row, &(datum.value() as u64).to_ne_bytes()),
                -1 => push_varlena(row, datum.cast_mut_ptr()),
                -2 => push(
                    row,
                    CStr::from_ptr(datum.cast_mut_ptr()).to_bytes_with_nul(),
                ),
                length => push(
                    row,
                    std::slice::from_raw_parts(datum.cast_mut_ptr(), length as usize),
                ),
            }?;
        }
    }
    Ok(())
}

fn push(row: &mut Row, value: &[u8]) -> Result<()> {
    row.push_word(value.len() as u64)?;
    row.push_bytes(value)
}

unsafe fn push_varlena(row: &mut Row, value: *mut varlena) -> Result<()> {
    // SAFETY: the caller passes a varlena, and the flat copy is used only here.
    unsafe {
        // A pointer to a TOAST table stays good, but one into memory does not.
        let is_in_memory = points_into_memory(value);
        let flat = if is_in_memory {
            pg_sys::detoast_external_attr(value)
        } else {
            value
        };
        let pushed = push(
            row,
            std::slice::from_raw_parts(flat.cast(), pg_sys::varsize_any(flat)),
        );
        if is_in_memory {
            pg_sys::pfree(flat.cast());
        }
        pushed
    }
}

/// Points the scan row's columns at a payload, or without one makes them NULL.
///
/// # Safety
/// `slot` is the scan row, and the payload came from [`pack`] with the same columns.
#[inline]
pub unsafe fn unpack(columns: &[CarriedColumn], payload: Option<&[u64]>, slot: &TupleTableSlot) {
    let mut rest = payload.unwrap_or_default();
    for column in columns {
        let length = rest.split_off_first().map_or(0, |&length| length as usize);
        let (value, later) = rest.split_at(length.div_ceil(8));
        rest = later;
        let datum = match value.first() {
            None => Datum::null(),
            Some(&word) if column.is_by_value => Datum::from(word as usize),
            Some(_) => Datum::from(value.as_ptr()),
        };
        // SAFETY: the scan row has this column.
        unsafe {
            *slot.tts_values.add(column.index) = datum;
            *slot.tts_isnull.add(column.index) = value.is_empty();
        }
    }
}
