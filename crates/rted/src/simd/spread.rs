//! Numbers from memory, each in all the lanes of a vector.

use fearless_simd::{Simd, SimdBase};

use super::{Lane, Vector};

/// The kernels' inner loops take this many steps at a time.
pub const UNROLL: usize = 4;

/// Fills one vector with each of [`UNROLL`] numbers. Loads are what limits the kernels, so where
/// it can, it takes one load and shuffles.
#[derive(Clone, Copy)]
pub struct Spreader<V>([V; UNROLL]);

impl<V: Copy> Spreader<V> {
    /// The bytes that [`Self::spread`] may read.
    pub const READS: usize = 32;

    #[inline(always)]
    pub fn new<S: Simd, T: Lane>(simd: S) -> Self
    where
        V: Vector<S, T>,
    {
        let bytes_of_lane =
            |lane: usize| T::narrow(0x0302_0100 + 0x0101_0101 * (lane * size_of::<T>()) as u64);
        // Hidden from the compiler, which would turn the shuffles back into loads.
        Self(std::hint::black_box([0, 1, 2, 3].map(bytes_of_lane)).map(
            #[inline(always)]
            |bytes| V::splat(simd, bytes),
        ))
    }

    /// # Safety
    /// [`Self::READS`] bytes can be read at `numbers`.
    #[inline(always)]
    pub unsafe fn spread<S: Simd, T: Lane>(&self, simd: S, numbers: *const T) -> [V; UNROLL]
    where
        V: Vector<S, T>,
    {
        // SAFETY: the caller's promise.
        let numbers = unsafe { std::slice::from_raw_parts(numbers, Self::READS / size_of::<T>()) };
        #[cfg(target_arch = "x86_64")]
        let can_shuffle = simd.level().as_sse4_2().is_some();
        #[cfg(not(target_arch = "x86_64"))]
        let can_shuffle = cfg!(target_endian = "little");
        if !can_shuffle || UNROLL * size_of::<T>() > 16 {
            return std::array::from_fn(
                #[inline(always)]
                |at| V::splat(simd, numbers[at]),
            );
        }
        let all = V::block_splat(V::Block::from_slice(simd, &numbers[..V::Block::LEN]));
        std::array::from_fn(
            #[inline(always)]
            |at| all.swizzle_dyn_within_blocks(self.0[at].to_bytes()),
        )
    }
}
