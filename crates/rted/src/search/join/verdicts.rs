//! Remembers which inner trees one outer tree was compared with, so that copies are compared once.

use std::ops::Range;

use super::{scatter, slot_of};
use crate::TreeRef;

const SLOTS: usize = 256;
const MOST_BYTES: usize = 32 * 1024;

#[derive(Clone, Default)]
struct Verdict {
    /// The outer row for which it holds.
    round: u64,
    bytes: Range<usize>,
    /// The bits of the bound that it was reached under.
    bound: u64,
    is_within: bool,
}

pub struct Verdicts {
    round: u64,
    slots: Vec<Verdict>,
    trees: Vec<u8>,
}

impl Verdicts {
    pub fn new() -> Self {
        Self {
            round: 1,
            slots: vec![Verdict::default(); SLOTS],
            trees: Vec::new(),
        }
    }

    /// Moves on to another outer row.
    pub fn forget(&mut self) {
        self.round += 1;
        self.trees.clear();
    }

    #[inline]
    fn slot(tree: TreeRef<'_>) -> usize {
        let [a, b, c, d] = tree.head().sketch();
        // Trees with equal labels differ in what follows the head.
        let sample = tree.bytes_from_tags()[tree.size()..].first_chunk();
        let sample = sample.map_or(0, |&bytes| u64::from_le_bytes(bytes));
        let mixed = a ^ b.rotate_left(16) ^ c.rotate_left(32) ^ d.rotate_left(48);
        slot_of((scatter(scatter(mixed) ^ sample) >> 32) as u32, SLOTS)
    }

    #[inline]
    pub fn recall(&self, tree: TreeRef<'_>, bound: f64) -> Option<bool> {
        if self.trees.is_empty() {
            return None;
        }
        let verdict = &self.slots[Self::slot(tree)];
        ((verdict.round, verdict.bound) == (self.round, bound.to_bits())
            && self.trees[verdict.bytes.clone()] == *tree.as_bytes())
        .then_some(verdict.is_within)
    }

    pub fn remember(&mut self, tree: TreeRef<'_>, bound: f64, is_within: bool) {
        let length = tree.as_bytes().len();
        if length > MOST_BYTES {
            return;
        }
        if self.trees.len() + length > MOST_BYTES {
            self.forget();
        }
        let bytes = self.trees.len()..self.trees.len() + length;
        self.trees.extend_from_slice(tree.as_bytes());
        self.slots[Self::slot(tree)] = Verdict {
            round: self.round,
            bytes,
            bound: bound.to_bits(),
            is_within,
        };
    }
}
