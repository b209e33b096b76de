//! The stored value: a varlena around the core's bytes, lent to the core without copying.

use std::marker::PhantomData;
use std::rc::Rc;

use rted::internal::Head;
use rted::{Error, Tree, TreeRef};

use super::boundary::check_for_interrupts;
use super::encoding::require_printable;
use super::error::{OrRaise, raise};
use super::fmgr::{FromDatum, IntoDatum};
use super::pg_sys;
use super::toasted::Toasted;

/// The length of a varlena that holds `bytes`. Text can outgrow the limit as its encoding changes.
#[inline]
pub(super) fn varlena_length(bytes: &[u8]) -> usize {
    let length = pg_sys::VARHDRSZ + bytes.len();
    if length >= 1 << 30 {
        raise(Error::TooLarge("a value cannot take 1 GB or more".into()));
    }
    length
}

/// A copy of `bytes` as a varlena in the current memory context.
pub fn new_varlena(bytes: &[u8]) -> pg_sys::Datum {
    // In pieces, since touching the fresh pages of a large value would hold a cancel up.
    const PIECE: usize = 1 << 20;
    let length = varlena_length(bytes);
    // SAFETY: the block has room for the header and the bytes.
    unsafe {
        let start = pg_sys::palloc(length).cast::<u8>();
        pg_sys::set_varsize_4b(start.cast(), length as i32);
        for (at, piece) in (pg_sys::VARHDRSZ..).step_by(PIECE).zip(bytes.chunks(PIECE)) {
            check_for_interrupts();
            start
                .add(at)
                .copy_from_nonoverlapping(piece.as_ptr(), piece.len());
        }
        start.into()
    }
}

/// The content of a `bytea` or any other varlena, detoasted into the current memory context if need be.
///
/// # Safety
/// `datum` is a varlena. It, and the current memory context, outlive the result.
#[inline]
pub unsafe fn bytea<'a>(datum: pg_sys::Datum) -> &'a [u8] {
    let mut value: *mut pg_sys::varlena = datum.cast_mut_ptr();
    // SAFETY: as the caller promises.
    unsafe {
        if Toasted::is(datum) {
            value = pg_sys::pg_detoast_datum_packed(value);
        }
        pg_sys::varlena_to_byte_slice(value)
    }
}

impl<'a> FromDatum<'a> for &'a [u8] {
    #[inline]
    unsafe fn from_datum(datum: pg_sys::Datum) -> Self {
        // SAFETY: the promises are the same.
        unsafe { bytea(datum) }
    }
}

/// A `tree` argument. It is detoasted only as far as it is read.
pub struct TreeArg<'a> {
    stored: pg_sys::Datum,
    /// `None` for a plain value.
    toasted: Option<Rc<Toasted>>,
    lifetime: PhantomData<&'a [u8]>,
}

impl TreeArg<'_> {
    /// Below this, fetching the whole value costs no more than fetching its head.
    const WORTH_SLICING: usize = 8 * 1024;

    /// # Safety
    /// `datum` is a `tree` that is not NULL. It, and the current memory context, outlive the result.
    #[inline]
    pub unsafe fn new(datum: pg_sys::Datum) -> Self {
        Self {
            stored: datum,
            // SAFETY: as the caller promises.
            toasted: unsafe {
                Toasted::is(datum).then(|| Toasted::new(pg_sys::CurrentMemoryContext))
            },
            lifetime: PhantomData,
        }
    }

    /// The whole tree.
    #[inline]
    pub fn view(&self) -> TreeRef<'_> {
        // SAFETY: only the core's builder writes values of this type.
        unsafe { TreeRef::from_trusted(self.bytes()) }.or_raise()
    }

    /// The head alone, which spares fetching the rest of a large value.
    #[inline]
    pub fn head(&self) -> Head<'_> {
        let bytes = match &self.toasted {
            Some(toasted) if !toasted.has_whole() && self.byte_length() >= Self::WORTH_SLICING => {
                // SAFETY: the copies are this value's, and live as long as `self`.
                unsafe { pg_sys::varlena_to_byte_slice(toasted.head(self.stored, Head::BYTES)) }
            }
            _ => self.bytes(),
        };
        Head::read(bytes).or_raise()
    }

    /// Asks the cache for the trees that a scan is likely to pass next, so that they arrive during
    /// this comparison. A heap page holds its rows back to front.
    #[inline]
    pub fn prefetch_next_row(trees: [&Self; 2]) {
        let in_row = trees.map(|tree| {
            if tree.toasted.is_none() {
                tree.bytes()
            } else {
                &[]
            }
        });
        let row_bytes = in_row[0].len() + in_row[1].len() + 32;
        for bytes in in_row
            .iter()
            .filter(|_| row_bytes < pg_sys::BLCKSZ as usize / 2)
        {
            for offset in (0..bytes.len() + 32).step_by(64) {
                prefetch(bytes.as_ptr().wrapping_add(offset).wrapping_sub(row_bytes));
            }
        }
    }

    /// The length of the core's bytes, known without detoasting.
    pub fn byte_length(&self) -> usize {
        // SAFETY: the datum is a varlena.
        unsafe { pg_sys::toast_raw_datum_size(self.stored) - pg_sys::VARHDRSZ }
    }

    #[inline]
    fn bytes(&self) -> &[u8] {
        // SAFETY: the value, or its copy, is a plain varlena that lives as long as `self`.
        unsafe {
            pg_sys::varlena_to_byte_slice(match &self.toasted {
                Some(toasted) => toasted.whole(self.stored),
                None => self.stored.cast_mut_ptr(),
            })
        }
    }
}

#[inline(always)]
fn prefetch(_address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is only a hint, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch(_address.cast(), std::arch::x86_64::_MM_HINT_T1)
    }
}

impl<'a> FromDatum<'a> for TreeArg<'a> {
    #[inline]
    unsafe fn from_datum(datum: pg_sys::Datum) -> Self {
        // SAFETY: the promises are the same.
        unsafe { Self::new(datum) }
    }

    #[inline]
    unsafe fn from_argument(
        datum: pg_sys::Datum,
        call: pg_sys::FunctionCallInfo,
        place: usize,
    ) -> Self {
        // SAFETY: as the caller promises.
        let mut tree = unsafe { Self::new(datum) };
        if let Some(own) = &mut tree.toasted
            // SAFETY: as the caller promises.
            && let Some(kept) = unsafe { Toasted::kept(datum, call, place) }
        {
            *own = kept;
        }
        tree
    }
}

/// A `tree` result.
pub struct NewTree(pub Tree);

impl NewTree {
    /// The bytes to store, if this database could print them.
    pub fn checked_bytes(&self) -> &[u8] {
        require_printable(self.0.view()).or_raise();
        self.0.view().as_bytes()
    }
}

impl IntoDatum for NewTree {
    fn into_datum(self) -> Option<pg_sys::Datum> {
        Some(new_varlena(self.checked_bytes()))
    }
}

/// A result that is already a datum of the declared type, in the current memory context.
pub struct RawDatum(pub pg_sys::Datum);

impl IntoDatum for RawDatum {
    #[inline]
    fn into_datum(self) -> Option<pg_sys::Datum> {
        Some(self.0)
    }
}
