//! Masks of a vector's first or last lanes, each made by one load.

use fearless_simd::Simd;

use super::{Lane, Vector};

/// For a `count` up to a vector's lanes, where [`lanes_at`] finds the mask of the lanes from there on.
#[inline(always)]
pub fn mask_from<T>(count: u32) -> u32 {
    128 - count * size_of::<T>() as u32
}

/// Ones, zeros and ones again, 64 bytes of each: every mask is a piece of it.
#[repr(align(64))]
struct MaskBytes([u8; 192]);

static MASKS: MaskBytes = {
    let mut bytes = [0xff; 192];
    let mut at = 64;
    while at < 128 {
        bytes[at] = 0;
        at += 1;
    }
    MaskBytes(bytes)
};

/// # Safety
/// `offset` is at most 128.
#[inline(always)]
pub unsafe fn lanes_at<S: Simd, T: Lane, V: Vector<S, T>>(offset: usize) -> V {
    // SAFETY: a vector is at most 64 bytes of plain integers. Its token is proof of the CPU,
    // which `dispatch` has checked before any kernel runs.
    unsafe { MASKS.0.as_ptr().add(offset).cast::<V>().read_unaligned() }
}

/// A vector whose first `count` lanes are all ones and whose others are zero.
#[inline(always)]
pub fn first_lanes<S: Simd, T: Lane, V: Vector<S, T>>(count: usize) -> V {
    // SAFETY: the offset is at most 64.
    unsafe { lanes_at(64 - count.min(V::LEN) * size_of::<T>()) }
}
