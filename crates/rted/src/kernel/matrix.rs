//! The paper's distance matrix, holding the gain of each pair's children instead.

use crate::Result;
use crate::arena::Arena;
use crate::simd::Lane;

/// A cell for each pair of slots. The row and the column of slot 0, the leaves', stay zero.
pub struct Matrix<'a, T> {
    pub cells: &'a mut [T],
    pub width: usize,
}

/// A [`Matrix`] with either tree as its rows.
pub struct Oriented<'a, T> {
    pub cells: &'a mut [T],
    pub row_stride: usize,
    pub column_stride: usize,
}

impl<'a, T: Lane> Matrix<'a, T> {
    /// For trees with that many inner nodes.
    pub fn bytes([rows, columns]: [usize; 2]) -> usize {
        (rows + 1) * (columns + 1) * size_of::<T>() + 64
    }

    pub fn new([rows, columns]: [usize; 2], arena: &'a Arena<'_>) -> Result<Self> {
        let cells = arena.filled((rows + 1) * (columns + 1), T::NONE)?;
        Ok(Self {
            cells,
            width: columns + 1,
        })
    }

    /// The gains of one slot of the first tree, by slot of the second.
    #[inline]
    pub fn row(&self, slot: u32) -> &[T] {
        &self.cells[slot as usize * self.width..][..self.width]
    }

    /// The rows of the inner nodes in turn, each without the leaves' column.
    #[inline]
    pub fn inner_rows(&mut self) -> impl Iterator<Item = &mut [T]> {
        self.cells
            .chunks_exact_mut(self.width)
            .skip(1)
            .map(|row| &mut row[1..])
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
