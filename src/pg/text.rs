//! `text` and `cstring` values, which Rust sees as UTF-8 whatever the database's encoding.

use std::borrow::Cow;

use super::datum::{bytea, new_varlena};
use super::encoding::{from_database, in_database_encoding};
use super::fmgr::{FromDatum, IntoDatum};
use super::pg_sys::{self, Datum};

/// A new C string in the database's encoding, in the current memory context.
pub fn new_cstring(text: &str) -> Datum {
    // SAFETY: pnstrdup copies at most that many bytes and ends the copy.
    in_database_encoding(text.as_bytes(), |bytes| unsafe {
        pg_sys::pnstrdup(bytes.as_ptr().cast(), bytes.len()).into()
    })
}

/// A new `jsonb`, in the current memory context.
pub fn parse_jsonb(json: &str) -> Datum {
    let (input, text) = (pg_sys::F_JSONB_IN.into(), new_cstring(json).cast_mut_ptr());
    // SAFETY: an input function takes a C string.
    unsafe { pg_sys::OidInputFunctionCall(input, text, pg_sys::Oid::INVALID, -1) }
}

/// A `text` argument or result. As an argument it also reads `json` and `xml`, which are stored alike.
pub struct Text<'a>(pub Cow<'a, str>);

impl std::ops::Deref for Text<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl<'a, T: Into<Cow<'a, str>>> From<T> for Text<'a> {
    fn from(text: T) -> Self {
        Self(text.into())
    }
}

impl<'a> FromDatum<'a> for Text<'a> {
    unsafe fn from_datum(datum: Datum) -> Self {
        // SAFETY: the caller passes a text, which is a varlena.
        Self(from_database(unsafe { bytea(datum) }))
    }
}

impl IntoDatum for &str {
    fn into_datum(self) -> Option<Datum> {
        Some(in_database_encoding(self.as_bytes(), new_varlena))
    }
}

impl IntoDatum for Text<'_> {
    fn into_datum(self) -> Option<Datum> {
        (&*self).into_datum()
    }
}
