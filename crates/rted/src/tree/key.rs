//! A label in two words, so that most labels compare without a loop or a branch.

/// The label's last 15 bytes at most, above a byte for its length, which stops at 16.
#[derive(Clone, Copy)]
pub struct LabelKey([u64; 2]);

impl LabelKey {
    pub const EMPTY: Self = Self([0; 2]);
    pub(super) const BYTES: usize = 16;

    /// For the label of that length with which `end` ends.
    #[inline(always)]
    pub(super) fn of_end(end: &[u8; Self::BYTES], length: usize) -> Self {
        static MASKS: [u128; LabelKey::BYTES + 1] = {
            let mut masks = [0; LabelKey::BYTES + 1];
            let mut length = 1;
            while length <= LabelKey::BYTES {
                masks[length] = u128::MAX << (128 - 8 * length) & !0xff;
                length += 1;
            }
            masks
        };
        let length = length.min(Self::BYTES);
        let kept = u128::from_le_bytes(*end) & MASKS[length];
        Self([kept as u64 | length as u64, (kept >> 64) as u64])
    }

    /// Zero if the keys are equal, as those of equal labels are.
    #[inline(always)]
    pub fn difference(self, other: Self) -> u64 {
        (self.0[0] ^ other.0[0]) | (self.0[1] ^ other.0[1])
    }

    /// Zero if the key holds all of its label, so that no other label has it.
    #[inline(always)]
    pub fn partial_mark(self) -> u64 {
        self.0[0] & Self::BYTES as u64
    }
}
