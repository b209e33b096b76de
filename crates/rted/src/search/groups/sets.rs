//! Disjoint sets of rows: a union-find with union by size and path halving.

use crate::{Error, Result, reserve};

/// For each row its parent, or at a root the size of its set, negated.
pub struct Sets(Vec<i32>);

impl Sets {
    /// Room for that many rows.
    pub fn with_capacity(rows: usize) -> Result<Self> {
        if i32::try_from(rows).is_err() {
            return Err(Error::TooLarge(format!(
                "cannot group more than {} rows",
                i32::MAX
            )));
        }
        let mut parents = Vec::new();
        reserve(&mut parents, rows)?;
        Ok(Self(parents))
    }

    /// Adds a row, in a set of its own.
    pub fn push(&mut self) {
        self.0.push(-1);
    }

    /// The row that stands for this one's set.
    #[inline]
    pub fn root(&mut self, mut row: usize) -> usize {
        while let Ok(parent) = usize::try_from(self.0[row]) {
            let Ok(above) = usize::try_from(self.0[parent]) else {
                return parent;
            };
            self.0[row] = above as i32;
            row = above;
        }
        row
    }

    /// The number of rows in this one's set.
    pub fn size(&mut self, row: usize) -> usize {
        let root = self.root(row);
        self.0[root].unsigned_abs() as usize
    }

    pub fn unite(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        if a != b {
            let (larger, smaller) = if self.0[a] <= self.0[b] {
                (a, b)
            } else {
                (b, a)
            };
            self.0[larger] += self.0[smaller];
            self.0[smaller] = larger as i32;
        }
    }
}
