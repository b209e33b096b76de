//! The vector back ends, chosen at run time.

use fearless_simd::Level;

/// An instruction set for the kernels. Every back end gives the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    /// SSE2 or NEON.
    Baseline,
    Avx2,
    Avx512,
}

impl Backend {
    pub const ALL: [Self; 3] = [Self::Baseline, Self::Avx2, Self::Avx512];

    /// The widest back end that this CPU has.
    pub fn best() -> Self {
        Self::ALL
            .into_iter()
            .rfind(|backend| backend.is_available())
            .unwrap_or(Self::Baseline)
    }

    pub fn is_available(self) -> bool {
        match self {
            Self::Baseline => true,
            Self::Avx2 => Level::new().as_avx2().is_some(),
            Self::Avx512 => Level::new().as_avx512().is_some(),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Baseline => "baseline",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }
}
