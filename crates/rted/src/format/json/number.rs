//! JSON numbers as exact plain decimals: `1.50e1` is `15`.

use crate::format::scratch::push_str;
use crate::{Error, Result};

/// The limits of PostgreSQL's `numeric`, and so of `jsonb`.
const MAX_WHOLE_DIGITS: i64 = 131_072;
const MAX_FRACTION_DIGITS: i64 = 16_383;

/// The significant digits of a number, and where its point goes.
pub(super) struct Decimal<'t> {
    is_negative: bool,
    /// The digits on each side of the written point. Together they start and end with no zero.
    digits: [&'t str; 2],
    /// How many digits stand before the true point; it may be negative, or more than there are.
    point: i64,
}

impl<'t> Decimal<'t> {
    /// `text` is a well-formed JSON number.
    pub fn new(text: &'t str) -> Self {
        let unsigned = text.trim_start_matches('-');
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        // An exponent that overflows is as far beyond the limits as the largest one that does not.
        let extreme = if exponent.starts_with('-') {
            i32::MIN
        } else {
            i32::MAX
        };
        let exponent = i64::from(exponent.parse().unwrap_or(extreme));
        let (whole, written) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let whole = whole.trim_start_matches('0');
        let fraction = if whole.is_empty() {
            written.trim_start_matches('0')
        } else {
            written
        };
        let point = whole.len() as i64 - (written.len() - fraction.len()) as i64 + exponent;
        let digits = match fraction.trim_end_matches('0') {
            "" => [whole.trim_end_matches('0'), ""],
            fraction => [whole, fraction],
        };
        Self {
            is_negative: unsigned.len() < text.len(),
            digits,
            point,
        }
    }

    fn count(&self) -> i64 {
        (self.digits[0].len() + self.digits[1].len()) as i64
    }

    /// The length of the plain form, or an error if it is beyond the limits.
    pub fn plain_length(&self) -> Result<usize> {
        if self.count() == 0 {
            return Ok(1);
        }
        let (whole, fraction) = (self.point.max(1), (self.count() - self.point).max(0));
        if whole > MAX_WHOLE_DIGITS || fraction > MAX_FRACTION_DIGITS {
            return Err(Error::TooLarge(format!(
                "a JSON number cannot have more than {MAX_WHOLE_DIGITS} digits before its decimal \
                 point, or {MAX_FRACTION_DIGITS} after it"
            )));
        }
        Ok((i64::from(self.is_negative) + whole + i64::from(fraction > 0) + fraction) as usize)
    }

    /// Replaces `out` with the plain form, whose length has been checked.
    pub fn write_plain(&self, out: &mut String) -> Result<()> {
        out.clear();
        if self.count() == 0 {
            return push_str(out, "0");
        }
        push_str(out, if self.is_negative { "-" } else { "" })?;
        let start = out.len();
        push_zeros(out, 1 - self.point)?;
        push_str(out, self.digits[0])?;
        push_str(out, self.digits[1])?;
        push_zeros(out, self.point - self.count())?;
        if self.point < self.count() {
            out.insert(start + self.point.max(1) as usize, '.');
        }
        Ok(())
    }
}

fn push_zeros(out: &mut String, count: i64) -> Result<()> {
    const ZEROS: &str = "0000000000000000000000000000000000000000000000000000000000000000";
    let count = count.max(0) as usize;
    (0..count / ZEROS.len()).try_for_each(|_| push_str(out, ZEROS))?;
    push_str(out, &ZEROS[..count % ZEROS.len()])
}

/// Whether a well-formed number without an exponent is its own plain form, and within the limits.
#[inline]
pub(super) fn is_plain(text: &[u8], has_fraction: bool) -> bool {
    text.len() <= MAX_FRACTION_DIGITS as usize
        && if has_fraction {
            text.last() != Some(&b'0')
        } else {
            text != b"-0"
        }
}
