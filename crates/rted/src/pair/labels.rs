//! Turns labels into numbers. Hashes only find candidates: the bytes decide.

use super::Span;
use crate::arena::Arena;
use crate::tree::label_hash;
use crate::{Pacer, Result};

/// The number of a label that the dictionary lacks.
pub const NO_PARTNER: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Entry {
    /// Where in the span the label first stands, or `NO_PARTNER` in an empty entry.
    node: u32,
    hash: u32,
}

/// The labels of one span. A label's number is the first node that has it.
pub struct Dictionary<'a> {
    span: Span<'a>,
    entries: &'a [Entry],
}

impl<'a> Dictionary<'a> {
    /// Also writes the span's own numbers to the start of `numbers`.
    pub fn new(span: Span<'a>, numbers: &mut [u32], arena: &'a Arena<'a>) -> Result<Self> {
        let empty = Entry {
            node: NO_PARTNER,
            hash: 0,
        };
        // A small table is kept sparse, since each collision is a mispredicted branch.
        let capacity = (span.len() * 4)
            .min(span.len() * 3 / 2 + 1024)
            .next_power_of_two();
        let entries = arena.filled(capacity, empty)?;
        let mut pacer = arena.pacer();
        for (node, number) in numbers[..span.len()].iter_mut().enumerate() {
            let (at, hash) = find(entries, span, span, node, &mut pacer)?;
            *number = entries[at].node.min(node as u32);
            entries[at] = Entry {
                node: *number,
                hash,
            };
        }
        Ok(Self { span, entries })
    }

    /// Writes the numbers of another span's labels to the start of `numbers`.
    pub fn look_up(
        &self,
        other: Span<'_>,
        numbers: &mut [u32],
        pacer: &mut Pacer<'_>,
    ) -> Result<()> {
        for (node, number) in numbers[..other.len()].iter_mut().enumerate() {
            *number = self.entries[find(self.entries, self.span, other, node, pacer)?.0].node;
        }
        Ok(())
    }
}

/// The entry that has the label of `node`, or the empty one where it belongs; and its hash.
#[inline(always)]
fn find(
    entries: &[Entry],
    known: Span<'_>,
    span: Span<'_>,
    node: usize,
    pacer: &mut Pacer<'_>,
) -> Result<(usize, u32)> {
    let stored_tags_suffice = entries.len() <= 1 << 16;
    let hash = if stored_tags_suffice {
        span.tag(node).into()
    } else {
        label_hash(span.label(node)) as u32
    };
    let mut at = hash as usize;
    loop {
        at &= entries.len() - 1;
        let entry = entries[at];
        pacer.advance(1)?;
        if entry.node == NO_PARTNER
            || entry.hash == hash && same_bytes(known.label(entry.node as usize), span.label(node))
        {
            return Ok((at, hash));
        }
        at += 1;
    }
}

/// `==`, without a call for the short labels that most trees have.
#[inline(always)]
fn same_bytes(a: &[u8], b: &[u8]) -> bool {
    fn ends_match<const N: usize>(a: &[u8], b: &[u8]) -> bool {
        (a.first_chunk::<N>() == b.first_chunk::<N>())
            & (a.last_chunk::<N>() == b.last_chunk::<N>())
    }
    a.len() == b.len()
        && match a.len() {
            0 => true,
            length @ 1..4 => ends_match::<1>(a, b) & (a[length / 2] == b[length / 2]),
            4..8 => ends_match::<4>(a, b),
            8..=16 => ends_match::<8>(a, b),
            _ => a == b,
        }
}
