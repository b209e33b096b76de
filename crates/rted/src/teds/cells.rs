//! The Levenshtein distance of two cells' tokens, over the longer count.

use std::cell::RefCell;

use rapidfuzz::distance::levenshtein::BatchComparator;

use super::table::Token;
use crate::{Error, Host, Pacer, Result};

/// The bit-parallel algorithm takes this many tokens of the pattern at a time.
const WORD: usize = 64;
/// A pattern takes up to 64 bytes a token, from an allocator that cannot fail gracefully.
const MOST_PATTERN_TOKENS: usize = 250_000;
/// A comparison of more word steps than this polls the host as it goes.
const LONG_STEPS: usize = 1 << 16;

/// Keeps the latest cell's bit masks, since one cell is compared with many in a row.
pub(super) struct CellDistance<'c> {
    pacer: Pacer<'c>,
    pattern: &'c [Token],
    comparator: BatchComparator<Token>,
}

impl<'c> CellDistance<'c> {
    pub fn new(host: &'c dyn Host) -> Self {
        Self {
            pacer: Pacer::new(host),
            pattern: &[],
            comparator: BatchComparator::new([]),
        }
    }

    pub fn between(&mut self, a: &'c [Token], b: &'c [Token]) -> Result<f64> {
        let longer = a.len().max(b.len());
        if a.is_empty() || b.is_empty() {
            return Ok(if longer == 0 { 0.0 } else { 1.0 });
        }
        let steps = a.len().div_ceil(WORD).saturating_mul(b.len().max(WORD));
        let edits = if steps > LONG_STEPS {
            self.long_distance(a, b)?
        } else {
            self.pacer.advance(1 + steps / 64)?;
            let (pattern, text) = if std::ptr::eq(self.pattern, b) {
                (b, a)
            } else {
                (a, b)
            };
            self.prepare(pattern);
            self.comparator.distance(text.iter().copied())
        };
        Ok(edits as f64 / longer as f64)
    }

    fn prepare(&mut self, pattern: &'c [Token]) {
        if !std::ptr::eq(self.pattern, pattern) {
            self.pattern = pattern;
            self.comparator = BatchComparator::new(pattern.iter().copied());
        }
    }

    /// rapidfuzz has no way to be stopped, so the text polls as it is read, and runs dry on an error.
    fn long_distance(&mut self, a: &'c [Token], b: &'c [Token]) -> Result<usize> {
        let (pattern, text) = if a.len() <= b.len() { (a, b) } else { (b, a) };
        if pattern.len() > MOST_PATTERN_TOKENS {
            return Err(Error::TooLarge(format!(
                "two cells of more than {MOST_PATTERN_TOKENS} characters each cannot be compared"
            )));
        }
        self.prepare(pattern);
        let steps_per_token = 1 + pattern.len() / WORD / 64;
        let progress = RefCell::new((&mut self.pacer, Ok(())));
        let edits = self.comparator.distance(text.iter().copied().filter(|_| {
            let (pacer, outcome) = &mut *progress.borrow_mut();
            if outcome.is_ok() {
                *outcome = pacer.advance(steps_per_token);
            }
            outcome.is_ok()
        }));
        progress.into_inner().1.map(|()| edits)
    }
}
