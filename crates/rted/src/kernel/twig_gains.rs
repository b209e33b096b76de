//! What a row gains with each column when twigs are folded (see `pair::twigs`).
//!
//! Let the row have the label `p` and the column `q`, and let `c` and `d` be their leaves' labels if
//! they are twigs. A mapping that uses both takes the best of three ways:
//!
//! - `p` with `q`, and their children with each other. A twig's leaf gains `equal` if its label
//!   occurs anywhere below the other node, and otherwise `unequal` if anything is below it;
//! - `p` with `d`; or `c` with `q`. Nothing is then left to map below.
//!
//! If neither is a twig, the children's gain comes from the tables as usual.

use fearless_simd::{Select, Simd, SimdMask};

use crate::Result;
use crate::arena::Arena;
use crate::pair::{Nodes, Paths};
use crate::simd::{Lane, Vector};

/// The trees that the rows and the columns were folded from. The rows' must be the smaller.
#[derive(Clone, Copy)]
pub struct Twigs<'a> {
    pub rows: Nodes<'a>,
    pub columns: Nodes<'a>,
    pub equal: u64,
    pub unequal: u64,
}

/// One vector's worth of a row's steps.
#[derive(Clone, Copy)]
struct Chunk<V> {
    top: V,
    /// For a column that is no twig, the same as `top`.
    leaf: V,
    /// All ones where a twig's leaf finds some partner: if the row is a leaf, a twig, or inner.
    has_partner: [V; 3],
    /// One more than the last row so far that has the label of the column's leaf.
    last_seen: V,
    /// All ones where the label of the row's leaf occurs below an inner column. Cleared after use.
    occurs_below: V,
}

pub struct TwigGains<'a, V> {
    rows: Nodes<'a>,
    unequal: V,
    /// What equal labels gain on top of that.
    bonus: V,
    chunks: &'a mut [Chunk<V>],
    /// For each inner column, the steps of its descendants. The step after them is its own.
    below: &'a [[u32; 2]],
    /// By label: whether any column has it.
    is_in_columns: &'a [bool],
    /// Scratch for [`Self::find_below`].
    occurrences: &'a mut [u64],
}

/// Scratch bytes for each step.
pub const fn bytes_per_step<T>() -> usize {
    7 * size_of::<T>() + 16
}

impl<'a, V: Copy> TwigGains<'a, V> {
    /// `nodes` holds the node of `columns` for each step.
    #[inline(always)]
    pub fn new<S: Simd, T: Lane>(
        simd: S,
        twigs: &Twigs<'a>,
        columns: &Paths<'_>,
        nodes: &[u32],
        arena: &'a Arena<'_>,
    ) -> Result<Self>
    where
        V: Vector<S, T>,
    {
        let splat = |number: u64| V::splat(simd, T::narrow(number));
        let zero = splat(0);
        let blank = Chunk {
            top: zero,
            leaf: zero,
            has_partner: [zero; 3],
            last_seen: zero,
            occurs_below: zero,
        };
        let chunks = arena.filled(nodes.len().div_ceil(V::LEN), blank)?;
        let below = arena.filled(nodes.len(), [0; 2])?;
        let is_in_columns = arena.filled(twigs.rows.len() + 1, false)?;
        let (origins, folded_sizes) = (columns.label, &columns.size[..columns.label.len()]);
        let (sizes, labels) = (
            twigs.columns.size,
            &twigs.columns.label[..twigs.columns.size.len()],
        );
        let (mut step, mut inner) = (0, 0);
        for (chunk, nodes) in chunks.iter_mut().zip(nodes.chunks(V::LEN)) {
            let mut kinds = zero;
            let lanes = chunk
                .top
                .as_mut_slice()
                .iter_mut()
                .zip(chunk.leaf.as_mut_slice())
                .zip(kinds.as_mut_slice());
            for (&node, ((top, leaf), kind)) in nodes.iter().zip(lanes) {
                let origin = origins[node as usize] as usize;
                let size = sizes[origin];
                for (lane, label) in [
                    (top, labels[origin]),
                    (leaf, labels[origin - usize::from(size == 2)]),
                ] {
                    *lane = T::narrow(label.into());
                    is_in_columns[(label as usize).min(is_in_columns.len() - 1)] = true;
                }
                *kind = T::narrow(size.min(3).into());
                below[inner] = [step + 1 - folded_sizes[node as usize], step];
                (step, inner) = (step + 1, inner + usize::from(size > 2));
            }
            chunk.has_partner = [
                zero,
                kinds.simd_gt(splat(1)).select(!zero, zero),
                kinds.simd_eq(splat(2)).select(!zero, zero),
            ];
        }
        Ok(Self {
            rows: twigs.rows,
            unequal: splat(twigs.unequal),
            bonus: splat(twigs.equal - twigs.unequal),
            occurrences: arena.filled(chunks.len(), 0)?,
            chunks,
            below: &below[..inner],
            is_in_columns,
        })
    }

