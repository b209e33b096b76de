//! Lets a row pass over the entries of its own group many at a time.
//!
//! Groups only grow, so what was once found to be in one group stays so. Each thread learns alone.

use super::index::Index;
use super::postings::PostingList;
use crate::Result;
use crate::filter::slices::{LANES, Slice};
use crate::host::resize;
use crate::search::sets::Sets;

/// The group of the row whose candidates are sought.
#[derive(Clone, Copy)]
pub struct OwnGroup<'a> {
    pub sets: Sets<'a>,
    pub root: usize,
}

impl OwnGroup<'_> {
    #[inline(always)]
    pub fn has(self, number: usize, index: &Index) -> bool {
        let row = index.payload(number).expect("a row's number is small")[0];
        self.sets.root(row as usize) == self.root
    }
}

/// Some lanes of a block that are in one group: its most frequent, by Boyer and Moore's majority vote.
#[derive(Clone, Copy, Default)]
struct BlockGroup {
    lanes: Slice,
    row: usize,
    votes: u32,
}

#[derive(Default)]
pub struct Linked {
    /// For a posting: the place before which all later ones of its label are in its group.
    skips: Vec<u32>,
    blocks: Vec<BlockGroup>,
}

impl Linked {
    /// Makes room, unless it has some. It must be new for each index.
    #[inline]
    pub fn prepare(&mut self, index: &Index) -> Result<()> {
        if self.blocks.is_empty() {
            resize(&mut self.skips, index.postings.len())?;
            resize(&mut self.blocks, index.blocks.blocks.len())?;
        }
        Ok(())
    }

    /// Takes the group's postings off the front of a list.
    #[inline(always)]
    pub fn skip_postings(&mut self, list: &mut PostingList, own: OwnGroup<'_>, index: &Index) {
        let (mut at, mut first) = (list.places.start, None);
        while at < list.places.end {
            match index.postings.entry_at(at, list) {
                Some(number) if !own.has(number, index) => break,
                Some(_) => {
                    first.get_or_insert(at);
                    at = (self.skips[at] as usize).max(at + 1);
                }
                None => at += 1,
            }
        }
        if let Some(first) = first {
            self.skips[first] = at as u32;
        }
        list.places.start = at.min(list.places.end);
    }

    /// Takes the lanes that are known to be the group's off those of the block that starts at
    /// `first`, and says how many they were.
    #[inline(always)]
    pub fn skip_lanes(&mut self, first: usize, lanes: &mut Slice, own: OwnGroup<'_>) -> usize {
        let block = &mut self.blocks[first / LANES];
        if block.votes == 0 || own.sets.root(block.row) != own.root {
            return 0;
        }
        let removed = lanes.remove(&block.lanes);
        block.votes = block.votes.saturating_add(removed);
        removed as usize
    }

    /// Notes that an entry is in the group.
    #[inline(always)]
    pub fn learn(&mut self, number: usize, own: OwnGroup<'_>) {
        let block = &mut self.blocks[number / LANES];
        if block.votes == 0 {
            (block.lanes, block.row) = (Slice::default(), own.root);
        }
        if own.sets.root(block.row) == own.root {
            block.lanes.set(number % LANES);
            block.votes = block.votes.saturating_add(1);
        } else {
            block.votes = block.votes.saturating_sub(1);
        }
    }
}
