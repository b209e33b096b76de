//! Between the database's encoding and the UTF-8 that trees hold.
//!
//! PostgreSQL's built-in conversions do the work, whatever the search path or the client's encoding.
//! ASCII is the same in every server encoding, and needs none.

use std::borrow::Cow;
use std::ffi::c_int;
use std::sync::OnceLock;

use rted::internal::reserve;

use super::boundary::{attempt, check_for_interrupts};
use super::error::{OrRaise, PgSqlErrorCode, Report};
use super::pg_sys::{self, Oid};

const UTF8: c_int = pg_sys::pg_enc::PG_UTF8 as c_int;
/// Bytes of no known encoding, which we take as UTF-8.
const SQL_ASCII: c_int = pg_sys::pg_enc::PG_SQL_ASCII as c_int;

#[inline]
fn database() -> c_int {
    // SAFETY: the function reads a global.
    unsafe { pg_sys::GetDatabaseEncoding() }
}

/// Whether the text has other bytes in UTF-8.
#[inline]
pub fn needs_conversion(text: &[u8]) -> bool {
    !matches!(database(), UTF8 | SQL_ASCII) && !text.is_ascii()
}

#[derive(Clone, Copy)]
enum Direction {
    FromDatabase,
    ToDatabase,
}

/// The text converted, or else how many of its bytes come before a character that cannot be.
fn convert(text: &[u8], direction: Direction) -> Result<Vec<u8>, usize> {
    // A backend never changes its database.
    static FUNCTIONS: [OnceLock<Oid>; 2] = [const { OnceLock::new() }; 2];
    let (from, to) = match direction {
        Direction::FromDatabase => (database(), UTF8),
        Direction::ToDatabase => (UTF8, database()),
    };
    let function = *FUNCTIONS[direction as usize].get_or_init(|| built_in_conversion(from, to));
    let length = c_int::try_from(text.len()).ok();
    let Some(length) = length.filter(|_| function != Oid::INVALID) else {
        return Err(text.iter().take_while(|byte| byte.is_ascii()).count());
    };
    let mut out = Vec::<u8>::new();
    reserve(
        &mut out,
        text.len() * pg_sys::MAX_CONVERSION_GROWTH as usize + 1,
    )
    .or_raise();
    // SAFETY: these are the arguments of a conversion, which writes a C string of at most that
    // growth and, told not to raise an error, returns how many bytes it has read.
    unsafe {
        let read = pg_sys::OidFunctionCall6Coll(
            function,
            Oid::INVALID,
            from.into(),
            to.into(),
            text.as_ptr().into(),
            out.as_mut_ptr().into(),
            length.into(),
            true.into(),
        );
        let read = read.value() as c_int;
        if read < length {
            return Err(read as usize);
        }
        out.set_len(std::ffi::CStr::from_ptr(out.as_ptr().cast()).count_bytes());
    }
    Ok(out)
}

/// The conversion's function, or no OID for MULE_INTERNAL, which has none.
fn built_in_conversion(from: c_int, to: c_int) -> Oid {
    // pgrx has no bindings for catalog/pg_conversion.h.
    unsafe extern "C-unwind" {
        fn FindDefaultConversion(schema: Oid, from: c_int, to: c_int) -> Oid;
    }
    let catalog = pg_sys::PG_CATALOG_NAMESPACE.into();
    // SAFETY: the function only reads the catalog.
    unsafe { attempt(|| FindDefaultConversion(catalog, from, to)) }
}

/// Text in the database's encoding, as UTF-8.
///
/// It is checked even in a UTF-8 database, where shared catalogs can hold another database's bytes.
#[inline]
pub fn try_from_database(bytes: &[u8]) -> Result<Cow<'_, str>, Report> {
    let invalid = |error: std::str::Utf8Error| {
        Report::new(
            PgSqlErrorCode::ERRCODE_CHARACTER_NOT_IN_REPERTOIRE,
            format!("invalid UTF-8 at byte {}", error.valid_up_to() + 1),
        )
    };
    if !needs_conversion(bytes) {
        return str::from_utf8(bytes).map(Cow::from).map_err(invalid);
    }
    let converted = convert(bytes, Direction::FromDatabase).map_err(|at| {
        untranslatable(format!(
            "the character at byte {} has no equivalent in Unicode",
            at + 1
        ))
    })?;
    String::from_utf8(converted)
        .map(Cow::from)
        .map_err(|error| invalid(error.utf8_error()))
}

