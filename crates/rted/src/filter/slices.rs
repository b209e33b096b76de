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
//! Hash collisions only shrink a difference, so the bound holds at any width.

use fearless_simd::{Simd, SimdBase, u64x8};

use crate::{Pacer, Result, TreeRef};

/// The trees of a block: a slice is one cache line.
pub const LANES: usize = 512;

/// Tokens have 16 bits, so more slices would tell nothing more.
pub const MOST_SLICES: usize = 1 << 16;

/// Slices are added this many at a time, which takes three digits that stay in registers.
const GROUP: usize = 8;

/// Enough to count a difference of [`Tokens::MOST_TOKENS`].
const MOST_DIGITS: usize = 16;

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

    /// Visits the lanes whose bits are set, in ascending order.
    #[inline(always)]
    pub fn for_each_lane(self, mut visit: impl FnMut(usize)) {
        for (word, mut bits) in self.0.into_iter().enumerate() {
            while bits != 0 {
                visit(64 * word + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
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

/// The tokens of the tree that is held against blocks.
#[derive(Default)]
pub struct Tokens(Vec<u32>);

impl Tokens {
    /// Fills up the last group, and no tree lacks it.
    const PADDING: u32 = 1 << 16;

    /// Leaving the others out only shrinks a difference, and keeps a block's work short.
    const MOST_TOKENS: usize = (1 << MOST_DIGITS) - GROUP;

    /// Takes another tree.
    #[inline]
    pub fn set(&mut self, tokens: &[u16]) -> Result<()> {
        let tokens = &tokens[..tokens.len().min(Self::MOST_TOKENS)];
        self.0.clear();
        crate::reserve(&mut self.0, tokens.len() + GROUP)?;
        self.0.extend(tokens.iter().map(|&token| u32::from(token)));
        self.0
            .resize(tokens.len().next_multiple_of(GROUP), Self::PADDING);
        Ok(())
    }

    /// Puts the common ones of the same tokens last, since few trees lack them. Says how many are rare.
    #[inline]
    pub fn order(&mut self, tokens: &[u16], is_common: impl Fn(u16) -> bool) -> usize {
        let tokens = &tokens[..tokens.len().min(Self::MOST_TOKENS)];
        let (places, mut rare_end, mut common_start) = (&mut self.0[..], 0, tokens.len());
        for &token in tokens {
            // Both free ends take it, and one keeps it: there is no branch to guess.
            (places[rare_end], places[common_start - 1]) = (token.into(), token.into());
            let is_common = is_common(token);
            rare_end += usize::from(!is_common);
            common_start -= usize::from(is_common);
        }
        rare_end
    }

    /// The difference from one tree of a block. It stops once that is more than `most`.
    #[inline]
    pub fn difference_in_lane(&self, block: &[Slice], lane: usize, most: usize) -> usize {
        let mut difference = 0;
        for group in self.0.chunks(2 * GROUP) {
            let bit = |&token: &u32| block[slice_of(token, block)].bit(lane);
            difference += group.iter().map(bit).sum::<usize>();
            if difference > most {
                break;
            }
        }
        difference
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
        let most = most.min(self.0.len());
        counters.digits = (most | (GROUP - 1)).ilog2() as usize + 1;
        counters.start = (1 << counters.digits) - 1 - most;
        let digits = &mut counters.by_digit[..counters.digits];
        for (place, digit) in digits.iter_mut().enumerate() {
            *digit = Slice([0u64.wrapping_sub(counters.start as u64 >> place & 1); _]);
        }
        let (low, high) = digits.split_at_mut(3);
        let (mut ones, mut twos) = (load(simd, &low[0]), load(simd, &low[1]));
        let (mut fours, mut alive) = (load(simd, &low[2]), load(simd, &lanes));
        for group in self.0.as_chunks::<GROUP>().0 {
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
