//! A label in two words, so that most labels compare without a loop or a branch.

/// The label's last 16 bytes. A shorter label has bytes of all ones before it, which UTF-8 never has.
#[derive(Clone, Copy)]
pub struct LabelKey([u64; 2]);

impl LabelKey {
    pub const BYTES: usize = 16;
    pub const EMPTY: Self = Self([u64::MAX; 2]);

    /// For the label of that length with which `end` ends.
    #[inline(always)]
    pub(super) fn of_end(end: &[u8; Self::BYTES], length: usize) -> Self {
        static PADDING: [u128; LabelKey::BYTES + 1] = {
            let (mut padding, mut length) = ([0; LabelKey::BYTES + 1], 0);
            while length < LabelKey::BYTES {
                padding[length] = u128::MAX >> (8 * length);
                length += 1;
            }
            padding
        };
        let padded = u128::from_le_bytes(*end) | PADDING[length.min(Self::BYTES)];
        Self([padded as u64, (padded >> 64) as u64])
    }

    /// Zero if the keys are equal, as those of equal labels are.
    #[inline(always)]
    pub fn difference(self, other: Self) -> u64 {
        (self.0[0] ^ other.0[0]) | (self.0[1] ^ other.0[1])
    }

    /// Zero if the key holds all of its label, so that no other label has it.
    #[inline(always)]
    pub fn partial_mark(self) -> u64 {
        (!self.0[0] as u8).into()
    }
}

/// A tree's labels, by node.
pub struct LabelKeys<'a> {
    /// The text, after as many other bytes as a key has.
    pub(super) padded: &'a [u8],
    /// Where each label starts in the text, and then where the last one ends.
    pub(super) ends: &'a [u32],
}

impl LabelKeys<'_> {
    /// Whether `node` has the label of a node of another tree. A short label takes no call.
    #[inline(always)]
    pub fn is_same(&self, node: usize, other: &Self, other_node: usize) -> bool {
        let [(ours, our_label), (theirs, their_label)] = [self.of(node), other.of(other_node)];
        ours.difference(theirs) | ours.partial_mark() == 0 || our_label == their_label
    }

    #[inline(always)]
    fn of(&self, node: usize) -> (LabelKey, &[u8]) {
        let (end, start) = (self.ends[node + 1] as usize, self.ends[node] as usize);
        let before_end = &self.padded[..end + LabelKey::BYTES];
        let key = LabelKey::of_end(
            before_end.last_chunk().expect("there is padding"),
            end - start,
        );
        (key, &before_end[start + LabelKey::BYTES..])
    }
}
