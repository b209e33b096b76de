//! A `numeric` inside a `jsonb`, in the disk format that `utils/adt/numeric.c` describes.

use std::fmt::Write;

use rted::Result;
use rted::internal::reserve;

use crate::pg::pg_sys;

/// In the first word. The short form packs its sign, scale and weight there; in the long form the
/// weight has a word of its own.
const IS_SHORT: u16 = 0x8000;
const SHORT_IS_NEGATIVE: u16 = 0x2000;
const SHORT_SCALE: u16 = 0x1f80;
const SHORT_WEIGHT: u16 = 0x007f;
const LONG_IS_NEGATIVE: u16 = 0x4000;
const LONG_SCALE: u16 = 0x3fff;

/// A finite number, as digits in base 10,000.
pub struct Numeric<'a> {
    is_negative: bool,
    /// The power of the base that the first digit stands for.
    weight: i32,
    /// How many decimals are shown after the point.
    scale: usize,
    digits: &'a [[u8; 2]],
}

impl<'a> Numeric<'a> {
    /// # Safety
    /// `varlena` is a whole `numeric` with its header, inside a `jsonb`.
    pub unsafe fn new(varlena: &'a [u8]) -> Self {
        // The macros that read a header assume that it is aligned.
        let header = u32::from_ne_bytes(*varlena.first_chunk().unwrap_or(&[varlena[0]; 4]));
        // SAFETY: this reads the header alone.
        let is_packed = unsafe { pg_sys::varatt_is_1b((&raw const header).cast()) };
        let words = varlena[if is_packed { 1 } else { pg_sys::VARHDRSZ }..]
            .as_chunks()
            .0;
        let first = u16::from_ne_bytes(words[0]);
        if first & IS_SHORT != 0 {
            return Self {
                is_negative: first & SHORT_IS_NEGATIVE != 0,
                // The last seven bits, with their sign.
                weight: i32::from((first as i8) << 1 >> 1),
                scale: usize::from((first & SHORT_SCALE) >> SHORT_SCALE.trailing_zeros()),
                digits: &words[1..],
            };
        }
        Self {
            is_negative: first & LONG_IS_NEGATIVE != 0,
            weight: i16::from_ne_bytes(words[1]).into(),
            scale: usize::from(first & LONG_SCALE),
            digits: &words[2..],
        }
    }

    /// Seventeen bits and the digits, which are the same just where two values are: PostgreSQL
    /// stores no digit 0 at either end.
    pub fn identity(&self) -> (u32, &'a [u8]) {
        let form = u32::from(self.weight as u16) << 1 | u32::from(self.is_negative);
        (form, self.digits.as_flattened())
    }

    /// About how many bytes [`Self::write_verbatim`] writes.
    pub fn verbatim_bytes(&self) -> usize {
        4 * self.weight.max(0) as usize + self.scale
    }

    /// Whether the number may be far longer as text. A few bytes may take 131,072 digits.
    pub fn is_long(&self) -> bool {
        /// More than any measurement or identifier has.
        const DIGITS: usize = 40;
        self.verbatim_bytes() > DIGITS
    }

    /// Writes the number as PostgreSQL prints it.
    pub fn write_verbatim(&self, out: &mut String) {
        self.write_plain(self.scale, out);
    }

    /// Writes the value in few bytes.
    pub fn write_value(&self, out: &mut String) {
        if self.is_long() {
            out.push_str(if self.is_negative { "-0." } else { "0." });
            (0..self.digits.len() as i32).for_each(|at| self.write_digit(at, out));
            write!(out, "0e{}", 4 * (self.weight + 1)).expect("a string takes any text");
            return;
        }
        let fraction = (self.digits.len() as i32 - 1 - self.weight).max(0) as usize;
        self.write_plain(4 * fraction, out);
        if fraction > 0 {
            out.truncate(out.trim_end_matches('0').trim_end_matches('.').len());
        }
    }

    fn write_plain(&self, decimals: usize, out: &mut String) {
        out.push_str(if self.is_negative { "-" } else { "" });
        let start = out.len();
        (self.weight.min(0)..=self.weight).for_each(|at| self.write_digit(at, out));
        let zeros = out[start..start + 3]
            .bytes()
            .take_while(|&digit| digit == b'0');
        out.drain(start..start + zeros.count());
        if decimals > 0 {
            out.push('.');
            let end = out.len() + decimals;
            (1..=decimals.div_ceil(4) as i32)
                .for_each(|at| self.write_digit(self.weight + at, out));
            out.truncate(end);
        }
    }

    /// Writes four decimals, which are zeros before the first digit and after the last.
    fn write_digit(&self, at: i32, out: &mut String) {
        let digit = (self.digits.get(at as usize)).map_or(0, |&digit| u16::from_ne_bytes(digit));
        out.extend([1000, 100, 10, 1].map(|unit| char::from(b'0' + (digit / unit % 10) as u8)));
    }
}

/// Appends the `numeric` that `numeric_in` makes of a plain decimal, such as `-1.50`, which is
/// within that type's limits.
pub fn append_numeric(plain: &str, out: &mut Vec<u8>) -> Result<()> {
    let unsigned = plain.trim_start_matches('-');
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let value =
        |decimals: &[u8]| (decimals.iter()).fold(0, |sum, one| 10 * sum + u16::from(one - b'0'));
    let before = whole.as_bytes().rchunks(4).rev().map(value);
    let after = (fraction.as_bytes().chunks(4))
        .map(|decimals| value(decimals) * 10u16.pow(4 - decimals.len() as u32));
    let (count, mut weight) = (before.len() + after.len(), before.len() as i32 - 1);
    let mut digits = before.chain(after).peekable();
    while digits.next_if_eq(&0).is_some() {
        weight -= 1;
    }
    let (is_negative, weight) = match digits.peek() {
        Some(_) => (unsigned.len() < plain.len(), weight),
        None => (false, 0),
    };
    let (start, scale, shift) = (
        out.len(),
        fraction.len() as u16,
        SHORT_SCALE.trailing_zeros(),
    );
    reserve(out, pg_sys::VARHDRSZ + 2 * (2 + count))?;
    out.extend([0; pg_sys::VARHDRSZ]);
    if scale <= SHORT_SCALE >> shift && (-64..64).contains(&weight) {
        let sign = u16::from(is_negative) * SHORT_IS_NEGATIVE;
        out.extend((IS_SHORT | sign | scale << shift | weight as u16 & SHORT_WEIGHT).to_ne_bytes());
    } else {
        out.extend(((u16::from(is_negative) * LONG_IS_NEGATIVE) | scale).to_ne_bytes());
        out.extend((weight as i16).to_ne_bytes());
    }
    // No zero is stored after the last other digit.
    let mut end = out.len();
    for digit in digits {
        out.extend(digit.to_ne_bytes());
        end = if digit == 0 { end } else { out.len() };
    }
    out.truncate(end);
    let mut header = 0u32;
    // SAFETY: this writes the header alone.
    unsafe { pg_sys::set_varsize_4b((&raw mut header).cast(), (end - start) as i32) };
    out[start..][..pg_sys::VARHDRSZ].copy_from_slice(&header.to_ne_bytes());
    Ok(())
}
