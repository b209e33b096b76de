//! What one row gains with each column, a vector at a time, apart from the children of inner nodes.
//!
//! A twig needs no table. Let the row have the label `p` and the column `q`, and let `c` and `d` be
//! their leaves' labels if they are twigs. A mapping that uses both takes the best of three ways:
//!
//! - `p` with `q`, and their children with each other. A twig's leaf then takes the best partner
//!   anywhere below the other node: one with its own label, or else the dearest;
//! - `p` with `d`; or `c` with `q`. Nothing is then left to map below.
//!
//! So with unit costs `{k{v}}` gains 1 + 2 with `{x{y}{z{v}}}`, and 2 with the leaf `{v}`.

use std::ops::Range;

use fearless_simd::{Select, Simd, SimdMask};

use super::{Gains, Inner};
use crate::Result;
use crate::arena::Arena;
use crate::costs::Weights;
use crate::layout::Paths;
use crate::simd::{Lane, Vector, larger};

/// How a kernel meets twigs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Twigs {
    /// As any other inner node, with tables.
    Tabled,
    /// As two rows or columns, but with the gain of their children from the closed form.
    Closed,
    /// As one row or column.
    Folded,
}

/// Gains come in vectors of this many bytes, whatever the kernel's own are.
const VECTOR_BYTES: usize = 32;

/// That many lanes, and those that fill up their last vector.
#[inline(always)]
pub fn padded<T>(lanes: usize) -> usize {
    lanes.next_multiple_of(VECTOR_BYTES / size_of::<T>())
}

/// What is kept for each step, as an array each.
#[derive(Clone, Copy)]
enum Plane {
    Label,
    /// For a column that is no twig, its own label again.
    LeafLabel,
    /// 1 for a leaf, 2 for a twig, 3 for the rest.
    Kind,
    /// One more than the last row so far that has the label of the column's leaf.
    LastSeen,
    /// All ones where the label of the row's leaf occurs below an inner column. Cleared after use.
    OccursBelow,
    // The rest are for costs by label: see `Weights`.
    Weight,
    LeafWeight,
    LeafEqual,
    HeaviestBelow,
}

/// The steps that a row is wanted for.
#[derive(Clone)]
pub struct Window<'a> {
    pub steps: Range<usize>,
    /// Those of them that are inner nodes. Only twigs need this.
    pub inner: &'a [Inner],
}

pub struct RowGains<'a, T> {
    gains: Gains<'a>,
    twigs: Twigs,
    /// The column of each step.
    origins: &'a [u32],
    planes: &'a mut [T],
    stride: usize,
    /// By label: whether any column has it.
    is_in_columns: &'a [bool],
    /// Scratch for [`Self::find_below`].
    occurrences: &'a mut [u64],
}

impl<'a, T: Lane> RowGains<'a, T> {
    fn planes(gains: &Gains<'_>, twigs: Twigs) -> usize {
        match (gains.has_weights(), twigs) {
            (false, Twigs::Tabled) => 1,
            (false, _) => Plane::OccursBelow as usize + 1,
            (true, _) => Plane::HeaviestBelow as usize + 1,
        }
    }

    /// The memory for that many steps.
    pub fn bytes(gains: &Gains<'_>, twigs: Twigs, steps: usize) -> usize {
        let for_twigs = usize::from(twigs != Twigs::Tabled) * (gains.labels + 2 * steps);
        Self::planes(gains, twigs) * (steps * size_of::<T>() + 2 * VECTOR_BYTES) + for_twigs + 256
    }

