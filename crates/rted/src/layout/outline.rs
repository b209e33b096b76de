//! A forest's shape in as few passes as can be, for pairs whose tables take less time than a [`super::Layout`].

use std::hint::select_unpredictable;

use fearless_simd::{Select, Simd, SimdBase, SimdMask, u32x16};

use super::{Direction, Span};
use crate::arena::Arena;
use crate::prices::{Extent, real};
use crate::simd::{Kernel, Vector, dispatch_along};
use crate::{Backend, Result};

/// Sizes are tested this many at a time.
const ROUND: usize = 32;

/// What a price needs to know of a forest, and what its [`super::Lines`] are made from.
#[derive(Clone, Copy)]
pub struct Outline<'a> {
    pub(super) size: &'a [u32],
    /// For each leaf, the size of the top of its left path. The first leaf has 0, which no node has,
    /// since its table goes on to the end of the forest.
    pub(super) tops: &'a [u32],
    /// The nodes that are neither leaves nor twigs. Only these take scalar work.
    pub(super) larger: &'a [u32],
    /// The nodes that folding leaves.
    pub folded: f32,
    /// By direction, how many tables cover a node on average.
    cover: [f32; 2],
}

impl<'a> Outline<'a> {
    /// What a node takes here, as a line in both directions, for its depth and for its label's number.
    pub const BYTES_PER_NODE: usize = 28;

    #[inline]
    pub fn new(span: Span<'_>, backend: Backend, arena: &'a Arena<'_>) -> Result<Self> {
        dispatch_along(backend, Outlining { span, arena })
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.size.len()
    }

    #[inline(always)]
    pub fn extent(&self, direction: Direction) -> Extent {
        Extent {
            nodes: real(self.len()),
            folded: self.folded,
            cover: self.cover[direction as usize],
        }
    }

    /// The paper's count: the nodes of the whole, and of each other subtree that tops a path.
    pub fn subforests(&self, direction: Direction) -> u64 {
        let nodes = self.size.iter().zip(0..);
        let tops = nodes.filter(|&(&size, node)| match direction {
            Direction::Left => self.tops[node + 1 - size as usize] == size,
            Direction::Right => self.size.get(node + 1) == Some(&1),
        });
        self.size.len() as u64 + tops.map(|(&size, _)| u64::from(size)).sum::<u64>()
    }
}

/// Lists the nodes that are neither leaves nor twigs. `larger` has a place for each node.
#[inline(always)]
fn find_larger<'l, S: Simd>(simd: S, size: &[u32], larger: &'l mut [u32]) -> &'l [u32] {
    let mut count = 0;
    for (first, sizes) in (0..).step_by(ROUND).zip(size.as_chunks::<ROUND>().0) {
        let mut bits = 0;
        for (at, sizes) in (0..).step_by(16).zip(sizes.as_chunks().0) {
            bits |= u32x16::load_array_ref(simd, sizes)
                .simd_gt(u32x16::splat(simd, 2))
                .to_bitmask()
                << at;
        }
        while bits != 0 {
            larger[count] = first + bits.trailing_zeros();
            (count, bits) = (count + 1, bits & (bits - 1));
        }
    }
    &larger[..count]
}

struct Outlining<'a, 's, 'h> {
    span: Span<'s>,
    arena: &'a Arena<'h>,
}

impl<'a> Kernel<u8> for Outlining<'a, '_, '_> {
    type Output = Result<Outline<'a>>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, u8>>(self, simd: S) -> Self::Output {
        let (span, nodes) = (self.span, self.span.len());
        // Zeros follow the sizes, up to a whole round and beyond.
        let padded = nodes.next_multiple_of(ROUND);
        let (size, rest) = self
            .arena
            .collect(3 * padded + 8, |_| 0u32)?
            .split_at_mut(padded + 8);
        let (tops, larger) = rest.split_at_mut(padded);
        span.tree.copy_sizes(span.start, &mut size[..nodes]);
        // Until a larger node says otherwise, a path ends with its leaf or its twig.
        let (one, two) = (u32x16::splat(simd, 1), u32x16::splat(simd, 2));
        let mut twigs = 0;
        for (tops, next) in tops
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(size[1..].as_chunks().0)
        {
            let is_twig = u32x16::load_array_ref(simd, next).simd_eq(two);
            is_twig.select(two, one).store_array(tops);
            twigs += is_twig.to_bitmask().count_ones();
        }
        let (larger, mut tabled) = (find_larger(simd, size, larger), [nodes as u64; 2]);
        for &node in larger {
            let [own, next] = [size[node as usize], size[node as usize + 1]];
            // A path's table grows with each node on it. A node is a last child just if an inner node follows it.
            let top = &mut tops[(node + 1 - own) as usize];
            let grown = own - select_unpredictable(*top > 2, *top, 0);
            let is_first = node + 1 == own;
            tabled[0] += u64::from(select_unpredictable(is_first, 0, grown));
            tabled[1] += u64::from(select_unpredictable(next == 1, own, 0));
            *top = own;
        }
        tops[0] = 0;
        Ok(Outline {
            size: &size[..nodes],
            tops,
            larger,
            folded: real(nodes - twigs as usize),
            cover: [
                tabled[0] as i64 as f32 / real(nodes),
                tabled[1] as i64 as f32 / real(nodes),
            ],
        })
    }
}
