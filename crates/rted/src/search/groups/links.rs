//! What is known of the groups so far, and so which pairs are still worth trying. Threads share it.
//!
//! A pair is tried from its earlier row. But once one group is large, its rows are not probed at
//! all, and the rows outside it look for them instead (Sutton, Ben-Nun and Barak 2018). Their many
//! pairs with each other are then never even listed.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use super::sets::Sets;
use crate::{Pacer, Result, Threshold, reserve};

/// A group is large if it has one in so many of the rows.
pub const LARGE_SHARE: usize = 8;

const NO_TREE: u8 = 0;
const UNPROBED: u8 = 1;
const PROBED: u8 = 2;

pub struct Linkage {
    pub sets: Sets,
    /// For each row, one of the three above.
    states: Vec<AtomicU8>,
    /// A row of the first group that became large. No other is spared.
    large: OnceLock<usize>,
    /// Whether a pair that matches one way round also matches the other.
    is_symmetric: bool,
}

impl Linkage {
    /// Room for that many rows.
    pub fn with_capacity(rows: usize, threshold: &Threshold) -> Result<Self> {
        let (sets, mut states) = (Sets::with_capacity(rows)?, Vec::new());
        reserve(&mut states, rows)?;
        Ok(Self {
            sets,
            states,
            large: OnceLock::new(),
            is_symmetric: *threshold == threshold.swapped(),
        })
    }

    pub fn rows(&self) -> usize {
        self.states.len()
    }

    /// Adds a row, in a group of its own.
    pub fn push(&mut self, has_tree: bool) {
        self.sets.push();
        (self.states).push(AtomicU8::new(if has_tree { UNPROBED } else { NO_TREE }));
    }

    /// Whether the row's candidates are to be listed. It is asked once for each distinct tree.
    pub fn must_probe(&self, row: usize) -> bool {
        if self.sets.size(row) > 1 + self.rows() / LARGE_SHARE {
            self.large.get_or_init(|| row);
        }
        let is_in_large = (self.large.get()).is_some_and(|&large| self.sets.are_one(large, row));
        let must_probe = !(self.is_symmetric && is_in_large);
        if must_probe {
            self.states[row].store(PROBED, Relaxed);
        }
        must_probe
    }

    /// An earlier row that is probed tries the pair itself.
    #[inline]
    pub fn must_compare(&self, probed: usize, other: usize) -> bool {
        let is_left_to_other =
            self.is_symmetric && other < probed && self.states[other].load(Relaxed) == PROBED;
        !is_left_to_other && !self.sets.are_one(probed, other)
    }

    /// Each row's group from 1, or 0 without a tree.
    pub fn numbers(self, pacer: &mut Pacer<'_>) -> Result<Vec<u32>> {
        let (mut numbers, mut groups) = (Vec::new(), 0);
        crate::host::resize(&mut numbers, self.rows())?;
        for (row, state) in self.states.iter().enumerate() {
            let root = self.sets.root(row);
            if state.load(Relaxed) != NO_TREE && numbers[root] == 0 {
                groups += 1;
                numbers[root] = groups;
            }
            numbers[row] = numbers[root];
            pacer.advance(1)?;
        }
        Ok(numbers)
    }
}
