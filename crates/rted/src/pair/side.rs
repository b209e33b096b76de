//! One tree as flat arrays, read left to right or in its mirror image.

use std::cell::OnceCell;

use super::{Census, Span};
use crate::Result;
use crate::arena::Arena;

/// Which paths a kernel follows. Right paths are the left paths of the mirror image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Left,
    Right,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    pub fn opposite(self) -> Self {
        Self::BOTH[1 - self as usize]
    }
}

/// A tree or subtree in the postorder of one direction.
///
/// Each left path with an inner node has a *table*, which covers the nodes below the path's top.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub size: &'a [u32],
    pub label: &'a [u32],
    /// Inner nodes are numbered from 1, the same in both directions. Every leaf has 0.
    pub slot: &'a [u32],
    /// The node's place in the whole tree's other direction.
    pub other: &'a [u32],
    /// The tables of the whole tree that cover the node.
    covering: &'a [u32],
    /// How many of those lie outside this subtree.
    outside: u32,
}

impl View<'_> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.size.len()
    }

    #[inline(always)]
    pub fn root(&self) -> usize {
        self.len() - 1
    }

    #[inline(always)]
    pub fn is_leaf(&self, node: usize) -> bool {
        self.size[node] == 1
    }

    #[inline(always)]
    pub fn leftmost(&self, node: usize) -> usize {
        node + 1 - self.size[node] as usize
    }

    /// The depth, plus a constant, modulo 2^32: only differences mean anything.
    #[inline(always)]
    pub fn depth(&self, node: usize) -> u32 {
        (self.other[node] + self.leftmost(node) as u32).wrapping_neg()
    }

    /// The tables that cover the node. The root's table covers the root too, to give the result.
    #[inline(always)]
    pub fn tables(&self, node: usize) -> usize {
        if node == self.root() {
            1
        } else {
            (self.covering[node] - self.outside) as usize
        }
    }

    /// The tables above that of the node's own left path.
    #[inline(always)]
    pub fn level(&self, node: usize) -> usize {
        match node.checked_sub(1) {
            Some(before) => {
                (self.covering[before] - self.outside) as usize - usize::from(!self.is_leaf(node))
            }
            None => 0,
        }
    }

    /// The tables that cover the node or end at it.
    #[inline(always)]
    pub fn reach(&self, node: usize) -> usize {
        (self.covering[node - usize::from(!self.is_leaf(node))] - self.outside) as usize
    }

    pub fn subtree(&self, root: usize) -> Self {
        let nodes = self.leftmost(root)..root + 1;
        Self {
            size: &self.size[nodes.clone()],
            label: &self.label[nodes.clone()],
            slot: &self.slot[nodes.clone()],
            other: &self.other[nodes.clone()],
            covering: &self.covering[nodes],
            outside: self.covering[root - usize::from(!self.is_leaf(root))] - 1,
        }
    }

    /// The children of `node`, last first.
    pub fn children(&self, node: usize) -> impl Iterator<Item = usize> {
        let first = self.leftmost(node);
        let before = move |at: usize| (at > first).then(|| at - 1);
        std::iter::successors(before(node), move |&child| before(self.leftmost(child)))
    }

    /// The child with the largest subtree; the last of them on a tie.
    pub fn heavy_child(&self, node: usize) -> Option<usize> {
        self.children(node)
            .min_by_key(|&child| std::cmp::Reverse(self.size[child]))
    }
}

/// One tree of a pair. Its mirror image is made on first use.
pub struct Side<'a> {
    pub plain: View<'a>,
    /// The number of inner nodes.
    pub inner: usize,
    /// The mirror image's `covering`, in plain order.
    covering_right: &'a [u32],
    table_rows: [u64; 2],
    mirrored: OnceCell<View<'a>>,
    censuses: [OnceCell<Census<'a>>; 2],
    arena: &'a Arena<'a>,
}

impl<'a> Side<'a> {
    /// One more label than the span has nodes puts a root above it.
    pub fn of_span(span: Span<'_>, label: &'a [u32], arena: &'a Arena<'a>) -> Result<Self> {
        let size = arena.filled(label.len(), label.len() as u32)?;
        span.tree.copy_sizes(span.start, &mut size[..span.len()]);
        Self::new(size, label, arena)
    }

