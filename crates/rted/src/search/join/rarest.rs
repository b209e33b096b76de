//! Finds the few smallest of many numbers without a branch that depends on them.

use fearless_simd::{Simd, SimdBase, u32x8};

use crate::Backend;
use crate::simd::{Kernel, Vector, Width, dispatch};

/// The number at that index of `numbers` if they were sorted. `scratch` has room for them.
pub fn nth_smallest(numbers: &[u32], index: usize, scratch: &mut [u32], backend: Backend) -> u32 {
    if index < 8 {
        return dispatch(backend, Width::Bits128, EightSmallest(numbers))[index];
    }
    let copy = &mut scratch[..numbers.len()];
    copy.copy_from_slice(numbers);
    *copy.select_nth_unstable(index).1
}

struct EightSmallest<'a>(&'a [u32]);

impl Kernel<u32> for EightSmallest<'_> {
    type Output = [u32; 8];

    /// An insertion sort in one vector: each lane keeps its number, or takes the new or the one before.
    #[inline(always)]
    fn run<S: Simd, V: Vector<S, u32>>(self, simd: S) -> [u32; 8] {
        let mut sorted = u32x8::splat(simd, u32::MAX);
        for &number in self.0 {
            sorted = sorted.min(
                sorted
                    .shift_elements_right::<1>(0)
                    .max(u32x8::splat(simd, number)),
            );
        }
        sorted.to_array()
    }
}
