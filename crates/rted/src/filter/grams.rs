//! A lower bound under Levenshtein renames, from the q-grams of the labels.
//!
//! A label of `L` characters is cut into `m` *chunks* of three (Qin et al. 2011). An edit of one
//! character spoils one chunk at most, and makes the label one longer at most. So if `t` of them are
//! among the q-grams of no label of the other tree, any rename costs `t / (L + t)` or more. Each
//! chunk therefore weighs `1 / (L + m)`, and the weights of those that are lacking add up.
//!
//! Chunks lie inside the marks of a string or a JSON key. The marks count only against a label that
//! has others, and the edit which that takes outweighs them. A short label is one chunk as a whole.

use super::slices::{MOST_TOKENS, weighted};
use crate::{Costs, Pacer, Result, TreeRef, push};

/// The characters of a q-gram. Three fit a word.
const Q: usize = 3;

/// Weights are whole parts of a cost of 1, which has this many.
pub const UNITS: usize = 1 << 12;

/// A little short, since costs are rounded too.
pub const UNIT_PRICE: f64 = (1.0 - 1e-6) / UNITS as f64;

/// The tokens of one tree.
#[derive(Default)]
pub struct GramTokens {
    /// Each q-gram and each short label, once.
    pub all: Vec<u16>,
    /// [`weighted`], heaviest first.
    pub chunks: Vec<u32>,
    /// A bit for each token in `all`.
    seen: Vec<u64>,
}

impl GramTokens {
    /// Takes another tree, which is the first of a pair under `costs`.
    pub fn read(&mut self, tree: TreeRef<'_>, costs: &Costs, pacer: &mut Pacer<'_>) -> Result<()> {
        self.seen.resize((1 << 16) / 64, 0);
        for token in self.all.drain(..) {
            self.seen[usize::from(token) / 64] = 0;
        }
        self.chunks.clear();
        for node in 0..tree.size() {
            let label = tree.label(node);
            let (mut gram, mut whole) = (0, 0);
            for character in label.chars() {
                (gram, whole) = (extended(gram, character), whole + 1);
                if whole >= Q {
                    self.add(token_of(gram))?;
                }
                pacer.advance(usize::from(whole % 64 == 0))?;
            }
            self.add_chunks((label, tree.tag(node)), whole, costs)?;
            pacer.advance(1)?;
        }
        self.chunks.sort_unstable_by(|a, b| b.cmp(a));
        Ok(())
    }

    #[inline]
    fn add(&mut self, token: u16) -> Result<()> {
        let (word, bit) = (&mut self.seen[usize::from(token) / 64], 1 << (token % 64));
        if *word & bit != 0 {
            return Ok(());
        }
        *word |= bit;
        push(&mut self.all, token)
    }

    /// For a label of `whole` characters. Together they weigh no more than its other edits cost.
    fn add_chunks(&mut self, (label, tag): (&str, u16), whole: usize, costs: &Costs) -> Result<()> {
        let marked = |end| label.strip_prefix('"')?.strip_suffix(end);
        let inside = marked("\"").or_else(|| marked("\":")).unwrap_or(label);
        let length = whole - (label.len() - inside.len());
        let (count, most) = (length / Q, costs.least_listed_edit(label).min(1.0));
        let most = (most * UNITS as f64) as usize;
        if count < 2 {
            self.add(tag)?;
            return self.add_chunk(tag, most.min(UNITS / (whole + 1)));
        }
        let (weight, mut gram) = ((most / count).min(UNITS / (length + count)), 0);
        for (at, character) in inside.chars().enumerate().take_while(|_| weight > 0) {
            gram = extended(gram, character);
            if at % Q == Q - 1 {
                self.add_chunk(token_of(gram), weight)?;
            }
        }
        Ok(())
    }

    /// The weight's two highest binary digits have most of it.
    #[inline]
    fn add_chunk(&mut self, token: u16, mut weight: usize) -> Result<()> {
        for _ in 0..2 {
            if weight > 0 && self.chunks.len() < MOST_TOKENS {
                push(&mut self.chunks, weighted(token, weight.ilog2()))?;
                weight -= 1 << weight.ilog2();
            }
        }
        Ok(())
    }
}

/// The last [`Q`] characters, in 21 bits each.
#[inline]
fn extended(gram: u64, character: char) -> u64 {
    (gram << 21 | u64::from(character)) & u64::MAX >> 1
}

#[inline]
fn token_of(gram: u64) -> u16 {
    ((gram ^ gram >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) as u16
}