    /// `size` holds the subtree sizes of one tree, in postorder.
    pub fn new(size: &'a [u32], label: &'a [u32], arena: &'a Arena<'a>) -> Result<Self> {
        let n = size.len();
        let (slot, rest) = arena.filled(6 * n, 0u32)?.split_at_mut(n);
        let (other, rest) = rest.split_at_mut(n);
        let (covering, rest) = rest.split_at_mut(n);
        let (covering_right, rest) = rest.split_at_mut(n);
        // For each leaf, the inner nodes and the right tables that start there.
        let (starting, _) = rest.as_chunks_mut::<2>();
        let starting = &mut starting[..n];

        // From the root down, without branches: a node's shape is as good as random to the CPU.
        let (mut depth, mut left, mut right, mut inner) = (0, 0, 0, 0);
        let mut table_rows = [0, 0];
        let mut is_last_child = false;
        for node in (0..n).rev() {
            if node & 0xf_ffff == 0xf_ffff {
                arena.host().poll()?;
            }
            let leftmost = node + 1 - size[node] as usize;
            let is_inner = u32::from(leftmost != node);
            other[node] = (n - 1 - leftmost) as u32 - depth;
            (covering[node], covering_right[node]) = (left, right);
            table_rows = [
                table_rows[0] + u64::from(left),
                table_rows[1] + u64::from(right),
            ];
            inner += is_inner;
            slot[node] = inner * is_inner;

            let [nodes, right_tables] = starting[leftmost];
            let opens_right = is_inner & u32::from(!is_last_child);
            starting[leftmost] = [nodes + 1, right_tables + opens_right];
            let is_leaf = 1 - is_inner;
            depth = depth + is_inner - is_leaf * nodes;
            left = left + (is_inner & u32::from(nodes == 0)) - (is_leaf & u32::from(nodes > 0));
            right = right + opens_right - is_leaf * right_tables;
            is_last_child = is_inner == 1;
        }
        (covering[n - 1], covering_right[n - 1]) = (1, 1);
        Ok(Self {
            plain: View {
                size,
                label,
                slot,
                other,
                covering,
                outside: 0,
            },
            inner: inner as usize,
            covering_right,
            table_rows: table_rows.map(|rows| rows + 1),
            mirrored: OnceCell::new(),
            censuses: Default::default(),
            arena,
        })
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.plain.len()
    }

    /// The sum of [`View::tables`] over all nodes.
    pub fn table_rows(&self, direction: Direction) -> u64 {
        self.table_rows[direction as usize]
    }

    pub fn view(&self, direction: Direction) -> Result<View<'a>> {
        if direction == Direction::Left {
            return Ok(self.plain);
        }
        if let Some(&mirrored) = self.mirrored.get() {
            return Ok(mirrored);
        }
        let n = self.len();
        let (size, rest) = self.arena.filled(5 * n, 0u32)?.split_at_mut(n);
        let (label, rest) = rest.split_at_mut(n);
        let (slot, rest) = rest.split_at_mut(n);
        let (other, covering) = rest.split_at_mut(n);
        for (node, &image) in self.plain.other.iter().enumerate() {
            let image = image as usize;
            size[image] = self.plain.size[node];
            label[image] = self.plain.label[node];
            slot[image] = self.plain.slot[node];
            other[image] = node as u32;
            covering[image] = self.covering_right[node];
        }
        Ok(*self.mirrored.get_or_init(|| View {
            size,
            label,
            slot,
            other,
            covering,
            outside: 0,
        }))
    }

    pub fn census(&self, direction: Direction) -> Result<Census<'a>> {
        let known = &self.censuses[direction as usize];
        if let Some(&census) = known.get() {
            return Ok(census);
        }
        let census = Census::new(self.view(direction)?, self.arena)?;
        Ok(*known.get_or_init(|| census))
    }

    /// The subtree at `root`, a node in plain order.
    pub fn subtree(&self, root: usize, direction: Direction) -> Result<View<'a>> {
        let root = if direction == Direction::Left {
            root
        } else {
            self.plain.other[root] as usize
        };
        Ok(self.view(direction)?.subtree(root))
    }
}
