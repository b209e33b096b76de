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
/// Making one word's bit masks takes about this many word steps.
const MASK_STEPS: usize = 128;

/// The word steps of a comparison.
fn steps([a, b]: [&[Token]; 2]) -> usize {
    a.len().div_ceil(WORD).saturating_mul(b.len().max(WORD))
}

/// How often a text has each token, in a few classes. An edit changes the counts by two at most, so
/// they bound the distance from below (the bag distance of Bartolini, Ciaccia and Patella 2002).
#[derive(Clone, Copy, Default)]
pub struct TokenBag {
    /// A count that stops at its most only weakens the bound.
    counts: [u8; 32],
    pub length: u32,
}

impl TokenBag {
    #[inline]
    pub fn of(tokens: impl Iterator<Item = Token>, pacer: &mut Pacer<'_>) -> Result<Self> {
        let mut bag = Self::default();
        for token in tokens {
            let count = &mut bag.counts[token as usize % 32];
            (*count, bag.length) = (count.saturating_add(1), bag.length + 1);
            if bag.length.is_multiple_of(256) {
                pacer.advance(1)?;
            }
        }
        Ok(bag)
    }

    /// No fewer edits turn one text into the other.
    #[inline(always)]
    pub fn least_edits(&self, other: &Self) -> u32 {
        let pairs = self.counts.iter().zip(&other.counts);
        let unshared: i32 = pairs
            .map(|(&a, &b)| (i32::from(a) - i32::from(b)).abs())
            .sum();
        let gap = self.length.abs_diff(other.length);
        (unshared as u32 + gap).div_ceil(2).max(gap)
    }
}

/// Keeps the bit masks of one argument, since a kernel compares its row with many columns.
pub struct Levenshtein<'h> {
    pacer: Pacer<'h>,
    pattern: Vec<Token>,
    comparator: BatchComparator<Token>,
    /// Which argument seems to be the row, and whether the last call found no masks for it.
    row: usize,
    has_missed: bool,
    characters: [Vec<Token>; 2],
}

impl<'h> Levenshtein<'h> {
    pub fn new(host: &'h dyn Host) -> Self {
        Self {
            pacer: Pacer::new(host),
            pattern: Vec::new(),
            comparator: BatchComparator::new([]),
            row: 0,
            has_missed: false,
            characters: Default::default(),
        }
    }

    /// Of two labels. The marks that make both strings, or both JSON keys, do not count.
    pub fn of_labels(&mut self, a: &str, b: &str) -> Result<f64> {
        let inside = |end| {
            let [a, b] = [a, b].map(|label| label.strip_prefix('"')?.strip_suffix(end));
            a.zip(b)
        };
        let (a, b) = inside("\"").or_else(|| inside("\":")).unwrap_or((a, b));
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
        let [a, b] = self.without_shared_ends([a, b])?;
        if a.is_empty() || b.is_empty() {
            return Ok((a.len() + b.len()) as f64 / longer.max(1) as f64);
        }
        let steps = steps([a, b]);
        let edits = if steps > LONG_STEPS {
            self.long_distance(a, b)?
        } else {
            self.pacer.advance(1 + steps / 64)?;
            let misses = self.pattern != [a, b][self.row];
            self.row ^= usize::from(misses && self.has_missed);
            self.has_missed = misses && !self.has_missed;
            let (pattern, text) = ([a, b][self.row], [b, a][self.row]);
            self.prepare(pattern)?;
            self.comparator.distance(text.iter().copied())
        };
        Ok(edits as f64 / longer as f64)
    }

