//! Swaps the rows and columns of a square of vectors.

use fearless_simd::{Simd, SimdBase};

use super::{Lane, Vector, lanes_of_mut};

/// Writes the transpose of a square of `V::LEN` vectors, as 128-bit squares side by side: shuffles
/// across wider vectors are slow on many CPUs.
#[inline(always)]
pub fn transpose<S: Simd, T: Lane, V: Vector<S, T>>(simd: S, from: &[V], to: &mut [V]) {
    let side = 16 / size_of::<T>();
    let (from, to) = (&from[..V::LEN], lanes_of_mut(&mut to[..V::LEN]));
    for top in 0..V::LEN / side {
        let mut rows = [V::splat(simd, T::NONE); 16];
        rows[..side].copy_from_slice(&from[top * side..][..side]);
        // A perfect shuffle, repeated once for each bit of an index, swaps rows for columns.
        for _ in 0..side.ilog2() {
            let before = rows;
            for row in 0..side / 2 {
                let pair = [before[row], before[row + side / 2]];
                [rows[2 * row], rows[2 * row + 1]] = zip_within_blocks(pair);
            }
        }
        for (row, vector) in rows[..side].iter().enumerate() {
            for left in 0..V::LEN / side {
                let block = T::Bits128::from_slice(simd, &vector.as_slice()[left * side..][..side]);
                block.store_slice(&mut to[(left * side + row) * V::LEN + top * side..][..side]);
            }
        }
    }
}

/// In each 128 bits, takes lanes from the two in turn: from their low halves, then their high ones.
#[inline(always)]
fn zip_within_blocks<S: Simd, T: Lane, V: Vector<S, T>>([a, b]: [V; 2]) -> [V; 2] {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::*;
        use std::mem::transmute_copy as cast;
        macro_rules! zip {
            ($low:ident, $high:ident) => {
                // SAFETY: the vectors are as wide as the instructions, and `dispatch` runs that
                // width only on a CPU that has them.
                return unsafe {
                    [
                        cast(&$low(cast(&a), cast(&b))),
                        cast(&$high(cast(&a), cast(&b))),
                    ]
                }
            };
        }
        match (size_of::<V>(), size_of::<T>()) {
            (32, 1) => zip!(_mm256_unpacklo_epi8, _mm256_unpackhi_epi8),
            (32, 2) => zip!(_mm256_unpacklo_epi16, _mm256_unpackhi_epi16),
            (32, 4) => zip!(_mm256_unpacklo_epi32, _mm256_unpackhi_epi32),
            (32, 8) => zip!(_mm256_unpacklo_epi64, _mm256_unpackhi_epi64),
            (64, 1) => zip!(_mm512_unpacklo_epi8, _mm512_unpackhi_epi8),
            (64, 2) => zip!(_mm512_unpacklo_epi16, _mm512_unpackhi_epi16),
            (64, 4) => zip!(_mm512_unpacklo_epi32, _mm512_unpackhi_epi32),
            (64, 8) => zip!(_mm512_unpacklo_epi64, _mm512_unpackhi_epi64),
            _ => {}
        }
    }
    assert_eq!(size_of::<V>(), 16, "other CPUs have one width");
    [a.zip_low(b), a.zip_high(b)]
}
