//! The bound from bags of labels, for one tree against 512 others at once.
//!
//! A tree's tokens are its labels, each numbered by how often it has come before: `{a{b}{a}}` has
//! `b0`, `a0` and `a1`. A token that the other tree lacks is a node with no partner there.
//!
//! Tokens are hashed to slices. A slice has a bit for each tree of a block, set if that tree has no
//! token of the slice. Adding up the slices of one tree's tokens, a counter for each bit, gives the
//! size of its multiset's difference from every tree of the block. The counters are kept one binary
//! digit to a vector:
//!
//! | | tree 1 | tree 2 | tree 3 |
//! |---|---|---|---|
//! | slice of `b0` | 0 | 1 | 1 |
//! | slice of `a0` | 0 | 0 | 1 |
//! | slice of `a1` | 0 | 1 | 1 |
//! | ones | 0 | 0 | 1 |
//! | twos | 0 | 1 | 1 |
//!
//! They start so high that one token too many overflows, and a block ends once all have overflowed.
//! Hash collisions only shrink a difference, so the bound holds at any width. A token that weighs a
//! power of two is added from that digit on.

use std::ops::Range;

use fearless_simd::{Simd, SimdBase, u64x8};

use crate::simd::prefetch;
use crate::{Pacer, Result, TreeRef};

/// The trees of a block: a slice is one cache line.
pub const LANES: usize = 512;

/// Tokens have 16 bits, so more slices would tell nothing more.
pub const MOST_SLICES: usize = 1 << 16;

/// Slices are added this many at a time, which takes three digits that stay in registers.
const GROUP: usize = 8;

/// Leaving a tree's other tokens out only shrinks a difference, and keeps a block's work short.
pub const MOST_TOKENS: usize = (1 << 16) - GROUP;

/// Enough to count that many tokens, at weights below 2^16.
const MOST_DIGITS: usize = 32;

/// A bit for each tree of a block.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Slice([u64; LANES / 64]);

impl Slice {
    /// The slice of a token that no tree has.
    pub const FULL: Self = Self([u64::MAX; LANES / 64]);

    /// The lanes from `start` up to `end`.
    #[inline(always)]
    pub fn of_lanes(start: usize, end: usize) -> Self {
        let below = |lane: usize, word: usize| {
            !u64::MAX.unbounded_shl(lane.saturating_sub(64 * word) as u32)
        };
        Self(std::array::from_fn(|word| {
            below(end, word) & !below(start, word)
        }))
    }

    #[inline(always)]
    fn bit(&self, lane: usize) -> usize {
        (self.0[lane / 64] >> (lane % 64) & 1) as usize
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize) {
        self.0[lane / 64] |= 1 << (lane % 64);
    }

    /// Clears the lanes of `other`, and says how many of them were set.
    #[inline(always)]
    pub fn remove(&mut self, other: &Self) -> u32 {
        let mut removed = 0;
        for (word, other) in self.0.iter_mut().zip(other.0) {
            removed += (*word & other).count_ones();
            *word &= !other;
        }
        removed
    }

    /// Clears and visits lanes in ascending order while `visit` asks for more. Says if it still does.
    #[inline(always)]
    pub fn take_lanes(&mut self, mut visit: impl FnMut(usize) -> bool) -> bool {
        for (word, bits) in self.0.iter_mut().enumerate() {
            while *bits != 0 {
                let lane = 64 * word + bits.trailing_zeros() as usize;
                *bits &= *bits - 1;
                if !visit(lane) {
                    return false;
                }
            }
        }
        true
    }
}

/// Turns trees into tokens.
pub struct Tokenizer {
    /// How often the labels of each slot have come, modulo 256. Zeros between two trees.
    seen: Box<[u8; Self::SLOTS]>,
}

impl Tokenizer {
    /// Labels that share a slot count as equal. This many stay in the nearest cache.
    const SLOTS: usize = 1 << 13;

    pub fn new() -> Self {
        Self {
            seen: Box::new([0; Self::SLOTS]),
        }
    }

