//! The vector back ends, chosen at run time. Each kernel is written once, over [`Vector`].

mod lane;
mod mask;
mod running;
mod shuffle;
mod spread;
mod transpose;

use std::sync::LazyLock;

use fearless_simd::{Level, Simd};
pub(crate) use lane::{Lane, Vector, lane_bytes, lanes_of, lanes_of_mut, larger, with_lane};
pub(crate) use mask::{first_lanes, lanes_at, mask_from};
pub(crate) use running::RunningMax;
pub(crate) use shuffle::Half;
pub(crate) use spread::{Spreader, UNROLL};
pub(crate) use transpose::transpose;

static CPU: LazyLock<Level> = LazyLock::new(Level::new);
#[cfg(target_arch = "x86_64")]
const CHECKED: &str = "the engine takes only back ends that the CPU has";

/// An instruction set for the kernels. Every back end gives the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Backend {
    /// SSE2 or NEON.
    Baseline,
    /// AVX2, as on Haswell, Zen and later.
    Avx2,
    /// AVX-512 as on Ice Lake, Zen 4 and later.
    Avx512,
}

impl Backend {
    /// Every back end, narrowest first.
    pub const ALL: &[Self] = &[Self::Baseline, Self::Avx2, Self::Avx512];

    /// The widest back end that this CPU has.
    #[inline]
    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        if CPU.as_avx512().is_some() {
            return Self::Avx512;
        } else if CPU.as_avx2().is_some() {
            return Self::Avx2;
        }
        Self::Baseline
    }

    /// Whether this CPU can run it.
    #[inline]
    pub fn is_available(self) -> bool {
        self <= Self::best()
    }

    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Baseline => "baseline",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    /// Whether it has an instruction that shuffles bytes, which SSE2 lacks.
    #[inline]
    pub(crate) fn can_shuffle(self) -> bool {
        self > Self::Baseline || cfg!(target_arch = "aarch64")
    }

    pub(crate) fn widest(self) -> Width {
        Width::ALL[self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Width {
    Bits128,
    Bits256,
    Bits512,
}

impl Width {
    const ALL: [Self; 3] = [Self::Bits128, Self::Bits256, Self::Bits512];

    /// The widths up to this one, narrowest first.
    #[inline]
    pub fn up_to(self) -> impl DoubleEndedIterator<Item = Self> {
        Self::ALL[..=self as usize].iter().copied()
    }

    /// The widest up to this one for which `bytes` stays in `room`, or else the narrowest.
    #[inline]
    pub fn fitting(self, room: usize, bytes: impl Fn(Self) -> usize) -> Self {
        let mut widths = self.up_to().rev();
        widths
            .find(|&width| bytes(width) <= room)
            .unwrap_or(Self::Bits128)
    }

    pub fn bytes(self) -> usize {
        16 << self as usize
    }

    pub fn lanes<T>(self) -> usize {
        self.bytes() / size_of::<T>()
    }
}

/// One vector of a sweep, as `rows` tables of one tree by `columns` tables of the other.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tile {
    pub width: Width,
    pub rows: usize,
    pub columns: usize,
    /// The price of the whole sweep.
    pub time: f32,
}

impl Tile {
    /// Of a sweep that is not priced.
    pub fn one_table(width: Width) -> Self {
        Self {
            width,
            rows: 1,
            columns: 1,
            time: f32::INFINITY,
        }
    }
}

/// Work that can run on vectors of any width.
pub(crate) trait Kernel<T: Lane> {
    type Output;

    /// Must be `#[inline(always)]`, with all that it calls on vectors, to get the CPU's features.
    fn run<S: Simd, V: Vector<S, T>>(self, simd: S) -> Self::Output;
}

#[inline(always)]
fn enter<T: Lane, K: Kernel<T>, S: Simd, V: Vector<S, T>>(simd: S, kernel: K) -> K::Output {
    simd.vectorize(
        #[inline(always)]
        || kernel.run::<S, V>(simd),
    )
}

/// Runs plain loops with the back end's instructions, which the compiler may then use for them.
/// `work` must be `#[inline(always)]`, as a kernel is.
#[inline(always)]
pub(crate) fn with_features<R>(backend: Backend, work: impl FnOnce() -> R) -> R {
    struct Plain<F>(F);

    impl<R, F: FnOnce() -> R> Kernel<u8> for Plain<F> {
        type Output = R;

        #[inline(always)]
        fn run<S: Simd, V: Vector<S, u8>>(self, _: S) -> R {
            self.0()
        }
    }
    dispatch_along(backend, Plain(work))
}

/// Runs a kernel on vectors of `width`, which must be one of the back end's.
#[cfg(target_arch = "x86_64")]
pub(crate) fn dispatch<T: Lane, K: Kernel<T>>(
    backend: Backend,
    width: Width,
    kernel: K,
) -> K::Output {
    let avx2 = || CPU.as_avx2().expect(CHECKED);
    let sse2 = || CPU.as_sse2().expect(CHECKED);
    match (backend, width) {
        (Backend::Baseline, _) => enter::<T, K, _, T::Bits128<_>>(sse2(), kernel),
        (_, Width::Bits128) => enter::<T, K, _, T::Bits128<_>>(avx2(), kernel),
        (_, Width::Bits256) => enter::<T, K, _, T::Bits256<_>>(avx2(), kernel),
        (_, Width::Bits512) => {
            enter::<T, K, _, T::Bits512<_>>(CPU.as_avx512().expect(CHECKED), kernel)
        }
    }
}

/// Runs a kernel on the one width that other CPUs offer.
#[cfg(not(target_arch = "x86_64"))]
pub(crate) fn dispatch<T: Lane, K: Kernel<T>>(_: Backend, _: Width, kernel: K) -> K::Output {
    fearless_simd::dispatch!(*CPU, simd => enter::<T, K, _, T::Bits128<_>>(simd, kernel))
}

/// Runs a kernel whose lanes are neighbouring columns. Shifts across more than 256 bits are slow,
/// so it gets no more than that.
#[cfg(target_arch = "x86_64")]
pub(crate) fn dispatch_along<T: Lane, K: Kernel<T>>(backend: Backend, kernel: K) -> K::Output {
    match backend {
        Backend::Baseline => enter::<T, K, _, T::Bits128<_>>(CPU.as_sse2().expect(CHECKED), kernel),
        _ => enter::<T, K, _, T::Bits256<_>>(CPU.as_avx2().expect(CHECKED), kernel),
    }
}

/// Runs a kernel whose lanes are neighbouring columns.
#[cfg(not(target_arch = "x86_64"))]
pub(crate) fn dispatch_along<T: Lane, K: Kernel<T>>(backend: Backend, kernel: K) -> K::Output {
    dispatch(backend, Width::Bits128, kernel)
}

/// Has the CPU start to load from an address, where Rust has a way to ask.
#[inline(always)]
pub(crate) fn prefetch<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is only a hint, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch(_address.cast(), std::arch::x86_64::_MM_HINT_T0)
    }
}
