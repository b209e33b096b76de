//! The integer types that a vector's lanes can have.

use fearless_simd::{self as vectors, Simd, SimdBase, SimdInt, SimdIntElement};

/// A vector of `T` for the instruction set `S`.
pub trait Vector<S: Simd, T: SimdIntElement>: SimdInt<S, Element = T> {}

impl<S: Simd, T: SimdIntElement, V: SimdInt<S, Element = T>> Vector<S, T> for V {}

/// An unsigned integer that holds a gain.
pub trait Lane: SimdIntElement + Copy + Ord + Into<u64> + 'static {
    const NONE: Self;

    type Bits128<S: Simd>: Vector<S, Self>;
    type Bits256<S: Simd>: Vector<S, Self>;
    type Bits512<S: Simd>: Vector<S, Self>;

    /// The low bits of `value`.
    fn narrow(value: u64) -> Self;

    /// Wraps, as the vectors do: a lane that nothing reads may overflow.
    fn plus(self, other: Self) -> Self;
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

/// For a `count` up to a vector's lanes, where [`lanes_at`] finds the mask of the lanes from there on.
#[inline(always)]
pub fn mask_from<T>(count: u32) -> u32 {
    128 - count * size_of::<T>() as u32
}

/// Ones, zeros and ones again, 64 bytes of each: every mask is a piece of it.
#[repr(align(64))]
struct Window([u8; 192]);

static WINDOW: Window = {
    let mut bytes = [0xff; 192];
    let mut at = 64;
    while at < 128 {
        bytes[at] = 0;
        at += 1;
    }
    Window(bytes)
};

/// # Safety
/// `offset` is at most 128.
#[inline(always)]
pub unsafe fn lanes_at<S: Simd, T: Lane, V: Vector<S, T>>(offset: usize) -> V {
    // SAFETY: a vector is at most 64 bytes of plain integers. Its token is proof of the CPU,
    // which `dispatch` has checked before any kernel runs.
    unsafe { WINDOW.0.as_ptr().add(offset).cast::<V>().read_unaligned() }
}

/// A vector whose first `count` lanes are all ones and whose others are zero.
#[inline(always)]
pub fn first_lanes<S: Simd, T: Lane, V: Vector<S, T>>(count: usize) -> V {
    // SAFETY: the offset is at most 64.
    unsafe { lanes_at(64 - count.min(V::LEN) * size_of::<T>()) }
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

/// Writes the transpose of a square of `V::LEN` vectors, as 128-bit squares: shuffles across
/// wider vectors are slow on many CPUs.
#[inline(always)]
pub fn transpose<S: Simd, T: Lane, V: Vector<S, T>>(simd: S, from: &[V], to: &mut [V]) {
    let side = 16 / size_of::<T>();
    let (from, to) = (lanes_of(&from[..V::LEN]), lanes_of_mut(&mut to[..V::LEN]));
    for top in 0..V::LEN / side {
        for left in 0..V::LEN / side {
            let mut rows = [T::Bits128::splat(simd, T::NONE); 16];
            for (row, vector) in rows[..side].iter_mut().enumerate() {
                let at = (top * side + row) * V::LEN + left * side;
                *vector = T::Bits128::from_slice(simd, &from[at..at + side]);
            }
            // A perfect shuffle, repeated once for each bit of an index, swaps rows for columns.
            for _ in 0..side.ilog2() {
                let before = rows;
                for row in 0..side / 2 {
                    rows[2 * row] = before[row].zip_low(before[row + side / 2]);
                    rows[2 * row + 1] = before[row].zip_high(before[row + side / 2]);
                }
            }
            for (row, vector) in rows[..side].iter().enumerate() {
                let at = (left * side + row) * V::LEN + top * side;
                vector.store_slice(&mut to[at..at + side]);
            }
        }
    }
}
