//! Numbers that are equal within a tolerance. They compare as decimals: as floats, 1.1 is more than 0.1 from 1.

use std::cmp::Ordering;

use crate::format::scratch::sort;
use crate::{Error, Pacer, Result, push};

pub struct Tolerance(String);

impl Tolerance {
    /// `None` for 0.
    pub fn new(tolerance: f64) -> Result<Option<Self>> {
        if !(0.0..f64::INFINITY).contains(&tolerance) {
            let message =
                format!("the tolerance must be a finite number, 0 or more, but is {tolerance}");
            return Err(Error::InvalidArgument(message));
        }
        Ok((tolerance > 0.0).then(|| Self(tolerance.to_string())))
    }

    /// Whether two labels are numbers that differ by no more.
    pub fn joins(&self, a: &str, b: &str) -> bool {
        let is_within = |a, b| compare_with_sum(a, [b, &self.0]).is_le();
        is_number(a) && is_number(b) && is_within(a, b) && is_within(b, a)
    }

    /// Gives one spelling to all numbers that a chain of equal ones connects.
    pub fn merge(&self, labels: &mut [&mut [&str]; 2], pacer: &mut Pacer<'_>) -> Result<()> {
        let mut numbers = Vec::new();
        for label in labels.iter_mut().flat_map(|labels| labels.iter_mut()) {
            if is_number(label) {
                push(&mut numbers, label)?;
            }
            pacer.advance(1)?;
        }
        sort(&mut numbers, pacer, |a, b| {
            (compare_with_sum(a, [b, "0"]), 1 + a.len().max(b.len()) / 64)
        })?;
        let (mut first, mut previous) = ("", "");
        for number in numbers {
            if !self.joins(previous, number) {
                first = *number;
            }
            previous = std::mem::replace(number, first);
            pacer.advance(1 + previous.len() / 64)?;
        }
        Ok(())
    }
}

fn is_number(label: &str) -> bool {
    matches!(
        label.as_bytes(),
        [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..]
    )
}

/// All three are plain decimals.
fn compare_with_sum(number: &str, [first, second]: [&str; 2]) -> Ordering {
    let terms = [(number, 1), (first, -1), (second, -1)].map(|(term, sign)| {
        let (digits, sign) = term
            .strip_prefix('-')
            .map_or((term, sign), |digits| (digits, -sign));
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        (sign, whole.as_bytes(), fraction.as_bytes())
    });
    let (mut before, mut after) = (0, 0);
    for (_, whole, fraction) in terms {
        (before, after) = (before.max(whole.len()), after.max(fraction.len()));
    }
    let mut difference = 0i32;
    for place in 0..before + after {
        difference *= 10;
        for (sign, whole, fraction) in terms {
            let digit = match place.checked_sub(before) {
                Some(at) => fraction.get(at),
                None => (place + whole.len())
                    .checked_sub(before)
                    .map(|at| &whole[at]),
            };
            difference += sign * digit.map_or(0, |&digit| i32::from(digit) - i32::from(b'0'));
        }
        // The digits that are left add up to less than this.
        if difference.abs() >= 3 {
            break;
        }
    }
    difference.cmp(&0)
}