    /// Writes a token for each node whose tag `counts`, and says how many. `tokens` has a place for
    /// each node. After an error the tokenizer is good only for dropping.
    #[inline]
    pub fn write(
        &mut self,
        tree: TreeRef<'_>,
        counts: impl Fn(u16) -> bool,
        tokens: &mut [u16],
        pacer: &mut Pacer<'_>,
    ) -> Result<usize> {
        let tags: &[[u8; 2]] = tree.tag_bytes().as_chunks().0;
        let mut written = 0;
        for round in tags.chunks(Self::SLOTS) {
            for tag in round.iter().map(|&tag| u16::from_le_bytes(tag)) {
                if counts(tag) {
                    let slot = usize::from(tag) % Self::SLOTS;
                    let number = slot + usize::from(self.seen[slot]) * Self::SLOTS;
                    self.seen[slot] = self.seen[slot].wrapping_add(1);
                    tokens[written] = ((number as u32).wrapping_mul(0x9e37_79b1) >> 16) as u16;
                    written += 1;
                }
            }
            pacer.advance(round.len() / 64)?;
        }
        if tags.len() > Self::SLOTS / 32 {
            self.seen.fill(0);
        } else {
            for &tag in tags {
                self.seen[usize::from(u16::from_le_bytes(tag)) % Self::SLOTS] = 0;
            }
        }
        Ok(written)
    }
}

/// A block is any number of slices, and last an empty one for [`Tokens::PADDING`].
#[inline(always)]
fn slice_of(token: u32, block: &[Slice]) -> usize {
    (token as usize * (block.len() - 1)) >> 16
}

/// Puts a tree into a lane of a block whose slices began as [`Slice::FULL`].
#[inline]
pub fn insert(block: &mut [Slice], lane: usize, tokens: &[u16]) {
    for &token in tokens {
        block[slice_of(token.into(), block)].0[lane / 64] &= !(1 << (lane % 64));
    }
}

/// The difference of some tokens from one tree of a block. It stops once that is more than `most`.
#[inline]
pub fn difference_in_lane(tokens: &[u16], block: &[Slice], lane: usize, most: usize) -> usize {
    let mut difference = 0;
    for group in tokens[..tokens.len().min(MOST_TOKENS)].chunks(2 * GROUP) {
        for &token in group {
            difference += block[slice_of(token.into(), block)].bit(lane);
        }
        if difference > most {
            break;
        }
    }
    difference
}

/// A token that weighs `1 << digit`. Heavier ones are greater.
#[inline]
pub fn weighted(token: u16, digit: u32) -> u32 {
    digit << 16 | u32::from(token)
}

/// The tokens of the tree that is held against blocks.
#[derive(Default)]
pub struct Tokens {
    all: Vec<u32>,
    /// For each weight, heaviest first: its digit, and its tokens in whole groups.
    weights: Vec<(usize, Range<usize>)>,
    total: usize,
}

impl Tokens {
    /// Fills up the last group, and no tree lacks it.
    const PADDING: u32 = 1 << 16;

    /// Takes tokens that weigh 1. It puts the common ones last, since few trees lack them.
    #[inline]
    pub fn set(&mut self, tokens: &[u16], is_common: impl Fn(u16) -> bool) -> Result<()> {
        let tokens = &tokens[..tokens.len().min(MOST_TOKENS)];
        self.clear(tokens.len() + GROUP)?;
        self.all.resize(tokens.len(), 0);
        let (places, mut rare_end, mut common_start) = (&mut self.all[..], 0, tokens.len());
        for &token in tokens {
            // Both free ends take it, and one keeps it: there is no branch to guess.
            (places[rare_end], places[common_start - 1]) = (token.into(), token.into());
            let is_common = is_common(token);
            rare_end += usize::from(!is_common);
            common_start -= usize::from(is_common);
        }
        self.close(0, 0);
        Ok(())
    }

    /// Takes at most [`MOST_TOKENS`] that are [`weighted`], heaviest first.
    pub fn set_weighted(&mut self, tokens: &[u32]) -> Result<()> {
        self.clear(tokens.len() + GROUP * MOST_DIGITS)?;
        for alike in tokens.chunk_by(|a, b| a >> 16 == b >> 16) {
            let start = self.all.len();
            self.all.extend(alike.iter().map(|token| token & 0xffff));
            self.close((alike[0] >> 16) as usize, start);
        }
        Ok(())
    }

