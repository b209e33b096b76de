//! Disjoint sets of rows: a union-find with union by size and path halving, which threads share.
//!
//! Only a union takes the lock, and there are fewer of those than rows. A search needs none: it
//! writes only below the roots, and whatever it reads or writes there is some ancestor.

use std::sync::Mutex;
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::Relaxed;

use crate::{Error, Result, reserve};

pub struct Sets {
    /// For each row its parent, or at a root the size of its set, negated.
    parents: Vec<AtomicI32>,
    uniting: Mutex<()>,
}

impl Sets {
    /// Room for that many rows.
    pub fn with_capacity(rows: usize) -> Result<Self> {
        if i32::try_from(rows).is_err() {
            return Err(Error::TooLarge(format!(
                "cannot group more than {} rows",
                i32::MAX
            )));
        }
        let (mut parents, uniting) = (Vec::new(), Mutex::new(()));
        reserve(&mut parents, rows)?;
        Ok(Self { parents, uniting })
    }

    /// Adds a row, in a set of its own.
    pub fn push(&mut self) {
        self.parents.push(AtomicI32::new(-1));
    }

    #[inline]
    fn parent(&self, row: usize) -> i32 {
        self.parents[row].load(Relaxed)
    }

    /// The row that stands for this one's set.
    #[inline]
    pub fn root(&self, mut row: usize) -> usize {
        while let Ok(parent) = usize::try_from(self.parent(row)) {
            let Ok(above) = usize::try_from(self.parent(parent)) else {
                return parent;
            };
            self.parents[row].store(above as i32, Relaxed);
            row = above;
        }
        row
    }

    /// Whether two rows are in one set. While another thread unites, it may wrongly say no.
    #[inline]
    pub fn are_one(&self, a: usize, b: usize) -> bool {
        self.root(a) == self.root(b)
    }

    /// The number of rows in this one's set, or 0 if another thread has just moved its root.
    pub fn size(&self, row: usize) -> usize {
        self.parent(self.root(row)).min(0).unsigned_abs() as usize
    }

    pub fn unite(&self, a: usize, b: usize) {
        let _guard = self.uniting.lock().expect("nothing panics under this lock");
        let mut roots = [self.root(a), self.root(b)];
        roots.sort_by_key(|&root| self.parent(root));
        let [larger, smaller] = roots;
        if larger != smaller {
            self.parents[larger].store(self.parent(larger) + self.parent(smaller), Relaxed);
            self.parents[smaller].store(larger as i32, Relaxed);
        }
    }
}
