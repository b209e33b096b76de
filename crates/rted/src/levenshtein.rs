//! The Levenshtein distance of two labels or table cells, over the length of the longer.

use std::cell::RefCell;

use rapidfuzz::distance::levenshtein::BatchComparator;

use crate::host::probe_memory;
use crate::{Error, Host, Pacer, Result, reserve};

/// A code point, or any number above those.
pub type Token = u32;

/// The bit-parallel algorithm takes this many tokens of the pattern at a time.
const WORD: usize = 64;
/// A pattern takes up to 64 bytes a token, from an allocator that cannot fail gracefully.
const MOST_PATTERN_TOKENS: usize = 250_000;
/// A comparison of more word steps than this polls the host as it goes.
const LONG_STEPS: usize = 1 << 16;

/// Keeps the latest first argument's bit masks, since it is compared with many in a row.
pub struct Levenshtein<'h> {
    pacer: Pacer<'h>,
    pattern: Vec<Token>,
    comparator: BatchComparator<Token>,
    characters: [Vec<Token>; 2],
}

impl<'h> Levenshtein<'h> {
    pub fn new(host: &'h dyn Host) -> Self {
        Self {
            pacer: Pacer::new(host),
            pattern: Vec::new(),
            comparator: BatchComparator::new([]),
            characters: Default::default(),
        }
    }

    pub fn of_texts(&mut self, a: &str, b: &str) -> Result<f64> {
        let mut characters = std::mem::take(&mut self.characters);
        for (tokens, text) in characters.iter_mut().zip([a, b]) {
            tokens.clear();
            reserve(tokens, text.len())?;
            for character in text.chars() {
                tokens.push(character.into());
                self.pacer.advance(1)?;
            }
        }
        let distance = self.of_tokens(&characters[0], &characters[1]);
        self.characters = characters;
        distance
    }

    pub fn of_tokens(&mut self, a: &[Token], b: &[Token]) -> Result<f64> {
        let longer = a.len().max(b.len());
        if a.is_empty() || b.is_empty() {
            return Ok(if longer == 0 { 0.0 } else { 1.0 });
        }
        let steps = a.len().div_ceil(WORD).saturating_mul(b.len().max(WORD));
        let edits = if steps > LONG_STEPS {
            self.long_distance(a, b)?
        } else {
            self.pacer.advance(1 + steps / 64)?;
            let (pattern, text) = if self.pattern == b { (b, a) } else { (a, b) };
            self.prepare(pattern)?;
            self.comparator.distance(text.iter().copied())
        };
        Ok(edits as f64 / longer as f64)
    }

    fn prepare(&mut self, pattern: &[Token]) -> Result<()> {
        if self.pattern != pattern {
            self.pattern.clear();
            reserve(&mut self.pattern, pattern.len())?;
            probe_memory(128 * pattern.len())?;
            self.pattern.extend_from_slice(pattern);
            self.comparator = BatchComparator::new(pattern.iter().copied());
        }
        Ok(())
    }

    /// rapidfuzz has no way to be stopped, so the text polls as it is read, and runs dry on an error.
    fn long_distance(&mut self, a: &[Token], b: &[Token]) -> Result<usize> {
        let (pattern, text) = if a.len() <= b.len() { (a, b) } else { (b, a) };
        if pattern.len() > MOST_PATTERN_TOKENS {
            return Err(Error::TooLarge(format!(
                "cannot take the Levenshtein distance of two texts of more than {MOST_PATTERN_TOKENS} characters each"
            )));
        }
        self.prepare(pattern)?;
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
