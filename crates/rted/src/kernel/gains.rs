//! The cost model, as the kernels see it: what mapping one label to another gains.

use crate::Result;
use crate::simd::Lane;

/// Every form is symmetric in its two label numbers, so a kernel may swap the trees freely.
#[derive(Clone, Copy)]
pub enum Gains<'a> {
    /// One gain for equal numbers and one for the rest. The numbers in use fit a lane.
    Uniform { equal: u64, unequal: u64 },
    /// Indexed by the sum of the numbers: one tree's are multiples of the table's width.
    Table(&'a [u64]),
    /// Called with the lower number first, which is the first tree's.
    Computed(&'a dyn Fn(u32, u32) -> Result<u64>),
}

impl Gains<'_> {
    pub const UNIT: Self = Self::Uniform {
        equal: 2,
        unequal: 1,
    };

    #[inline]
    pub fn of(self, x: u32, y: u32) -> Result<u64> {
        match self {
            Self::Uniform { equal, unequal } => Ok(if x == y { equal } else { unequal }),
            Self::Table(table) => Ok(table[(x + y) as usize]),
            Self::Computed(gain) => gain(x.min(y), x.max(y)),
        }
    }

    /// The gain of `label` with each of `others`.
    #[inline(always)]
    pub fn fill<T: Lane>(self, label: u32, others: &[u32], out: &mut [T]) -> Result<()> {
        let Self::Uniform { equal, unequal } = self else {
            return self.fill_by_label(label, others, out);
        };
        let (equal, unequal) = (T::narrow(equal), T::narrow(unequal));
        for (gain, &other) in out.iter_mut().zip(others) {
            *gain = if other == label { equal } else { unequal };
        }
        Ok(())
    }

    #[inline(never)]
    fn fill_by_label<T: Lane>(self, label: u32, others: &[u32], out: &mut [T]) -> Result<()> {
        for (gain, &other) in out.iter_mut().zip(others) {
            *gain = T::narrow(self.of(label, other)?);
        }
        Ok(())
    }
}