    /// What two texts share at their ends takes no edit. Cutting it off makes a new pattern, so
    /// that is done only where it saves more than the bit masks cost.
    fn without_shared_ends<'t>(&mut self, [a, b]: [&'t [Token]; 2]) -> Result<[&'t [Token]; 2]> {
        if steps([a, b]) <= MASK_STEPS {
            return Ok([a, b]);
        }
        let start = self.shared(a.iter().zip(b))?;
        let end = self.shared(a[start..].iter().rev().zip(b[start..].iter().rev()))?;
        let rest = [a, b].map(|text| &text[start..text.len() - end]);
        let masks = MASK_STEPS * rest[0].len().min(rest[1].len()).div_ceil(WORD);
        let is_long = steps([a, b]) > LONG_STEPS;
        Ok(if is_long || steps(rest) + masks < steps([a, b]) {
            rest
        } else {
            [a, b]
        })
    }

    /// How many pairs are equal before the first that is not.
    fn shared<'t>(&mut self, pairs: impl Iterator<Item = (&'t Token, &'t Token)>) -> Result<usize> {
        let mut equal = pairs.take_while(|(a, b)| a == b);
        equal.try_fold(0, |count, _| {
            self.pacer.advance(usize::from(count % WORD == 0))?;
            Ok(count + 1)
        })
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
                "cannot take the Levenshtein distance of two texts that each have more than {MOST_PATTERN_TOKENS} characters between their first and last difference"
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

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use fastrand::Rng;

    use super::*;
    use crate::Heap;

    #[test]
    fn shared_ends_change_no_distance() {
        let (rng, mut ours) = (&mut Rng::with_seed(1), Levenshtein::new(&Heap));
        for _ in 0..400 {
            let [start, end, a, b] = [(); 4].map(|()| {
                let length = rng.choice([0, 1, 3, 70, 200]).unwrap();
                Vec::from_iter((0..rng.usize(..=length)).map(|_| rng.u32(0..2)))
            });
            let [a, b] = [a, b].map(|middle| [&start[..], &middle, &end].concat());
            let edits =
                rapidfuzz::distance::levenshtein::distance(a.iter().copied(), b.iter().copied());
            let expected = edits as f64 / a.len().max(b.len()).max(1) as f64;
            assert_eq!(ours.of_tokens(&a, &b), Ok(expected));
        }
    }

    #[test]
    fn bags_never_count_too_many_edits() {
        let (rng, pacer, mut tight) = (&mut Rng::with_seed(2), &mut Pacer::new(&Heap), 0);
        for _ in 0..1000 {
            let [a, b] = [(); 2].map(|()| {
                let (length, tokens) = (rng.choice([1, 3, 9, 700]).unwrap(), rng.u32(1..70));
                Vec::from_iter((0..rng.usize(..=length)).map(|_| rng.u32(..tokens)))
            });
            let [x, y] = [&a, &b].map(|text| TokenBag::of(text.iter().copied(), pacer).unwrap());
            let edits = rapidfuzz::distance::levenshtein::distance(a, b) as u32;
            assert!(x.least_edits(&y) <= edits);
            tight += usize::from(x.least_edits(&y) == edits);
        }
        assert!(tight > 500);
    }

    #[test]
    fn one_change_in_a_long_text_takes_linear_work() {
        struct Polls(Cell<usize>);
        // SAFETY: the default methods hand out fresh heap blocks.
        unsafe impl Host for Polls {
            fn poll(&self) -> Result<()> {
                self.0.set(self.0.get() + 1);
                Ok(())
            }
        }
        let a = Vec::from_iter((0..2 * MOST_PATTERN_TOKENS as Token).map(|at| at % 7));
        for at in [0, a.len() / 2, a.len() - 1] {
            let (mut b, host) = (a.clone(), Polls(Cell::new(0)));
            b[at] = 7;
            let distance = Levenshtein::new(&host).of_tokens(&a, &b);
            assert_eq!(distance, Ok(1.0 / a.len() as f64));
            assert!(host.0.get() <= 1);
        }
    }

    #[test]
    fn quotes_count_only_where_the_kinds_differ() {
        for (a, b, expected) in [
            (r#""M""#, r#""F""#, 1.0),
            (r#""ab":"#, r#""ac":"#, 0.5),
            (r#""""#, r#""é""#, 1.0),
            (r#""a""#, r#""a":"#, 0.25),
            (r#""12""#, "12", 0.5),
            ("\"", r#""""#, 0.5),
        ] {
            assert_eq!(
                Levenshtein::new(&Heap).of_labels(a, b),
                Ok(expected),
                "{a} {b}"
            );
        }
    }
}