/// [`try_from_database`], with its error raised.
#[inline]
pub fn from_database(bytes: &[u8]) -> Cow<'_, str> {
    try_from_database(bytes).or_raise()
}

/// Lends `use_bytes` UTF-8 text in the database's encoding.
#[inline]
pub fn in_database_encoding<T>(text: &[u8], use_bytes: impl FnOnce(&[u8]) -> T) -> T {
    if needs_conversion(text) {
        use_bytes(&to_database(text).or_raise())
    } else {
        use_bytes(text)
    }
}

fn to_database(text: &[u8]) -> Result<Vec<u8>, Report> {
    let converted = convert(text, Direction::ToDatabase).map_err(|at| lacks(&text[at..]))?;
    // Some conversions write bytes that their own encoding refuses on the way back in.
    let length = c_int::try_from(converted.len()).unwrap_or(c_int::MAX);
    // SAFETY: the function reads that many bytes.
    let valid =
        unsafe { pg_sys::pg_encoding_verifymbstr(database(), converted.as_ptr().cast(), length) };
    if valid < length {
        let read_back = convert(&converted[..valid as usize], Direction::FromDatabase);
        return Err(lacks(after_shared(text, &read_back.unwrap_or_default())));
    }
    Ok(converted)
}

/// Refuses a tree that this database could not print and read back equal: what it stores must dump.
pub fn require_printable(tree: rted::TreeRef<'_>) -> Result<(), Report> {
    /// Labels are checked about this many bytes at a time, to bound the memory and the wait for a cancel.
    const BATCH: usize = 1 << 16;
    let text = tree.label_text(0..tree.size());
    if text.contains(&0) {
        return Err(untranslatable(
            "a label cannot contain the character U+0000".into(),
        ));
    }
    if !needs_conversion(text) {
        return Ok(());
    }
    let mut batch = Vec::new();
    for node in 0..tree.size() {
        // Some encodings have a letter with a mark but not the mark alone, so labels must not touch.
        let label = tree.label_bytes(node);
        reserve(&mut batch, label.len() + 1)?;
        batch.extend_from_slice(label);
        batch.push(b'{');
        if batch.len() >= BATCH || node + 1 == tree.size() {
            check_for_interrupts();
            require_round_trip(&batch)?;
            batch.clear();
        }
    }
    Ok(())
}

fn require_round_trip(text: &[u8]) -> Result<(), Report> {
    let printed = to_database(text)?;
    let read_back = convert(&printed, Direction::FromDatabase)
        .or_else(|at| convert(&printed[..at], Direction::FromDatabase))
        .unwrap_or_default();
    if read_back == text {
        return Ok(());
    }
    Err(lacks(after_shared(text, &read_back))
        .detail("The character would come back as another when the tree is printed and read."))
}

/// UTF-8 text from the first character in which it differs from `other`.
fn after_shared<'a>(text: &'a [u8], other: &[u8]) -> &'a [u8] {
    let shared = text.iter().zip(other).take_while(|(a, b)| a == b).count();
    let is_start = |&at: &usize| text.get(at).is_none_or(|byte| byte & 0xc0 != 0x80);
    &text[(0..=shared).rfind(is_start).unwrap_or(0)..]
}

/// The error for the first character of UTF-8 text.
#[cold]
fn lacks(text: &[u8]) -> Report {
    let first = (text.utf8_chunks().next()).and_then(|chunk| chunk.valid().chars().next());
    // SAFETY: the name is a static C string.
    let name = unsafe { std::ffi::CStr::from_ptr(pg_sys::GetDatabaseEncodingName()) };
    untranslatable(format!(
        "character U+{:04X} has no equivalent in encoding \"{}\"",
        u32::from(first.unwrap_or(char::REPLACEMENT_CHARACTER)),
        name.to_string_lossy()
    ))
}

fn untranslatable(message: String) -> Report {
    Report::new(PgSqlErrorCode::ERRCODE_UNTRANSLATABLE_CHARACTER, message)
}