    /// Unless twigs are tabled, a lane must hold the number of rows.
    pub fn new(
        gains: Gains<'a>,
        twigs: Twigs,
        origins: &'a [u32],
        arena: &'a Arena<'_>,
    ) -> Result<Self> {
        let stride = padded::<T>(origins.len()) + padded::<T>(1);
        let planes = arena.filled(Self::planes(&gains, twigs) * stride, T::NONE)?;
        let (size, label) = (
            gains.columns.size,
            &gains.columns.label[..gains.columns.size.len()],
        );
        let (mut is_in_columns, mut occurrences) = (&mut [][..], &mut [][..]);
        let (tops, rest) = planes.split_at_mut(stride);
        if twigs == Twigs::Tabled {
            for (top, &origin) in tops.iter_mut().zip(origins) {
                *top = T::narrow(label[origin as usize].into());
            }
        } else {
            is_in_columns = arena.filled(gains.labels + 1, false)?;
            occurrences = arena.filled(stride / padded::<T>(1), 0)?;
            let (leaves, kinds) = rest.split_at_mut(stride);
            for (((top, leaf), kind), &origin) in
                tops.iter_mut().zip(leaves).zip(kinds).zip(origins)
            {
                let size = size[origin as usize];
                for (lane, node) in [(top, origin), (leaf, origin - u32::from(size == 2))] {
                    *lane = T::narrow(label[node as usize].into());
                    is_in_columns[(label[node as usize] as usize).min(gains.labels)] = true;
                }
                *kind = T::narrow(size.min(3).into());
            }
        }
        for (step, &origin) in origins
            .iter()
            .enumerate()
            .take_while(|_| gains.has_weights())
        {
            let [top, leaf] =
                twig_nodes(size, origin as usize).map(|node| gains.columns.costs.weights[node]);
            for (plane, weight) in
                (Plane::Weight as usize..).zip([top.own, leaf.own, leaf.equal, top.heaviest_below])
            {
                planes[plane * stride + step] = T::narrow(weight);
            }
        }
        Ok(Self {
            gains,
            twigs,
            origins,
            planes,
            stride,
            is_in_columns,
            occurrences,
        })
    }

    /// Readies the window for the row after `earlier`, as if just those had come before it.
    /// `last_row_of` has a zero for each label and one more, and is left so.
    pub fn restart(
        &mut self,
        rows: &Paths<'_>,
        earlier: Range<usize>,
        steps: &Range<usize>,
        last_row_of: &mut [u32],
    ) {
        if self.twigs == Twigs::Tabled {
            return;
        }
        let (leaves, seen) = self
            .planes
            .split_at_mut(Plane::LastSeen as usize * self.stride);
        if earlier.is_empty() {
            return seen[steps.clone()].fill(T::NONE);
        }
        let (tree, unknown) = (self.gains.rows, self.gains.labels);
        let labels = |row: usize| {
            twig_nodes(tree.size, rows.origin[row] as usize)
                .map(|node| (tree.label[node] as usize).min(unknown))
        };
        for row in earlier.clone() {
            labels(row)
                .into_iter()
                .for_each(|label| last_row_of[label] = row as u32 + 1);
        }
        let leaves = &leaves[Plane::LeafLabel as usize * self.stride..][steps.clone()];
        for (seen, &leaf) in seen[steps.clone()].iter_mut().zip(leaves) {
            *seen = T::narrow(last_row_of[(leaf.into() as usize).min(unknown)].into());
        }
        earlier
            .flat_map(labels)
            .for_each(|label| last_row_of[label] = 0);
    }

    /// Writes [`padded`] gains to `out`. Unless twigs are tabled, rows must come in order.
    #[inline(always)]
    pub fn fill<S: Simd>(
        &mut self,
        simd: S,
        rows: &Paths<'_>,
        row: usize,
        window: &Window<'_>,
        out: &mut [T],
    ) -> Result<()> {
        let (origin, steps) = (rows.origin[row] as usize, &window.steps);
        let out = &mut out[..padded::<T>(steps.len())];
        assert!(steps.start + out.len() <= self.stride);
        if self.twigs == Twigs::Tabled {
            let mut lanes = Lanes::<S, T> {
                simd,
                planes: &mut self.planes[window.steps.start..],
                stride: self.stride,
            };
            lanes.plain::<T::Bits256<S>>(&self.gains, origin, out);
        } else {
            self.fill_twigs(simd, rows, row, window, out);
        }
        match self.gains.has_own_renames(origin) {
            true => self.fill_each(origin, steps.clone(), out),
            false => Ok(()),
        }
    }

