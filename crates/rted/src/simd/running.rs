//! The running maximum along a row, a vector at a time.

use fearless_simd::Simd;

use super::{Lane, Vector, first_lanes, larger};

/// For vectors of up to 256 bits.
pub struct RunningMax<V> {
    /// The maximum so far, in every lane.
    carry: V,
    upper_half: V,
    /// The bytes of the last lane of 128 bits.
    last_lane: V,
}

impl<V: Copy> RunningMax<V> {
    #[inline(always)]
    pub fn new<S: Simd, T: Lane>(simd: S) -> Self
    where
        V: Vector<S, T>,
    {
        // Hidden from the compiler, which would pick two slower shuffles.
        let bytes = std::hint::black_box(0x0f0e_0d0c_0b0a_0908 >> (64 - 8 * size_of::<T>()));
        Self {
            carry: V::splat(simd, T::NONE),
            upper_half: !first_lanes::<S, T, V>(V::LEN / 2),
            last_lane: V::splat(simd, T::narrow(bytes)),
        }
    }

    /// For each lane, the largest of it and all lanes before it, in this vector and the earlier ones.
    #[inline(always)]
    pub fn next<S: Simd, T: Lane>(&mut self, simd: S, mut lanes: V) -> V
    where
        V: Vector<S, T>,
    {
        let (zero, carry) = (V::splat(simd, T::NONE), self.carry);
        // In each 128 bits, shifts by 1, 2, 4 and 8 lanes; a slide counts from the other end. Then
        // the halves of a wider vector change places.
        macro_rules! run {
            ($half:literal: $($slide:literal),*) => {{
                $(lanes = larger(lanes, zero.slide_within_blocks::<$slide>(lanes));)*
                if size_of::<V>() == 16 {
                    self.carry = larger(carry, V::splat(simd, lanes.as_slice()[V::LEN - 1]));
                    return larger(lanes, carry);
                }
                let own = lanes.swizzle_dyn_within_blocks(self.last_lane.to_bytes());
                (own, own.slide::<$half>(own))
            }};
        }
        let (own_half, other_half) = match size_of::<T>() {
            1 => run!(16: 15, 14, 12, 8),
            2 => run!(8: 7, 6, 4),
            4 => run!(4: 3, 2),
            _ => run!(2: 1),
        };
        // The carry takes the vector's own maximum, so that only one `max` waits for the last.
        self.carry = larger(carry, larger(own_half, other_half));
        larger(larger(lanes, carry), other_half & self.upper_half)
    }
}
