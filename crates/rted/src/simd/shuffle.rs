//! Bytes picked by their places, within each half of a vector.

use std::ops::IndexMut;

use fearless_simd::{Simd, SimdBase, SimdCombine, SimdSplit, u8x16, u8x32, u8x64};

use super::{Kernel, Vector, dispatch_along};
use crate::Backend;

/// Half of a vector, in bytes: as far as one shuffle reaches.
pub trait Half: bytemuck::Pod + Default + IndexMut<usize, Output = u8> {
    const LANES: usize = size_of::<Self>();
    /// In place of a lane's number: take zero.
    const NO_LANE: u8;
    /// The first lanes, which must stay zero for that.
    const RESERVED: usize;

    type Whole<S: Simd>: Vector<S, u8>;

    fn twice<S: Simd>(&self, simd: S) -> Self::Whole<S>;

    /// Adds both halves, of which only one is not zero in any lane.
    fn add_halves<S: Simd>(&mut self, simd: S, whole: Self::Whole<S>);

    /// What [`Self::shuffled`] needs for each lane to take that lane of its own half.
    fn places<S: Simd>(simd: S, lanes: Self::Whole<S>) -> Self::Whole<S>;

    fn shuffled<S: Simd>(simd: S, bytes: Self::Whole<S>, places: Self::Whole<S>) -> Self::Whole<S>;

    /// Runs a kernel on such vectors.
    fn dispatch<K: Kernel<u8>>(backend: Backend, kernel: K) -> K::Output;

    #[inline(always)]
    fn load<S: Simd>(simd: S, halves: &[Self; 2]) -> Self::Whole<S> {
        Self::Whole::from_slice(simd, bytemuck::cast_slice(halves))
    }

    #[inline(always)]
    fn halves<S: Simd>(whole: Self::Whole<S>) -> [Self; 2] {
        let mut halves = [Self::default(); 2];
        whole.store_slice(bytemuck::cast_slice_mut(&mut halves));
        halves
    }
}

impl Half for [u8; 16] {
    const NO_LANE: u8 = 0x80;
    const RESERVED: usize = 0;

    type Whole<S: Simd> = u8x32<S>;

    #[inline(always)]
    fn twice<S: Simd>(&self, simd: S) -> u8x32<S> {
        u8x32::block_splat(u8x16::load_array_ref(simd, self))
    }

    #[inline(always)]
    fn add_halves<S: Simd>(&mut self, simd: S, whole: u8x32<S>) {
        let (lower, upper) = whole.split();
        (u8x16::load_array_ref(simd, self) + (lower | upper)).store_array(self);
    }

    #[inline(always)]
    fn places<S: Simd>(_: S, lanes: u8x32<S>) -> u8x32<S> {
        lanes
    }

    #[inline(always)]
    fn shuffled<S: Simd>(_simd: S, bytes: u8x32<S>, places: u8x32<S>) -> u8x32<S> {
        // This instruction gives zero for a high bit, without the test that the portable one adds.
        #[cfg(target_arch = "x86_64")]
        if _simd.level().as_sse4_2().is_some() {
            return bytes.swizzle_dyn_within_blocks(places);
        }
        let ((lower, upper), places) = (bytes.split(), places.split());
        (lower.swizzle_dyn_precise(places.0)).combine(upper.swizzle_dyn_precise(places.1))
    }

    #[inline(always)]
    fn dispatch<K: Kernel<u8>>(backend: Backend, kernel: K) -> K::Output {
        dispatch_along(backend, kernel)
    }
}

/// For AVX-512, whose shuffle reaches the whole vector but cannot give zero.
impl Half for [u8; 32] {
    const NO_LANE: u8 = 0;
    const RESERVED: usize = 1;

    type Whole<S: Simd> = u8x64<S>;

    #[inline(always)]
    fn twice<S: Simd>(&self, simd: S) -> u8x64<S> {
        let half = u8x32::load_array_ref(simd, self);
        half.combine(half)
    }

    #[inline(always)]
    fn add_halves<S: Simd>(&mut self, simd: S, whole: u8x64<S>) {
        let (lower, upper) = whole.split();
        (u8x32::load_array_ref(simd, self) + (lower | upper)).store_array(self);
    }

    #[inline(always)]
    fn places<S: Simd>(simd: S, lanes: u8x64<S>) -> u8x64<S> {
        lanes + Self::load(simd, &[[0; 32], [32; 32]])
    }

    #[inline(always)]
    fn shuffled<S: Simd>(_: S, bytes: u8x64<S>, places: u8x64<S>) -> u8x64<S> {
        bytes.swizzle_dyn(places)
    }

    #[inline(always)]
    fn dispatch<K: Kernel<u8>>(backend: Backend, kernel: K) -> K::Output {
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = super::CPU.as_avx512() {
            return super::enter::<u8, K, _, u8x64<_>>(simd, kernel);
        }
        let _ = kernel;
        unreachable!("{backend:?} has no such vectors")
    }
}