    /// Apart, so that it is compiled once for all kernels and widths.
    #[inline(never)]
    fn fill_twigs<S: Simd>(
        &mut self,
        simd: S,
        rows: &Paths<'_>,
        row: usize,
        window: &Window<'_>,
        out: &mut [T],
    ) {
        simd.vectorize(
            #[inline(always)]
            || {
                let origin = rows.origin[row] as usize;
                let mut lanes = Lanes::<S, T> {
                    simd,
                    planes: &mut self.planes[window.steps.start..],
                    stride: self.stride,
                };
                let tree = self.gains.rows;
                let (kind, nodes) = (tree.size[origin].min(3), twig_nodes(tree.size, origin));
                let labels = nodes.map(|node| tree.label[node]);
                if (kind == 2) & self.is_in_columns[(labels[1] as usize).min(self.gains.labels)] {
                    lanes.find_below::<T::Bits256<S>>(labels[1], window, self.occurrences);
                }
                let row = TwigRow {
                    kind,
                    labels,
                    subtree: rows.leftmost(row)..row + 1,
                    crosses: self.twigs == Twigs::Folded,
                };
                match self.gains.has_weights() {
                    false => lanes.uniform_twigs::<T::Bits256<S>>(&self.gains, row, out),
                    true => lanes.weighted_twigs::<T::Bits256<S>>(
                        &self.gains,
                        row,
                        nodes.map(|node| tree.costs.weights[node]),
                        out,
                    ),
                }
            },
        );
    }

    /// For a row with renames that have prices of their own.
    #[inline(never)]
    fn fill_each(&self, origin: usize, steps: Range<usize>, out: &mut [T]) -> Result<()> {
        let gains = self.gains;
        for (gain, &column) in out.iter_mut().zip(&self.origins[steps]) {
            *gain = T::narrow(gains.of(origin, column as usize)?);
        }
        Ok(())
    }
}

/// The node, then its leaf if it is a twig, or else the node again.
#[inline(always)]
fn twig_nodes(size: &[u32], node: usize) -> [usize; 2] {
    [node, node - usize::from(size[node] == 2)]
}

struct TwigRow {
    /// As [`Plane::Kind`].
    kind: u32,
    labels: [u32; 2],
    /// The rows at and below it.
    subtree: Range<usize>,
    /// Whether a node may pair with the other's leaf.
    crosses: bool,
}

/// The planes, from a window's first step on. Each has lanes for all of the window's vectors.
struct Lanes<'p, S, T> {
    simd: S,
    planes: &'p mut [T],
    stride: usize,
}

