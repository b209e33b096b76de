//! Bytes picked by their places, within each 16.

use fearless_simd::{Simd, SimdBase, SimdCombine, SimdSplit, u8x32};

/// In place of a lane's number: take zero.
pub const NO_LANE: u8 = 0x80;

/// Each lane takes the lane that `places` names in its own half.
#[inline(always)]
pub fn shuffled<S: Simd>(simd: S, bytes: u8x32<S>, places: &[u8; 32]) -> u8x32<S> {
    let places = u8x32::load_array_ref(simd, places);
    // This instruction gives zero for a high bit, without the test that the portable one adds.
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_sse4_2().is_some() {
        return bytes.swizzle_dyn_within_blocks(places);
    }
    let ((lower, upper), places) = (bytes.split(), places.split());
    (lower.swizzle_dyn_precise(places.0)).combine(upper.swizzle_dyn_precise(places.1))
}
