//! Small numbers for the labels of one tree, by their tags.

use crate::arena::Arena;
use crate::{Pacer, Result, TreeRef};

/// Labels that share a slot or a number count as equal, which only weakens a bound.
#[derive(Clone, Copy)]
pub struct Alphabet<'a> {
    /// By the low bits of a tag.
    slots: &'a [u16],
    /// The numbers are below this.
    pub len: usize,
}

impl<'a> Alphabet<'a> {
    /// The number of a label that the tree lacks.
    pub const ABSENT: usize = 0;

    /// Gives the tree's labels at most `most` numbers, which is below 65,536.
    pub fn of(
        tree: TreeRef<'_>,
        most: usize,
        arena: &'a Arena<'_>,
        pacer: &mut Pacer<'_>,
    ) -> Result<Self> {
        let mask = (32 * tree.size()).next_power_of_two().min(1 << u16::BITS) - 1;
        let (slots, mut labels) = (arena.filled(mask + 1, Self::ABSENT as u16)?, 0);
        for &tag in tree.tags() {
            let slot = &mut slots[usize::from(u16::from_le_bytes(tag)) & mask];
            if usize::from(*slot) == Self::ABSENT {
                *slot = 1 + (labels % most as u32) as u16;
                labels += 1;
            }
            pacer.advance(1)?;
        }
        let len = 1 + most.min(labels as usize);
        Ok(Self { slots, len })
    }

    #[inline(always)]
    pub fn number(&self, tag: [u8; 2]) -> usize {
        self.slots[usize::from(u16::from_le_bytes(tag)) & (self.slots.len() - 1)].into()
    }
}