impl<S: Simd, T: Lane> Lanes<'_, S, T> {
    #[inline(always)]
    fn splat<V: Vector<S, T>>(&self, number: impl Into<u64>) -> V {
        V::splat(self.simd, T::narrow(number.into()))
    }

    /// All ones if `is_set`.
    #[inline(always)]
    fn mask<V: Vector<S, T>>(&self, is_set: bool) -> V {
        self.splat(u64::from(is_set).wrapping_neg())
    }

    #[inline(always)]
    fn lanes(&mut self, plane: Plane, at: usize, count: usize) -> &mut [T] {
        let start = plane as usize * self.stride + at;
        debug_assert!(start + count <= self.planes.len());
        // SAFETY: `fill` has checked the window against the stride, and reads only the planes
        // that `new` made for these costs and twigs.
        unsafe { self.planes.get_unchecked_mut(start..start + count) }
    }

    #[inline(always)]
    fn load<V: Vector<S, T>>(&mut self, plane: Plane, at: usize) -> V {
        V::from_slice(self.simd, self.lanes(plane, at, V::LEN))
    }

    /// Moves the state of twigs on by a row, and gives where the row's leaf has an equal label
    /// below the column, and where the column's leaf has one below the row.
    #[inline(always)]
    fn equals_below<V: Vector<S, T>>(
        &mut self,
        at: usize,
        [p, c]: [V; 2],
        [first, end]: [V; 2],
    ) -> [V; 2] {
        let (d, seen): (V, V) = (
            self.load(Plane::LeafLabel, at),
            self.load(Plane::LastSeen, at),
        );
        let (zero, occurs): (V, V) = (self.splat(0u8), self.load(Plane::OccursBelow, at));
        (p.simd_eq(d) | c.simd_eq(d))
            .select(end, seen)
            .store_slice(self.lanes(Plane::LastSeen, at, V::LEN));
        zero.store_slice(self.lanes(Plane::OccursBelow, at, V::LEN));
        let is_twig = self
            .load::<V>(Plane::Kind, at)
            .simd_eq(self.splat::<V>(2u8));
        [
            occurs | (is_twig & c.simd_eq(d)).select(!zero, zero),
            (is_twig & seen.simd_gt(first)).select(!zero, zero),
        ]
    }

    #[inline(always)]
    fn plain<V: Vector<S, T>>(&mut self, gains: &Gains<'_>, origin: usize, out: &mut [T]) {
        let p: V = self.splat(gains.rows.label[origin]);
        let outs = (0..).step_by(V::LEN).zip(out.chunks_exact_mut(V::LEN));
        if let Some(weights) = gains.rows.costs.weights.get(origin) {
            let (own, rename): (V, V) = (self.splat(weights.own), self.splat(gains.usual.rename));
            for (at, out) in outs {
                let column = [self.load(Plane::Label, at), self.load(Plane::Weight, at)];
                pair([p, own], column, rename).store_slice(out);
            }
        } else {
            let (equal, unequal): (V, V) = (
                self.splat(gains.usual.equal()),
                self.splat(gains.usual.unequal()),
            );
            for (at, out) in outs {
                self.load::<V>(Plane::Label, at)
                    .simd_eq(p)
                    .select(equal, unequal)
                    .store_slice(out);
            }
        }
    }

    #[inline(always)]
    fn uniform_twigs<V: Vector<S, T>>(&mut self, gains: &Gains<'_>, row: TwigRow, out: &mut [T]) {
        let (zero, unequal): (V, V) = (self.splat(0u8), self.splat(gains.usual.unequal()));
        // What equal labels gain on top of that.
        let bonus: V = self.splat(gains.usual.equal() - gains.usual.unequal());
        let (p, c): (V, V) = (self.splat(row.labels[0]), self.splat(row.labels[1]));
        let subtree: [V; 2] = [
            self.splat(row.subtree.start as u64),
            self.splat(row.subtree.end as u64),
        ];
        let (is_twig, crossed_bonus): (V, V) = (
            self.mask(row.kind == 2),
            bonus & self.mask::<V>(row.crosses),
        );
        // A twig's leaf finds some partner if both nodes have children: the kinds 2 and 2, or 2 and 3.
        let (two, partner): (V, V) = (self.splat(2u8), unequal & self.mask::<V>(row.kind > 1));
        let also: V = self.splat(2 + u32::from(row.kind == 2));
        for (at, out) in (0..).step_by(V::LEN).zip(out.chunks_exact_mut(V::LEN)) {
            let (q, d, kind): (V, V, V) = (
                self.load(Plane::Label, at),
                self.load(Plane::LeafLabel, at),
                self.load(Plane::Kind, at),
            );
            let [below_column, below_row] = self.equals_below(at, [p, c], subtree);
            let children = (kind.simd_eq(two) | kind.simd_eq(also)).select(partner, zero)
                + (((below_column & is_twig) | below_row) & bonus);
            let straight = p.simd_eq(q).select(bonus, zero) + children;
            let crossed = (p.simd_eq(d) | c.simd_eq(q)).select(crossed_bonus, zero);
            (unequal + larger(straight, crossed)).store_slice(out);
        }
    }

    #[inline(always)]
    fn weighted_twigs<V: Vector<S, T>>(
        &mut self,
        gains: &Gains<'_>,
        row: TwigRow,
        [top, leaf]: [Weights; 2],
        out: &mut [T],
    ) {
        let p: [V; 2] = [self.splat(row.labels[0]), self.splat(top.own)];
        let c: [V; 2] = [self.splat(row.labels[1]), self.splat(leaf.own)];
        let subtree: [V; 2] = [
            self.splat(row.subtree.start as u64),
            self.splat(row.subtree.end as u64),
        ];
        let (rename, heaviest, equal): (V, V, V) = (
            self.splat(gains.usual.rename),
            self.splat(top.heaviest_below),
            self.splat(leaf.equal),
        );
        let (is_twig, is_parent, crosses): (V, V, V) = (
            self.mask(row.kind == 2),
            self.mask(row.kind > 1),
            self.mask(row.crosses),
        );
        let (zero, one, two): (V, V, V) = (self.splat(0u8), self.splat(1u8), self.splat(2u8));
        for (at, out) in (0..).step_by(V::LEN).zip(out.chunks_exact_mut(V::LEN)) {
            let q = [self.load(Plane::Label, at), self.load(Plane::Weight, at)];
            let d = [
                self.load(Plane::LeafLabel, at),
                self.load(Plane::LeafWeight, at),
            ];
            let kind: V = self.load(Plane::Kind, at);
            let [below_column, below_row] = self.equals_below(at, [p[0], c[0]], subtree);
            let renamed = less(c[1] + self.load::<V>(Plane::HeaviestBelow, at), rename);
            let by_own_leaf = larger(
                kind.simd_gt(one).select(renamed, zero),
                below_column & equal,
            );
            let renamed = kind
                .simd_eq(two)
                .select(less(heaviest + d[1], rename), zero);
            let by_other_leaf = larger(renamed, below_row & self.load::<V>(Plane::LeafEqual, at));
            let straight =
                pair(p, q, rename) + larger(by_own_leaf & is_twig, by_other_leaf & is_parent);
            larger(
                straight,
                larger(pair(p, d, rename), pair(c, q, rename)) & crosses,
            )
            .store_slice(out);
        }
    }

    /// Marks the inner columns that have `label` below them.
    #[inline(always)]
    fn find_below<V: Vector<S, T>>(
        &mut self,
        label: u32,
        window: &Window<'_>,
        occurrences: &mut [u64],
    ) {
        const { assert!(V::LEN <= 32) };
        let (label, start): (V, u32) = (self.splat(label), window.steps.start as u32);
        // For each vector: a bit for each lane with the label, above one more than the last step before it that has it.
        let mut after_last = 0;
        for (at, found) in (0..window.steps.len())
            .step_by(V::LEN)
            .zip(&mut *occurrences)
        {
            let (q, d): (V, V) = (self.load(Plane::Label, at), self.load(Plane::LeafLabel, at));
            let bits = (label.simd_eq(q) | label.simd_eq(d)).to_bitmask();
            *found = bits << 32 | after_last;
            let here = at as u64 + u64::from(64 - bits.leading_zeros());
            after_last = std::hint::select_unpredictable(bits == 0, after_last, here);
        }
        let marks = self.lanes(Plane::OccursBelow, 0, window.steps.len());
        for inner in window.inner {
            let own = inner.step - start;
            let (found, lane) = (occurrences[own as usize / V::LEN], own % V::LEN as u32);
            let bits = (found >> 32) as u32 & ((1 << lane) - 1);
            let here = own - lane + 32 - bits.leading_zeros();
            let after_last = std::hint::select_unpredictable(bits == 0, found as u32, here);
            marks[own as usize] =
                T::narrow(u64::from(after_last > inner.first - start).wrapping_neg());
        }
    }
}

/// `a - b`, or 0.
#[inline(always)]
fn less<S: Simd, T: Lane, V: Vector<S, T>>(a: V, b: V) -> V {
    larger(a, b) - b
}

/// The gain of two nodes, each a label and a weight.
#[inline(always)]
fn pair<S: Simd, T: Lane, V: Vector<S, T>>(
    [x, x_weight]: [V; 2],
    [y, y_weight]: [V; 2],
    rename: V,
) -> V {
    let both = x_weight + y_weight;
    x.simd_eq(y).select(both, less(both, rename))
}
