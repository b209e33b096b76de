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
