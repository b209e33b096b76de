//! A `jsonb` argument, read onto the core's tape.

use std::borrow::Cow;
use std::fmt::Write;

use rted::Host;
use rted::format::json::Tape;

use crate::pg::encoding::from_database;
use crate::pg::fmgr::FromDatum;
use crate::pg::pg_sys::{self, JsonbIteratorToken, jbvType};

/// A `jsonb` argument, detoasted. pgrx's `JsonB` recurses, and rounds numbers.
pub struct JsonbArg(*mut pg_sys::Jsonb);

impl JsonbArg {
    pub fn to_tape<'h>(&self, host: &'h dyn Host) -> rted::Result<Tape<'h>> {
        let mut tape = Tape::new(host);
        let mut value = pg_sys::JsonbValue::default();
        // SAFETY: the value is whole and aligned. The iterator fills in the member of the union
        // that its token names, with pointers into the value.
        unsafe {
            let root = &raw mut (*self.0).root;
            // A scalar is stored as an array of one item.
            let is_scalar = (*root).header & pg_sys::JB_FSCALAR != 0;
            let mut iterator = pg_sys::JsonbIteratorInit(root);
            loop {
                match pg_sys::JsonbIteratorNext(&mut iterator, &mut value, false) {
                    JsonbIteratorToken::WJB_DONE => return Ok(tape),
                    JsonbIteratorToken::WJB_BEGIN_ARRAY | JsonbIteratorToken::WJB_END_ARRAY
                        if is_scalar => {}
                    JsonbIteratorToken::WJB_BEGIN_ARRAY => tape.open_array()?,
                    JsonbIteratorToken::WJB_BEGIN_OBJECT => tape.open_object()?,
                    JsonbIteratorToken::WJB_END_ARRAY | JsonbIteratorToken::WJB_END_OBJECT => {
                        tape.close()
                    }
                    JsonbIteratorToken::WJB_KEY => tape.key(&string(&value))?,
                    _ => add_scalar(&value, &mut tape)?,
                }
            }
        }
    }
}

/// # Safety
/// `value` is a string from a `jsonb` that outlives the result.
unsafe fn string(value: &pg_sys::JsonbValue) -> Cow<'_, str> {
    // SAFETY: `jsonb` holds its strings in the database's encoding.
    unsafe {
        let string = value.val.string;
        from_database(std::slice::from_raw_parts(
            string.val.cast(),
            string.len as usize,
        ))
    }
}

/// # Safety
/// `value` is a scalar from a live `jsonb`.
unsafe fn add_scalar(value: &pg_sys::JsonbValue, tape: &mut Tape<'_>) -> rted::Result<()> {
    // SAFETY: the type names the member of the union that is set.
    unsafe {
        match value.type_ {
            jbvType::jbvString => tape.string(&string(value)),
            jbvType::jbvBool => tape.boolean(value.val.boolean),
            jbvType::jbvNumeric => tape.number(&scientific(value.val.numeric)),
            _ => tape.null(),
        }
    }
}

/// The number with an exponent. Written out, a few bytes of `numeric` may take 131,072 digits.
///
/// # Safety
/// `number` is finite and live.
unsafe fn scientific(number: pg_sys::Numeric) -> String {
    const NEGATIVE: i16 = 0x4000;
    // SAFETY: the function returns a new varlena, which is freed after its last use.
    unsafe {
        let sent = pg_sys::OidSendFunctionCall(pg_sys::F_NUMERIC_SEND.into(), number.into());
        // A count, the weight of the first digit, the sign, a scale, and digits in base 10,000.
        let words = pg_sys::varlena_to_byte_slice(sent).as_chunks().0;
        let word = |at: usize| i16::from_be_bytes(words[at]);
        let mut text = String::from(if word(2) == NEGATIVE { "-0." } else { "0." });
        for at in 4..words.len() {
            write!(text, "{:04}", word(at)).expect("a string takes any text");
        }
        write!(text, "0e{}", 4 * (i32::from(word(1)) + 1)).expect("a string takes any text");
        pg_sys::pfree(sent.cast());
        text
    }
}

impl FromDatum<'_> for JsonbArg {
    unsafe fn from_datum(datum: pg_sys::Datum) -> Self {
        // SAFETY: the caller passes a `jsonb` datum that outlives the result.
        Self(unsafe { pg_sys::pg_detoast_datum(datum.cast_mut_ptr()) }.cast())
    }
}