    /// Rows must come in order.
    #[inline(always)]
    pub fn fill<S: Simd, T: Lane>(&mut self, simd: S, rows: &Paths<'_>, row: usize, out: &mut [V])
    where
        V: Vector<S, T>,
    {
        let splat = |number: u64| V::splat(simd, T::narrow(number));
        let origin = rows.label[row] as usize;
        let (size, [p, c]) = (self.rows.size[origin], self.rows.twig_labels(origin));
        if (size == 2) & self.is_in_columns[c as usize] {
            self.find_below(splat(c.into()));
        }
        let (zero, unequal, bonus, p, c) = (
            splat(0),
            self.unequal,
            self.bonus,
            splat(p.into()),
            splat(c.into()),
        );
        let (after_row, first_row) = (splat(row as u64 + 1), splat(rows.leftmost(row) as u64));
        let (kind, row_is_twig) = (
            (size as usize - 1).min(2),
            splat(u64::from(size == 2).wrapping_neg()),
        );
        for (gain, chunk) in out.iter_mut().zip(&mut *self.chunks) {
            let (q, d, seen) = (chunk.top, chunk.leaf, chunk.last_seen);
            let (p_is_d, c_is_d) = (p.simd_eq(d), c.simd_eq(d));
            let d_is_below = (c_is_d.select(!zero, zero) & row_is_twig)
                | seen.simd_gt(first_row).select(!zero, zero);
            let finds_equal = (d_is_below & chunk.has_partner[2])
                | std::mem::replace(&mut chunk.occurs_below, zero);
            let children = (chunk.has_partner[kind] & unequal) + (finds_equal & bonus);
            let straight = p.simd_eq(q).select(bonus, zero) + children;
            *gain = unequal + straight.max((p_is_d | c.simd_eq(q)).select(bonus, zero));
            chunk.last_seen = (p_is_d | c_is_d).select(after_row, seen);
        }
    }

    #[inline(always)]
    fn find_below<S: Simd, T: Lane>(&mut self, label: V)
    where
        V: Vector<S, T>,
    {
        const { assert!(V::LEN <= 32) };
        // For each chunk: a bit for each lane with the label, above one more than the last step before it that has it.
        let mut after_last = 0;
        for (at, (found, chunk)) in self.occurrences.iter_mut().zip(&*self.chunks).enumerate() {
            let bits = (label.simd_eq(chunk.top) | label.simd_eq(chunk.leaf)).to_bitmask();
            *found = bits << 32 | after_last;
            let here = (at * V::LEN) as u64 + u64::from(64 - bits.leading_zeros());
            after_last = std::hint::select_unpredictable(bits == 0, after_last, here);
        }
        for &[first, own] in self.below {
            let (at, lane) = (own as usize / V::LEN, own % V::LEN as u32);
            let found = self.occurrences[at];
            let bits = (found >> 32) as u32 & ((1 << lane) - 1);
            let after_last = std::hint::select_unpredictable(
                bits == 0,
                found as u32,
                own - lane + 32 - bits.leading_zeros(),
            );
            self.chunks[at].occurs_below.as_mut_slice()[lane as usize] =
                T::narrow(u64::from(after_last > first).wrapping_neg());
        }
    }
}
