//! A tree's left paths, and the tables that they bring.

use super::Nodes;
use crate::Result;
use crate::arena::Arena;

/// A tree or subtree in postorder.
///
/// Each left path with an inner node has a *table*, which covers the nodes below the path's top.
#[derive(Clone, Copy)]
pub struct Paths<'a> {
    pub size: &'a [u32],
    /// See [`Nodes::origin`].
    pub origin: &'a [u32],
    /// The tables of the whole tree that cover the node.
    covering: &'a [u32],
    /// How many of those lie outside this subtree.
    outside: u32,
}

/// Where a node stands among the tables.
#[derive(Clone, Copy)]
pub struct Standing {
    pub size: u32,
    /// The tables that cover the node before it.
    before: u32,
    /// The tables that cover it. At the root this may leave out the root's own.
    pub tables: u32,
}

impl Standing {
    /// See [`Paths::level`].
    #[inline(always)]
    pub fn level(self) -> u32 {
        self.before - u32::from(self.size > 1)
    }

    /// The tables that cover the node or end at it.
    #[inline(always)]
    pub fn reach(self) -> u32 {
        self.before.max(self.tables)
    }
}

impl<'a> Paths<'a> {
    /// `seen` gets the [`Standing::reach`] of each node.
    #[inline(always)]
    pub fn new(
        Nodes { size, origin }: Nodes<'a>,
        arena: &'a Arena<'_>,
        mut seen: impl FnMut(u32),
    ) -> Result<Self> {
        // Shifted by one node, so that a leaf's place holds the level of its path. Without
        // branches, since a node's shape is as good as random to the CPU.
        let before = arena.filled(size.len() + 1, u32::MAX)?;
        let mut tables = 0;
        for (node, &size) in size.iter().enumerate().rev() {
            let (path, covering) = (&mut before[node + 1 - size as usize], tables);
            *path = tables.min(*path);
            tables = *path + u32::from(size > 1);
            before[node] = tables;
            seen(tables.max(covering).max(1));
        }
        before[size.len()] = 1;
        Ok(Self {
            size,
            origin,
            covering: &before[1..],
            outside: 0,
        })
    }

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

    /// Each node in turn.
    #[inline(always)]
    pub fn standings(&self) -> impl Iterator<Item = Standing> + 'a {
        let (outside, mut latest) = (self.outside, 0);
        self.size
            .iter()
            .zip(self.covering)
            .map(move |(&size, &covering)| {
                let before = std::mem::replace(&mut latest, covering - outside);
                Standing {
                    size,
                    before,
                    tables: latest,
                }
            })
    }

    pub fn subtree(&self, root: usize) -> Self {
        let nodes = self.leftmost(root)..root + 1;
        Self {
            size: &self.size[nodes.clone()],
            origin: &self.origin[nodes.clone()],
            covering: &self.covering[nodes],
            outside: self.covering[root - usize::from(!self.is_leaf(root))] - 1,
        }
    }

    /// Numbers the inner nodes from 1, as rows or columns of a matrix. Every leaf has 0.
    pub fn slots<'s>(&self, arena: &'s Arena<'_>) -> Result<&'s [u32]> {
        let mut inner = 0;
        Ok(arena.collect(self.len(), |node| {
            let is_inner = u32::from(self.size[node] > 1);
            inner += is_inner;
            inner * is_inner
        })?)
    }

    /// For each leaf, where the table of its left path ends: at the top, or for the root's, after it.
    /// Other nodes have 0.
    pub fn table_ends<'e>(&self, arena: &'e Arena<'_>) -> Result<&'e [u32]> {
        let ends = arena.filled(self.len(), 0u32)?;
        for node in 0..self.len() {
            ends[self.leftmost(node)] = node as u32;
        }
        ends[0] += 1;
        Ok(ends)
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