    #[inline]
    fn clear(&mut self, room: usize) -> Result<()> {
        self.all.clear();
        self.weights.clear();
        self.total = 0;
        crate::reserve(&mut self.all, room)
    }

    /// Gives the tokens from `start` on their weight.
    #[inline]
    fn close(&mut self, digit: usize, start: usize) {
        self.total += (self.all.len() - start) << digit;
        let end = self.all.len().next_multiple_of(GROUP);
        self.all.resize(end, Self::PADDING);
        self.weights.push((digit, start..end));
    }

    /// Asks for the slices that a scan of this block begins with. They are seldom in a near cache.
    #[inline(always)]
    pub fn prefetch(&self, block: &[Slice], most: usize) {
        for &token in self.all.iter().take(2 * GROUP + most.min(2 * GROUP)) {
            prefetch(&block[slice_of(token, block)]);
        }
    }

    /// Those of `lanes` whose difference is at most `most`, if any. `counters` then has those differences.
    #[inline(always)]
    pub fn lanes_within<S: Simd>(
        &self,
        simd: S,
        block: &[Slice],
        (lanes, most): (Slice, usize),
        counters: &mut Counters,
    ) -> Option<Slice> {
        let most = most.min(self.total);
        let heaviest = self.weights.first().map_or(0, |weight| weight.0);
        counters.digits = (most | (GROUP - 1) << heaviest).ilog2() as usize + 1;
        counters.start = (1 << counters.digits) - 1 - most;
        let digits = &mut counters.by_digit[..counters.digits];
        for (place, digit) in digits.iter_mut().enumerate() {
            *digit = Slice([0u64.wrapping_sub(counters.start as u64 >> place & 1); _]);
        }
        let mut alive = load(simd, &lanes);
        for (lowest, tokens) in &self.weights {
            let (low, high) = digits[*lowest..].split_at_mut(3);
            let (mut ones, mut twos) = (load(simd, &low[0]), load(simd, &low[1]));
            let mut fours = load(simd, &low[2]);
            for group in self.all[tokens.clone()].as_chunks::<GROUP>().0 {
                let s: [_; GROUP] = std::array::from_fn(
                    #[inline(always)]
                    |at| &block[slice_of(group[at], block)],
                );
                let a = add(&mut ones, load(simd, s[0]), load(simd, s[1]));
                let b = add(&mut ones, load(simd, s[2]), load(simd, s[3]));
                let first = add(&mut twos, a, b);
                let a = add(&mut ones, load(simd, s[4]), load(simd, s[5]));
                let b = add(&mut ones, load(simd, s[6]), load(simd, s[7]));
                let mut carry = add(&mut fours, first, add(&mut twos, a, b));
                for digit in high.iter_mut() {
                    let old = load(simd, digit);
                    digit.0 = (old ^ carry).to_array();
                    carry &= old;
                }
                alive &= !carry;
                if alive.to_array().iter().fold(0, |any, word| any | word) == 0 {
                    return None;
                }
            }
            (low[0].0, low[1].0, low[2].0) = (ones.to_array(), twos.to_array(), fours.to_array());
        }
        Some(Slice(alive.to_array()))
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, slice: &Slice) -> u64x8<S> {
    u64x8::load_array_ref(simd, &slice.0)
}

/// Adds two bits to a digit in every lane, and gives the carry.
#[inline(always)]
fn add<S: Simd>(digit: &mut u64x8<S>, a: u64x8<S>, b: u64x8<S>) -> u64x8<S> {
    let either = a ^ b;
    let carry = (a & b) | (either & *digit);
    *digit ^= either;
    carry
}

/// A counter for each lane of a block.
#[derive(Default)]
pub struct Counters {
    by_digit: [Slice; MOST_DIGITS],
    digits: usize,
    start: usize,
}

impl Counters {
    /// For a lane that [`Tokens::lanes_within`] gave.
    #[inline(always)]
    pub fn in_lane(&self, lane: usize) -> usize {
        let digits = self.by_digit[..self.digits].iter().rev();
        digits.fold(0, |count, digit| 2 * count + digit.bit(lane)) - self.start
    }
}
