//! The integer types that a vector's lanes can have.

use fearless_simd::{self as vectors, Bytes, Simd, SimdBase, SimdInt, SimdIntElement};

/// A vector of `T` for the instruction set `S`.
pub trait Vector<S: Simd, T: SimdIntElement>: SimdInt<S, Element = T> {}

impl<S: Simd, T: SimdIntElement, V: SimdInt<S, Element = T>> Vector<S, T> for V {}

/// An unsigned integer that holds a gain.
pub trait Lane: SimdIntElement + bytemuck::Pod + Ord + Into<u64> + 'static {
    const NONE: Self;

    type Bits128<S: Simd>: Vector<S, Self>;
    type Bits256<S: Simd>: Vector<S, Self>;
    type Bits512<S: Simd>: Vector<S, Self>;

    /// The low bits of `value`.
    fn narrow(value: u64) -> Self;

    /// Wraps, as the vectors do: a lane that nothing reads may overflow.
    fn plus(self, other: Self) -> Self;

    /// Wraps too.
    fn minus(self, other: Self) -> Self;
}

macro_rules! lane {
    ($lane:ty, $bits128:ident, $bits256:ident, $bits512:ident) => {
        impl Lane for $lane {
            const NONE: Self = 0;

            type Bits128<S: Simd> = vectors::$bits128<S>;
            type Bits256<S: Simd> = vectors::$bits256<S>;
            type Bits512<S: Simd> = vectors::$bits512<S>;

            #[inline(always)]
            fn narrow(value: u64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
        }
    };
}

lane!(u8, u8x16, u8x32, u8x64);
lane!(u16, u16x8, u16x16, u16x32);
lane!(u32, u32x4, u32x8, u32x16);
lane!(u64, u64x2, u64x4, u64x8);

/// Evaluates `$body` with `$lane` as the narrowest lane type that holds `$largest`.
macro_rules! with_lane {
    ($largest:expr, $lane:ident => $body:expr) => {
        match $largest {
            0..=0xff_u64 => {
                type $lane = u8;
                $body
            }
            0x100..=0xffff => {
                type $lane = u16;
                $body
            }
            0x1_0000..=0xffff_ffff => {
                type $lane = u32;
                $body
            }
            _ => {
                type $lane = u64;
                $body
            }
        }
    };
}
pub(crate) use with_lane;

/// The size of the narrowest lane that holds `largest`.
#[inline]
pub fn lane_bytes(largest: u64) -> usize {
    with_lane!(largest, T => size_of::<T>())
}

/// The lanes of some vectors, one after another.
#[inline(always)]
pub fn lanes_of<S: Simd, T: Lane, V: Vector<S, T>>(vectors: &[V]) -> &[T] {
    const { assert!(size_of::<V>() == V::LEN * size_of::<T>()) };
    // SAFETY: a vector is exactly its lanes, as the assertion shows.
    unsafe { std::slice::from_raw_parts(vectors.as_ptr().cast(), vectors.len() * V::LEN) }
}

/// [`lanes_of`], for writing.
#[inline(always)]
pub fn lanes_of_mut<S: Simd, T: Lane, V: Vector<S, T>>(vectors: &mut [V]) -> &mut [T] {
    const { assert!(size_of::<V>() == V::LEN * size_of::<T>()) };
    // SAFETY: a vector is exactly its lanes, and any bits are a valid lane.
    unsafe { std::slice::from_raw_parts_mut(vectors.as_mut_ptr().cast(), vectors.len() * V::LEN) }
}

/// The larger of each two lanes. Gains of 64 bits stay below 2^63, and few CPUs compare those unsigned.
#[inline(always)]
pub fn larger<S: Simd, T: Lane, V: Vector<S, T>>(a: V, b: V) -> V {
    if size_of::<T>() < 8 {
        return a.max(b);
    }
    a.cast_signed().max(b.cast_signed()).bitcast()
}
