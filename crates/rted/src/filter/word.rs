//! The string distance of [`super::string`], where the first tree has a bit of one word for each node.
//!
//! The whole table is then three words a column, and so is kept. It says which edits are on a
//! best alignment, which makes it a good guide for [`super::top_down`].

use super::top_down::Choice;
use crate::arena::Arena;
use crate::{Result, TreeRef};

/// The rows of one column from which each edit leads on along a best alignment.
#[derive(Clone, Copy)]
struct Best {
    pair: u64,
    skip_row: u64,
    skip_column: u64,
}

pub struct Word<'a> {
    trees: [&'a TreeRef<'a>; 2],
    columns: &'a [Best],
    /// The edits between the labels as they look.
    pub edits: usize,
}

impl<'a> Word<'a> {
    pub const MOST_ROWS: usize = u64::BITS as usize;

    /// By Myers' steps. The first tree has at most [`Self::MOST_ROWS`] nodes.
    pub fn align(trees: [&'a TreeRef<'a>; 2], arena: &'a Arena<'_>) -> Result<Self> {
        let ([rows, columns], mut rows_with) = (trees.map(|tree| tree.tags()), [0u64; 256]);
        let mut bit = 1;
        for &[symbol, _] in rows {
            rows_with[usize::from(symbol)] |= bit;
            bit <<= 1;
        }
        // The rows where a cell is one more than the cell above it, and those where it is one less.
        let (mut rises, mut falls) = (u64::MAX, 0);
        let table = arena.collect(
            columns.len(),
            #[inline(always)]
            |column| {
                let equal = rows_with[usize::from(columns[column][0])];
                let as_diagonal = ((equal & rises).wrapping_add(rises) ^ rises) | equal | falls;
                let (up, low) = (falls | !(as_diagonal | rises), rises & as_diagonal);
                let shifted_up = up << 1 | 1;
                (rises, falls) = (
                    low << 1 | !(as_diagonal | shifted_up),
                    shifted_up & as_diagonal,
                );
                Best {
                    pair: equal | !as_diagonal,
                    skip_row: rises,
                    skip_column: up,
                }
            },
        )?;
        let count = |bits: u64| (bits & bit.wrapping_sub(1)).count_ones() as usize;
        Ok(Self {
            trees,
            columns: table,
            edits: columns.len() + count(rises) - count(falls),
        })
    }

    /// A best edit for two nodes that end forests of those sizes. Of several, it is the one that suits their shapes.
    #[inline(always)]
    pub fn guide(&self, [v, w]: [usize; 2], [n, m]: [usize; 2]) -> Choice {
        let (best, [a, b]) = (self.columns[w], self.trees);
        let is_best = |rows: u64| rows >> v & 1 == 1;
        if is_best(best.pair) && a.subtree_size(v) == b.subtree_size(w) {
            Choice::Map
        } else if is_best(best.skip_row) && n > m {
            Choice::Delete
        } else if is_best(best.skip_column) && n < m {
            Choice::Insert
        } else if is_best(best.pair) {
            Choice::Map
        } else if is_best(best.skip_row) {
            Choice::Delete
        } else {
            Choice::Insert
        }
    }
}
