//! The string distance of [`super::string`], where the first tree has a bit of one word for each node.
//!
//! The whole table is then three words a column, and so is kept. It says which edits are on a
//! best alignment, which makes it a good guide for [`super::top_down`].

use super::string::{MyersColumn, RISES};
use super::top_down::Choice;
use crate::arena::Arena;
use crate::{Result, TreeRef};

/// The rows of one column from which each edit leads on along a best alignment.
#[derive(Clone, Copy)]
struct BestEdits {
    pair: u64,
    skip_row: u64,
    skip_column: u64,
}

pub struct Word<'a> {
    trees: [&'a TreeRef<'a>; 2],
    columns: &'a [BestEdits],
    /// The edits between the labels as they look.
    pub edits: usize,
}

impl<'a> Word<'a> {
    pub const MOST_ROWS: usize = u64::BITS as usize;

    /// The first tree has at most [`Self::MOST_ROWS`] nodes.
    pub fn align(trees: [&'a TreeRef<'a>; 2], arena: &'a Arena<'_>) -> Result<Self> {
        let ([rows, columns], mut rows_with) = (trees.map(|tree| tree.tags()), [0u64; 256]);
        let mut bit = 1;
        for &[symbol, _] in rows {
            rows_with[usize::from(symbol)] |= bit;
            bit <<= 1;
        }
        let mut column = MyersColumn::<u64>::first(Self::MOST_ROWS);
        let table = arena.collect(
            columns.len(),
            #[inline(always)]
            |at| {
                let equal = rows_with[usize::from(columns[at][0])];
                let across = column.advance(equal, RISES);
                BestEdits {
                    pair: equal | !across.level,
                    skip_row: column.rises,
                    skip_column: across.rises,
                }
            },
        )?;
        Ok(Self {
            trees,
            columns: table,
            edits: column.last_cell(columns.len(), bit.wrapping_sub(1)),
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
