//! Turns labels into numbers. Hashes only find candidates: the bytes decide.

use std::cell::Cell;
use std::hint::select_unpredictable;

use super::Span;
use crate::arena::Arena;
use crate::tree::{LabelKey, label_hash};
use crate::{Pacer, Result};

/// The number of a label that the dictionary lacks.
pub const NO_PARTNER: u32 = u32::MAX;

/// A table with more slots than there are stored tags needs the whole hash.
const TAGS: usize = 1 << 16;
/// A round tries the first slot for this many nodes, without a branch, and then probes for those left in doubt.
const ROUND: usize = u64::BITS as usize;

/// The labels of one span. A label's number is the first node that has it.
#[derive(Clone, Copy)]
pub struct Dictionary<'a> {
    span: Span<'a>,
    /// By node, from 1.
    keys: &'a [LabelKey],
    /// An open hash table of places in `keys`, with 0 for an empty slot.
    slots: &'a [u32],
}

impl<'a> Dictionary<'a> {
    /// A small table is kept sparse, since each collision is a mispredicted branch.
    #[inline]
    fn capacity(nodes: usize) -> usize {
        (nodes * 8).min(nodes * 3 / 2 + 2048).next_power_of_two()
    }

    /// The memory for a span of that many nodes.
    #[inline]
    pub fn bytes(nodes: usize) -> usize {
        4 * Self::capacity(nodes) + LabelKey::BYTES * nodes + 256
    }

    /// Also writes the span's own numbers to the start of `numbers`.
    pub fn new(span: Span<'a>, numbers: &mut [u32], arena: &'a Arena<'_>) -> Result<Self> {
        let pacer = &mut arena.pacer();
        let keys = arena.filled(span.len() + 1, LabelKey::EMPTY)?;
        let slots = arena.filled(Self::capacity(span.len()), 0u32)?;
        for (first, numbers) in (0..)
            .step_by(ROUND)
            .zip(numbers[..span.len()].chunks_mut(ROUND))
        {
            let doubts = enter_round(&span, first, numbers, slots, keys);
            for at in in_doubt(doubts, numbers.len()) {
                let node = first + at;
                let (slot, place) = Dictionary { span, keys, slots }.probe(&span, node, pacer)?;
                numbers[at] = place.wrapping_sub(1).min(node as u32);
                slots[slot] = numbers[at] + 1;
            }
            pacer.advance(ROUND)?;
        }
        Ok(Self { span, keys, slots })
    }

    /// Writes the numbers of another span's labels to the start of `numbers`.
    pub fn look_up(
        &self,
        other: Span<'_>,
        numbers: &mut [u32],
        pacer: &mut Pacer<'_>,
    ) -> Result<()> {
        for (first, numbers) in (0..)
            .step_by(ROUND)
            .zip(numbers[..other.len()].chunks_mut(ROUND))
        {
            let doubts = look_up_round(&other, first, numbers, self.slots, self.keys);
            for at in in_doubt(doubts, numbers.len()) {
                numbers[at] = self.probe(&other, first + at, pacer)?.1.wrapping_sub(1);
            }
            pacer.advance(ROUND)?;
        }
        Ok(())
    }

    /// The slot that has the label of `node`, or the empty one where it belongs; and its content.
    #[inline(never)]
    fn probe(&self, span: &Span<'_>, node: usize, pacer: &mut Pacer<'_>) -> Result<(usize, u32)> {
        let tag = span.tags()[node];
        let mut at = if self.slots.len() <= TAGS {
            u16::from_le_bytes(tag).into()
        } else {
            label_hash(span.label(node)) as usize
        };
        loop {
            pacer.advance(1)?;
            at &= self.slots.len() - 1;
            let place = self.slots[at];
            let is_same =
                |own| self.span.tags()[own] == tag && self.span.label(own) == span.label(node);
            if (place as usize).checked_sub(1).is_none_or(is_same) {
                return Ok((at, place));
            }
            at += 1;
        }
    }
}

/// Enters the labels whose first slot is free, and numbers those that it settles. Gives a bit for each
/// node, the last lowest, that is set for the others.
#[inline(never)]
fn enter_round(
    span: &Span<'_>,
    first: usize,
    numbers: &mut [u32],
    slots: &mut [u32],
    keys: &mut [LabelKey],
) -> u64 {
    let (mut doubts, mut own, keys) = (0, first as u32, Cell::from_mut(keys).as_slice_of_cells());
    if !(1..=TAGS).contains(&slots.len()) {
        return u64::MAX;
    }
    let nodes = numbers
        .iter_mut()
        .zip(&span.tags()[first..])
        .zip(&keys[first + 1..]);
    span.tree.each_label_key(
        span.start + first,
        nodes,
        #[inline(always)]
        |((number, &tag), own_key), key| {
            let slot = &mut slots[usize::from(u16::from_le_bytes(tag)) & (slots.len() - 1)];
            doubts = 2 * doubts + u64::from(is_doubtful(*slot, keys[*slot as usize].get(), key));
            own_key.set(key);
            own += 1;
            *slot = select_unpredictable(*slot == 0, own, *slot);
            *number = *slot - 1;
        },
    );
    doubts
}

/// The same without entering any.
#[inline(never)]
fn look_up_round(
    span: &Span<'_>,
    first: usize,
    numbers: &mut [u32],
    slots: &[u32],
    keys: &[LabelKey],
) -> u64 {
    let mut doubts = 0;
    if !(1..=TAGS).contains(&slots.len()) {
        return u64::MAX;
    }
    let nodes = numbers.iter_mut().zip(&span.tags()[first..]);
    span.tree.each_label_key(
        span.start + first,
        nodes,
        #[inline(always)]
        |(number, &tag), key| {
            let place = slots[usize::from(u16::from_le_bytes(tag)) & (slots.len() - 1)];
            doubts = 2 * doubts + u64::from(is_doubtful(place, keys[place as usize], key));
            *number = place.wrapping_sub(1);
        },
    );
    doubts
}

/// Whether a slot with that content is neither free nor surely the label's.
#[inline(always)]
fn is_doubtful(place: u32, known: LabelKey, key: LabelKey) -> bool {
    (place != 0) & (known.difference(key) | key.partial_mark() != 0)
}

/// The places in a round of `count` nodes that its bits name, in order.
#[inline(always)]
fn in_doubt(doubts: u64, count: usize) -> impl Iterator<Item = usize> {
    let mut left = doubts << (ROUND - count);
    std::iter::from_fn(move || {
        let at = (left != 0).then(|| left.leading_zeros())?;
        left ^= 1 << 63 >> at;
        Some(at as usize)
    })
}
