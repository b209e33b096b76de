//! Turns labels into numbers. Hashes only find candidates: the bytes decide.

use super::Span;
use crate::arena::Arena;
use crate::tree::{LabelKey, label_hash};
use crate::{Pacer, Result};

/// The number of a label that the dictionary lacks.
pub const NO_PARTNER: u32 = u32::MAX;

/// A table with more slots than there are stored tags needs the whole hash.
const TAGS: usize = 1 << 16;
/// Keys are made for this many nodes at a time.
const CHUNK: usize = 32;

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
    /// Also writes the span's own numbers to the start of `numbers`.
    pub fn new(span: Span<'a>, numbers: &mut [u32], arena: &'a Arena<'_>) -> Result<Self> {
        let mut pacer = arena.pacer();
        let keys = arena.filled(span.len() + 1, LabelKey::EMPTY)?;
        span.tree.copy_label_keys(span.start, &mut keys[1..]);
        // A small table is kept sparse, since each collision is a mispredicted branch.
        let capacity = (span.len() * 8).min(span.len() * 3 / 2 + 2048);
        let slots = arena.filled(capacity.next_power_of_two(), 0u32)?;
        let nodes = numbers.iter_mut().zip(span.tags()).zip(&keys[1..]);
        for (node, ((number, &tag), &key)) in nodes.enumerate() {
            let (at, place) = match first_try(slots, keys, tag, key) {
                Some(found) => found,
                None => Dictionary { span, keys, slots }.probe(&span, node, key, &mut pacer)?,
            };
            *number = place.wrapping_sub(1).min(node as u32);
            slots[at] = *number + 1;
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
        let (slots, known) = (self.slots, self.keys);
        let mut keys = [LabelKey::EMPTY; CHUNK];
        for (chunk, (tags, numbers)) in other
            .tags()
            .chunks(CHUNK)
            .zip(numbers.chunks_mut(CHUNK))
            .enumerate()
        {
            let first = chunk * CHUNK;
            other
                .tree
                .copy_label_keys(other.start + first, &mut keys[..tags.len()]);
            for (at, ((number, &tag), &key)) in numbers.iter_mut().zip(tags).zip(&keys).enumerate()
            {
                let (_, place) = match first_try(slots, known, tag, key) {
                    Some(found) => found,
                    None => self.probe(&other, first + at, key, pacer)?,
                };
                *number = place.wrapping_sub(1);
            }
            pacer.advance(tags.len())?;
        }
        Ok(())
    }

    /// The slot that has the label of `node`, or the empty one where it belongs; and its content.
    #[inline(never)]
    fn probe(
        &self,
        span: &Span<'_>,
        node: usize,
        key: LabelKey,
        pacer: &mut Pacer<'_>,
    ) -> Result<(usize, u32)> {
        let tag = u16::from_le_bytes(span.tags()[node]);
        let mut at = if self.slots.len() <= TAGS {
            tag.into()
        } else {
            label_hash(span.label(node)) as usize
        };
        loop {
            pacer.advance(1)?;
            at &= self.slots.len() - 1;
            let place = self.slots[at];
            let is_same = || {
                key.partial_mark() == 0 || self.span.label(place as usize - 1) == span.label(node)
            };
            if place == 0 || self.keys[place as usize].difference(key) == 0 && is_same() {
                return Ok((at, place));
            }
            at += 1;
        }
    }
}

/// [`Dictionary::probe`], if the first slot and the key settle it.
#[inline(always)]
fn first_try(
    slots: &[u32],
    keys: &[LabelKey],
    tag: [u8; 2],
    key: LabelKey,
) -> Option<(usize, u32)> {
    if !(1..=TAGS).contains(&slots.len()) {
        return None;
    }
    let at = usize::from(u16::from_le_bytes(tag)) & (slots.len() - 1);
    let place = slots[at];
    // Whether a label is known is as good as random, so one branch serves both cases.
    let doubt = keys[place as usize].difference(key) | key.partial_mark();
    (doubt.min(place.into()) == 0).then_some((at, place))
}
