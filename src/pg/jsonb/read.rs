//! A `jsonb` argument, read onto the core's tape.

use std::borrow::Cow;

use rted::internal::format::json::Tape;
use rted::internal::push;
use rted::internal::tree::MAX_BYTES;
use rted::{Error, Host, Result, Tree};

use super::WORD;
use super::numeric::Numeric;
use crate::pg::datum::bytea;
use crate::pg::encoding::from_database;
use crate::pg::fmgr::FromDatum;
use crate::pg::pg_sys::{
    self, JENTRY_HAS_OFF, JENTRY_ISCONTAINER, JENTRY_OFFLENMASK, JENTRY_TYPEMASK,
};
use crate::pg::toasted::Toasted;

/// A `jsonb` argument, detoasted. pgrx's `JsonB` recurses, and rounds numbers.
pub struct JsonbArg<'a>(pub(super) &'a [u8]);

impl JsonbArg<'_> {
    pub fn to_tape<'h>(&self, host: &'h dyn Host) -> Result<Tape<'h>> {
        self.read(host, add_value)
    }

    /// The tree of `tree_from_json`.
    pub fn to_document(&self, host: &dyn Host) -> Result<Tree> {
        self.to_tape(host)?.to_document()
    }

    /// The same tree, in which a number keeps the zeros that end it.
    pub fn to_verbatim_document(&self, host: &dyn Host) -> Result<Tree> {
        let mut is_measured = false;
        let tape = self.read(host, |number, text, tape| {
            if number.is_long() && !std::mem::replace(&mut is_measured, true) {
                self.require_room_for_numbers(host)?;
            }
            number.write_verbatim(text);
            tape.verbatim_number(text)
        });
        tape?.to_document()
    }

    /// Refuses numbers that would not fit in a tree, before they are written out.
    fn require_room_for_numbers(&self, host: &dyn Host) -> Result<()> {
        let mut bytes = 0;
        self.read(host, |number, _, tape| {
            bytes += number.verbatim_bytes();
            tape.null()
        })?;
        if bytes > MAX_BYTES {
            let message = format!("these JSON numbers would take more than {MAX_BYTES} bytes");
            return Err(Error::TooLarge(message));
        }
        Ok(())
    }

    #[inline]
    fn read<'h>(
        &self,
        host: &'h dyn Host,
        mut add_number: impl FnMut(Numeric<'_>, &mut String, &mut Tape<'h>) -> Result<()>,
    ) -> Result<Tape<'h>> {
        let (mut tape, mut text) = (Tape::new(host), String::new());
        // Most documents have 16 bytes or more for each key and value, and few have more text.
        tape.expect(self.0.len() / 16 + 1, self.0.len())?;
        let (mut inner, mut outer) = (
            Container::open(self.0, &mut tape)?,
            Vec::<Container<'_>>::new(),
        );
        loop {
            if let Some((_, key)) = inner.keys.next() {
                tape.key(&utf8(key))?;
            }
            let Some((kind, bytes)) = inner.values.next() else {
                if !inner.is_scalar {
                    tape.close();
                }
                match outer.pop() {
                    Some(container) => inner = container,
                    None => return Ok(tape),
                }
                continue;
            };
            match kind {
                pg_sys::JENTRY_ISSTRING => tape.string(&utf8(bytes))?,
                pg_sys::JENTRY_ISNUMERIC => {
                    text.clear();
                    // SAFETY: the entry says that this is a number.
                    add_number(unsafe { Numeric::new(bytes) }, &mut text, &mut tape)?;
                }
                pg_sys::JENTRY_ISBOOL_FALSE => tape.boolean(false)?,
                pg_sys::JENTRY_ISBOOL_TRUE => tape.boolean(true)?,
                pg_sys::JENTRY_ISNULL => tape.null()?,
                _ => {
                    let opened = Container::open(bytes, &mut tape)?;
                    push(&mut outer, std::mem::replace(&mut inner, opened))?;
                }
            }
        }
    }
}

