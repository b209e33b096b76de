//! The paper's distance matrix, holding the gain of each pair's children instead.

use crate::Result;
use crate::arena::Arena;
use crate::pair::Pair;
use crate::simd::Lane;

/// A cell for each pair of slots. The row and the column of slot 0, the leaves', stay zero.
pub struct Matrix<'a, T> {
    cells: &'a mut [T],
    width: usize,
}

/// A [`Matrix`] with either tree as its rows.
pub struct Oriented<'a, T> {
    pub cells: &'a mut [T],
    pub row_stride: usize,
    pub column_stride: usize,
}

impl<'a, T: Lane> Matrix<'a, T> {
    pub fn bytes(pair: &Pair<'_>) -> usize {
        (pair.a.inner + 1) * (pair.b.inner + 1) * size_of::<T>()
    }

    pub fn new(pair: &Pair<'_>, arena: &'a Arena<'_>) -> Result<Self> {
        let width = pair.b.inner + 1;
        Ok(Self {
            cells: arena.filled((pair.a.inner + 1) * width, T::NONE)?,
            width,
        })
    }

    /// The gains of one slot of the first tree, by slot of the second.
    #[inline]
    pub fn row(&self, slot: u32) -> &[T] {
        &self.cells[slot as usize * self.width..][..self.width]
    }

    pub fn oriented(&mut self, swapped: bool) -> Oriented<'_, T> {
        let (row_stride, column_stride) = if swapped {
            (1, self.width)
        } else {
            (self.width, 1)
        };
        Oriented {
            cells: self.cells,
            row_stride,
            column_stride,
        }
    }
}

impl<T> Oriented<'_, T> {
    #[inline(always)]
    pub fn at(&mut self, row: u32, column: u32) -> &mut T {
        &mut self.cells[row as usize * self.row_stride + column as usize * self.column_stride]
    }
}
