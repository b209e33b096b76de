//! The longest common subsequence of one string with many others, a bit for each cell (Crochemore,
//! Iliopoulos, Pinzon and Reid 2001).
//!
//! A column of the usual table rises by 0 or 1 from cell to cell. It is kept as bits, with a 0 where
//! it rises. A symbol of the text moves each 0 down to the first place below it, and above the 0
//! before it, where the pattern has that symbol; one addition does that for all of them.
//!
//! The pattern is taken a strip at a time, so that the bits stay in registers. Each strip reads only
//! the part of the text that it can be matched with in a subsequence of the wanted length.

use crate::arena::Arena;
use crate::{Host, Pacer, Result};

/// With more words, the column and its intermediate values no longer fit in x86's registers. Words
/// of 64 bits the compiler would move to vector registers and back at each step.
const STRIP_WORDS: usize = 2;
const STRIP: usize = 128 * STRIP_WORDS;

/// Symbols of text between two reports to the pacer.
const ROUND: usize = 1 << 16;

/// A string of symbols below some small number, made ready for comparing.
pub struct Pattern<'a> {
    length: usize,
    symbols: usize,
    /// By strip, then by symbol: the places that hold it.
    places: &'a [[u128; STRIP_WORDS]],
}

impl<'a> Pattern<'a> {
    /// It takes a bit for each place and each of the `symbols`.
    pub fn new(
        string: &[u16],
        symbols: usize,
        arena: &'a Arena<'_>,
        caller: &dyn Host,
    ) -> Result<Self> {
        let (count, mut pacer) = (string.len().div_ceil(STRIP) * symbols, Pacer::new(caller));
        let places = arena.collect_for(caller, count, |_| [0; STRIP_WORDS])?;
        for (strip, places) in string.chunks(STRIP).zip(places.chunks_mut(symbols)) {
            for (at, &symbol) in strip.iter().enumerate() {
                places[usize::from(symbol)][at / 128] |= 1 << (at % 128);
            }
            pacer.advance(1)?;
        }
        Ok(Self {
            length: string.len(),
            symbols,
            places,
        })
    }

    /// The length of the longest common subsequence, if it is at least `least`.
    pub fn common(&self, text: &[u16], least: usize, arena: &Arena<'_>) -> Result<Option<usize>> {
        // The symbols of each string that can go without a partner.
        let spare = [self.length, text.len()].map(|length| length.checked_sub(least));
        let [Some(own_spare), Some(text_spare)] = spare else {
            return Ok(None);
        };
        // For each symbol of the text, the carry from one strip into the next.
        let (carries, pacer) = (arena.filled(text.len(), false)?, &mut arena.pacer());
        let mut common = 0;
        for (start, places) in (0..).step_by(STRIP).zip(self.places.chunks(self.symbols)) {
            let end = self.length.min(start + STRIP);
            let band = start.saturating_sub(own_spare)..text.len().min(end + text_spare);
            let (text, carries) = (&text[band.clone()], &mut carries[band]);
            common += match (end - start).div_ceil(128) {
                1 => rises::<1>(places, text, carries, pacer),
                _ => rises::<STRIP_WORDS>(places, text, carries, pacer),
            }?;
            if end - common > own_spare {
                return Ok(None);
            }
        }
        Ok(Some(common))
    }
}

/// How far the last column rises within one strip.
fn rises<const WORDS: usize>(
    places: &[[u128; STRIP_WORDS]],
    text: &[u16],
    carries: &mut [bool],
    pacer: &mut Pacer<'_>,
) -> Result<usize> {
    let mut column = [u128::MAX; WORDS];
    for (text, carries) in text.chunks(ROUND).zip(carries.chunks_mut(ROUND)) {
        for (&symbol, carry) in text.iter().zip(carries) {
            let places = &places[usize::from(symbol)];
            for (column, places) in column.iter_mut().zip(places) {
                let matched = *column & places;
                // By halves, which the compiler turns into one chain of carries.
                let (lower, upper);
                (lower, *carry) = (*column as u64).carrying_add(matched as u64, *carry);
                (upper, *carry) =
                    ((*column >> 64) as u64).carrying_add((matched >> 64) as u64, *carry);
                *column = u128::from(upper) << 64 | u128::from(lower) | (*column ^ matched);
            }
        }
        pacer.advance(1 + text.len() / 256)?;
    }
    Ok(column.iter().map(|word| word.count_zeros() as usize).sum())
}