fn add_value(number: Numeric<'_>, text: &mut String, tape: &mut Tape<'_>) -> Result<()> {
    number.write_value(text);
    tape.number(text)
}

/// Most strings are short and ASCII, for which the general check is slow to start.
#[inline(always)]
fn utf8(bytes: &[u8]) -> Cow<'_, str> {
    if bytes.is_ascii() {
        // SAFETY: ASCII is UTF-8, and the same in every server encoding.
        return Cow::Borrowed(unsafe { str::from_utf8_unchecked(bytes) });
    }
    from_database(bytes)
}

/// What is left to read of an object or an array.
pub(super) struct Container<'a> {
    pub keys: Children<'a>,
    pub values: Children<'a>,
    pub is_object: bool,
    /// A lone scalar is stored as an array of one item.
    is_scalar: bool,
}

impl<'a> Container<'a> {
    #[inline]
    pub fn new(bytes: &'a [u8]) -> Self {
        let words = bytes.as_chunks::<WORD>().0;
        let header = u32::from_ne_bytes(words[0]);
        let count = (header & pg_sys::JB_CMASK) as usize;
        let is_object = header & pg_sys::JB_FOBJECT != 0;
        let (keys, rest) = words[1..].split_at(if is_object { count } else { 0 });
        let data = &bytes[WORD * (1 + keys.len() + count)..];
        let children = |entries, start| Children {
            entries,
            data,
            start,
        };
        Self {
            keys: children(keys, 0),
            values: children(&rest[..count], keys.iter().fold(0, end_of)),
            is_object,
            is_scalar: header & pg_sys::JB_FSCALAR != 0,
        }
    }

    #[inline(always)]
    fn open(bytes: &'a [u8], tape: &mut Tape<'_>) -> Result<Self> {
        let container = Self::new(bytes);
        if container.is_object {
            tape.open_object()?;
        } else if !container.is_scalar {
            tape.open_array()?;
        }
        Ok(container)
    }
}

/// A child's type and its data, less any padding.
pub(super) type Child<'a> = (u32, &'a [u8]);

pub(super) struct Children<'a> {
    entries: &'a [[u8; WORD]],
    data: &'a [u8],
    start: usize,
}

impl<'a> Iterator for Children<'a> {
    type Item = Child<'a>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let entry = self.entries.split_off_first()?;
        let kind = u32::from_ne_bytes(*entry) & JENTRY_TYPEMASK;
        let start = match kind {
            pg_sys::JENTRY_ISNUMERIC | JENTRY_ISCONTAINER => self.start.next_multiple_of(WORD),
            _ => self.start,
        };
        self.start = end_of(self.start, entry);
        Some((kind, &self.data[start..self.start]))
    }
}

/// An entry holds its child's length, or else where the child ends.
#[inline]
fn end_of(start: usize, entry: &[u8; WORD]) -> usize {
    let entry = u32::from_ne_bytes(*entry);
    (entry & JENTRY_OFFLENMASK) as usize
        + if entry & JENTRY_HAS_OFF == 0 {
            start
        } else {
            0
        }
}

impl<'a> FromDatum<'a> for JsonbArg<'a> {
    unsafe fn from_datum(datum: pg_sys::Datum) -> Self {
        // SAFETY: the caller passes a `jsonb`, which is a varlena.
        Self(unsafe { bytea(datum) })
    }

    unsafe fn from_argument(
        datum: pg_sys::Datum,
        call: pg_sys::FunctionCallInfo,
        place: usize,
    ) -> Self {
        // SAFETY: as the caller promises. The call site keeps the copy until its next call.
        unsafe {
            let kept = Toasted::is(datum).then(|| Toasted::kept(datum, call, place));
            Self::from_datum(
                kept.flatten()
                    .map_or(datum, |kept| kept.whole(datum).into()),
            )
        }
    }
}
