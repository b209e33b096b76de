//! Disjoint sets of rows: a union-find with path halving, which threads share without a lock.
//!
//! A set's root is its first row, so whatever a thread reads or writes below a root is some ancestor.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use crate::{Error, Pacer, Result};

/// Marks a row that is in no set.
const LEFT_OUT: u32 = u32::MAX;

/// For each row, how far before it its parent is.
#[derive(Clone, Copy)]
pub struct Sets<'a>(&'a [AtomicU32]);

impl<'a> Sets<'a> {
    /// Puts each row in a set of its own. `numbers` must be zeros, and [`Self::number`] fills them in.
    pub fn new(numbers: &'a mut [u32]) -> Result<Self> {
        if i32::try_from(numbers.len()).is_err() {
            let problem = format!("cannot group more than {} rows", i32::MAX);
            return Err(Error::TooLarge(problem));
        }
        const { assert!(align_of::<AtomicU32>() == align_of::<u32>()) };
        // SAFETY: the two types have one layout, and the numbers are borrowed for as long as this lives.
        Ok(Self(unsafe {
            &*(std::ptr::from_mut(numbers) as *const [AtomicU32])
        }))
    }

    /// For a row that nothing else will be asked about.
    pub fn leave_out(self, row: usize) {
        self.0[row].store(LEFT_OUT, Relaxed);
    }

    #[inline]
    fn parent(self, row: usize) -> usize {
        row - self.0[row].load(Relaxed) as usize
    }

    /// The row that stands for this one's set.
    #[inline]
    pub fn root(self, mut row: usize) -> usize {
        loop {
            let parent = self.parent(row);
            let above = self.parent(parent);
            if above == parent {
                return parent;
            }
            self.0[row].store((row - above) as u32, Relaxed);
            row = above;
        }
    }

    /// Whether two rows are in one set. While another thread unites, it may wrongly say no.
    #[inline]
    pub fn are_one(self, a: usize, b: usize) -> bool {
        self.root(a) == self.root(b)
    }

    pub fn unite(self, a: usize, b: usize) {
        loop {
            let (a, b) = (self.root(a), self.root(b));
            let (later, gap) = (&self.0[a.max(b)], a.abs_diff(b) as u32);
            if gap == 0 || later.compare_exchange(0, gap, Relaxed, Relaxed).is_ok() {
                return;
            }
        }
    }

    /// Ends the sets, and leaves each row's number: from 1 in the order of first rows, or 0 if left out.
    pub fn number(self, pacer: &mut Pacer<'_>) -> Result<()> {
        let mut sets = 0;
        for (row, slot) in self.0.iter().enumerate() {
            let gap = slot.load(Relaxed);
            sets += u32::from(gap == 0);
            let number = match gap {
                0 => sets,
                LEFT_OUT => 0,
                _ => self.0[row - gap as usize].load(Relaxed),
            };
            slot.store(number, Relaxed);
            pacer.advance(1)?;
        }
        Ok(())
    }
}
