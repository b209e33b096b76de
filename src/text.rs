//! Text between the database's encoding and the UTF-8 that trees hold.

use std::borrow::Cow;
use std::ffi::{CStr, c_char, c_int};

use pgrx::callconv::{Arg, ArgAbi, BoxRet, FcInfo};
use pgrx::datum::Datum;
use pgrx::{FromDatum, IntoDatum, PgSqlErrorCode, pg_sys};

use crate::datum::{new_varlena, sql_type};
use crate::error::{raise_with, without_leak};

const UTF8: c_int = pg_sys::pg_enc::PG_UTF8 as c_int;

fn database_is_utf8() -> bool {
    // A backend never changes its database, and each call into C has a price.
    static IS_UTF8: std::sync::OnceLock<bool> = std::sync::OnceLock::new();
    // SAFETY: reads a global that is set before any SQL runs.
    *IS_UTF8.get_or_init(|| unsafe { pg_sys::GetDatabaseEncoding() } == UTF8)
}

/// Runs one of PostgreSQL's conversions, which raises an ERROR on what it cannot convert.
///
/// # Safety
/// The result may live in the current memory context, and must not outlive it.
unsafe fn convert(
    bytes: &[u8],
    how: unsafe fn(*const c_char, c_int, c_int) -> *mut c_char,
) -> &[u8] {
    let length = c_int::try_from(bytes.len()).expect("values are under 1 GB");
    // SAFETY: the conversions read `length` bytes, and return their input or a new C string.
    unsafe {
        let converted = without_leak(|| how(bytes.as_ptr().cast(), length, UTF8));
        if converted.cast_const() == bytes.as_ptr().cast() {
            bytes
        } else {
            CStr::from_ptr(converted).to_bytes()
        }
    }
}

/// Text in the database's encoding, as UTF-8.
///
/// # Safety
/// `bytes` are valid in the database's encoding. The result must not outlive the current
/// memory context.
pub unsafe fn from_database(bytes: &[u8]) -> &str {
    // SAFETY: PostgreSQL checks all text on its way in, and the conversion checks its result.
    unsafe {
        let utf8 = if database_is_utf8() {
            bytes
        } else {
            convert(bytes, pg_sys::pg_server_to_any)
        };
        std::str::from_utf8_unchecked(utf8)
    }
}

/// Lends `use_bytes` the text in the database's encoding.
pub fn in_database_encoding<T>(text: &[u8], use_bytes: impl FnOnce(&[u8]) -> T) -> T {
    if database_is_utf8() {
        return use_bytes(text);
    }
    // SAFETY: the converted copy is used only here, and freed only if it is a copy.
    unsafe {
        let converted = convert(text, pg_sys::pg_any_to_server);
        let result = use_bytes(converted);
        if converted.as_ptr() != text.as_ptr() {
            pg_sys::pfree(converted.as_ptr().cast_mut().cast());
        }
        result
    }
}

/// Refuses UTF-8 that this database could not print: a value that it stores must also dump.
pub fn require_printable(text: &[u8]) {
    if text.contains(&0) {
        raise_with(
            PgSqlErrorCode::ERRCODE_UNTRANSLATABLE_CHARACTER,
            "a label cannot contain the character U+0000".into(),
            None,
        );
    }
    in_database_encoding(text, |_| ());
}

/// A message with the characters that this database may lack spelled as escapes.
pub fn printable(message: &str) -> String {
    let is_utf8 = database_is_utf8();
    let mut out = String::new();
    for character in message.chars() {
        if character != '\0' && (is_utf8 || character.is_ascii()) {
            out.push(character);
        } else {
            out.extend(character.escape_unicode());
        }
    }
    out
}

/// A new C string in the database's encoding, in the current memory context.
pub fn new_cstring(text: &str) -> pg_sys::Datum {
    // SAFETY: pnstrdup copies at most that many bytes and ends the copy.
    in_database_encoding(text.as_bytes(), |bytes| unsafe {
        pg_sys::pnstrdup(bytes.as_ptr().cast(), bytes.len()).into()
    })
}

/// A `text` argument or result, whatever the database's encoding. pgrx's `&str` assumes UTF-8.
///
/// As an argument it also reads `json` and `xml`, which are stored as `text` is.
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

sql_type!(Text<'_>, "text");

impl FromDatum for Text<'_> {
    unsafe fn from_polymorphic_datum(
        datum: pg_sys::Datum,
        is_null: bool,
        _: pg_sys::Oid,
    ) -> Option<Self> {
        // SAFETY: the caller passes a text datum that outlives the result.
        (!is_null).then(|| unsafe {
            let whole = pg_sys::pg_detoast_datum_packed(datum.cast_mut_ptr());
            from_database(pgrx::varlena_to_byte_slice(whole)).into()
        })
    }
}

impl IntoDatum for Text<'_> {
    fn into_datum(self) -> Option<pg_sys::Datum> {
        Some(in_database_encoding(self.as_bytes(), new_varlena))
    }

    fn type_oid() -> pg_sys::Oid {
        pg_sys::TEXTOID
    }
}

// SAFETY: the text borrows from the call's own argument or memory context.
unsafe impl<'fcx> ArgAbi<'fcx> for Text<'fcx> {
    unsafe fn unbox_arg_unchecked(arg: Arg<'_, 'fcx>) -> Self {
        // SAFETY: the function is declared with a text argument here.
        unsafe { arg.unbox_arg_using_from_datum() }.expect("the function is STRICT")
    }
}

// SAFETY: the result is a new text datum.
unsafe impl BoxRet for Text<'_> {
    unsafe fn box_into<'fcx>(self, fcinfo: &mut FcInfo<'fcx>) -> Datum<'fcx> {
        // SAFETY: the function is declared to return text.
        unsafe { fcinfo.return_raw_datum(in_database_encoding(self.as_bytes(), new_varlena)) }
    }
}
