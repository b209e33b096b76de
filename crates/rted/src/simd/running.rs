//! The running maximum along a row, a vector at a time.

use fearless_simd::Simd;

use super::{Lane, Vector, first_lanes, larger};

/// For vectors of up to 256 bits.
pub struct RunningMax<V> {
    /// The maximum so far, in every lane.
    carry: V,
    upper_half: V,
}

impl<V: Copy> RunningMax<V> {
    #[inline(always)]
    pub fn new<S: Simd, T: Lane>(simd: S) -> Self
    where
        V: Vector<S, T>,
    {
        Self {
            carry: V::splat(simd, T::NONE),
            upper_half: !first_lanes::<S, T, V>(V::LEN / 2),
        }
    }

    /// For each lane, the largest of it and all lanes before it, in this vector and the earlier ones.
    #[inline(always)]
    pub fn next<S: Simd, T: Lane>(&mut self, simd: S, mut lanes: V) -> V
    where
        V: Vector<S, T>,
    {
        let zero = V::splat(simd, T::NONE);
        // In each 128 bits, shifts by 1, 2, 4 and 8 lanes. A slide counts from the other end.
        macro_rules! shifts {
            ($($slide:literal),*) => {{
                $(lanes = larger(lanes, zero.slide_within_blocks::<$slide>(lanes));)*
            }};
        }
        match size_of::<T>() {
            1 => shifts!(15, 14, 12, 8),
            2 => shifts!(7, 6, 4),
            4 => shifts!(3, 2),
            _ => shifts!(1),
        }
        if size_of::<V>() > 16 {
            let lower = V::splat(simd, lanes.as_slice()[V::LEN / 2 - 1]);
            lanes = larger(lanes, lower & self.upper_half);
        }
        // The carry takes the vector's own maximum, so that only one `max` waits for the last.
        let carry = self.carry;
        self.carry = larger(carry, V::splat(simd, lanes.as_slice()[V::LEN - 1]));
        larger(lanes, carry)
    }
}
