//! The string distance of [`super::string`], where the first tree has a bit of one word for each node.
//!
//! The whole table is then four words a column, and so is kept. It says which edits are on a
//! best alignment, which makes it a good guide for [`super::top_down`].

use fearless_simd::{Simd, SimdMask};

use super::string::{MyersColumn, RISES};
use super::top_down::{self, Choice};
use crate::arena::Arena;
use crate::costs::CostModel;
use crate::simd::{Kernel, Vector, dispatch};
use crate::{Backend, Result, TreeRef};

/// The rows of one column from which each edit leads on along a best alignment.
#[derive(Clone, Copy)]
struct BestEdits {
    pair: u64,
    skip_row: u64,
    skip_column: u64,
    /// And those whose tags are the column's.
    equal: u64,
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
    pub fn align(
        trees: [&'a TreeRef<'a>; 2],
        backend: Backend,
        arena: &'a Arena<'_>,
    ) -> Result<Self> {
        dispatch(backend, backend.widest(), Aligning { trees, arena })
    }

    /// The cost of the mapping that the table leads to from the top down.
    #[inline]
    pub fn guided_cost(&self, model: &CostModel<'_>, arena: &Arena<'_>) -> Result<u64> {
        // Plain arrays make each step half as long as the stored columns would.
        let ([a, b], [n, m]) = (self.trees, self.trees.map(|tree| tree.size()));
        let (sizes, ends) = arena.filled(2 * (n + m + 1), 0)?.split_at_mut(n + m);
        let (sizes, ends) = (sizes.split_at_mut(n), ends.split_at_mut(n + 1));
        a.copy_sizes(0, sizes.0);
        b.copy_sizes(0, sizes.1);
        let labels = [a.labels(ends.0), b.labels(ends.1)];
        let uniform = (model.is_uniform()).then(|| [model.usual.unequal(), model.usual.equal()]);
        let gain = top_down::gain(
            [n, m],
            #[inline(always)]
            |[v, w]| [sizes.0[v] as usize, sizes.1[w] as usize],
            #[inline(always)]
            |[v, w]| {
                let is_equal =
                    self.columns[w].equal >> v & 1 == 1 && labels[0].is_same(v, &labels[1], w);
                match uniform {
                    Some(gains) => Ok(gains[usize::from(is_equal)]),
                    None => model.gain(v, w, is_equal),
                }
            },
            #[inline(always)]
            |nodes, sizes, forests| self.guide(nodes, sizes, forests),
            arena,
        );
        Ok(model.total - gain?)
    }

    /// A best edit for two nodes of those `sizes`, which end forests of `n` and `m`. Of several, it is the one that suits their shapes.
    #[inline(always)]
    fn guide(&self, [v, w]: [usize; 2], sizes: [usize; 2], [n, m]: [usize; 2]) -> Choice {
        let best = &self.columns[w];
        let is_best = |rows: u64| rows >> v & 1 == 1;
        if is_best(best.pair) && sizes[0] == sizes[1] {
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

struct Aligning<'a, 'h> {
    trees: [&'a TreeRef<'a>; 2],
    arena: &'a Arena<'h>,
}

impl<'a> Kernel<u16> for Aligning<'a, '_> {
    type Output = Result<Word<'a>>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, u16>>(self, simd: S) -> Result<Word<'a>> {
        let ([rows, columns], mut tags) =
            (self.trees.map(|tree| tree.tags()), [0; Word::MOST_ROWS]);
        // A row depends on none after it, so those that only fill the word do no harm.
        bytemuck::cast_slice_mut(&mut tags)[..rows.len()].copy_from_slice(rows);
        let mut column = MyersColumn::<u64>::first(Word::MOST_ROWS);
        let table = self.arena.collect(
            columns.len(),
            #[inline(always)]
            |at| {
                let (tag, mut equal) = (V::splat(simd, u16::from_ne_bytes(columns[at])), 0);
                for tags in tags.chunks_exact(V::LEN).rev() {
                    equal = equal << V::LEN | V::from_slice(simd, tags).simd_eq(tag).to_bitmask();
                }
                let across = column.advance(equal, RISES);
                BestEdits {
                    equal,
                    pair: equal | !across.level,
                    skip_row: column.rises,
                    skip_column: across.rises,
                }
            },
        )?;
        Ok(Word {
            trees: self.trees,
            columns: table,
            edits: column.last_cell(columns.len(), u64::MAX >> (Word::MOST_ROWS - rows.len())),
        })
    }
}
