//! A tree's left paths, and the mirror image whose left paths are its right ones.

use super::Nodes;
use crate::Result;
use crate::arena::Arena;

/// A tree or subtree in postorder.
///
/// Each left path with an inner node has a *table*, which covers the nodes below the path's top.
#[derive(Clone, Copy)]
pub struct Paths<'a> {
    pub size: &'a [u32],
    pub label: &'a [u32],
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
    pub fn new(Nodes { size, label }: Nodes<'a>, arena: &'a Arena<'_>) -> Result<Self> {
        // Shifted by one node, so that a leaf's place holds the level of its path. Without
        // branches, since a node's shape is as good as random to the CPU.
        let before = arena.filled(size.len() + 1, u32::MAX)?;
        let mut tables = 0;
        for (node, &size) in size.iter().enumerate().rev() {
            let path = &mut before[node + 1 - size as usize];
            *path = tables.min(*path);
            tables = *path + u32::from(size > 1);
            before[node] = tables;
        }
        before[size.len()] = 1;
        Ok(Self {
            size,
            label,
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
            label: &self.label[nodes.clone()],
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

impl<'a> Nodes<'a> {
    /// Each node's place in the mirror image's postorder, which is this tree's preorder backwards.
    pub fn images(&self, arena: &'a Arena<'_>) -> Result<&'a [u32]> {
        // Until its own turn, a leaf's place holds the depth of the top of its left path.
        let images = arena.filled(self.len(), u32::MAX)?;
        let (last, mut depth) = (self.len() - 1, 0);
        for (node, &size) in self.size.iter().enumerate().rev() {
            let leftmost = node + 1 - size as usize;
            let top_depth = depth.min(images[leftmost]);
            images[leftmost] = top_depth;
            images[node] = (last - leftmost) as u32 - depth;
            depth = std::hint::select_unpredictable(size > 1, depth + 1, top_depth);
        }
        Ok(images)
    }

    /// `images` are this tree's.
    pub fn mirrored(&self, images: &[u32], arena: &'a Arena<'_>) -> Result<Self> {
        Ok(Self {
            size: moved(self.size.iter().copied(), images, arena)?,
            label: moved(self.label.iter().copied(), images, arena)?,
        })
    }
}

/// A value for each node, in the order of the mirror image.
pub fn moved<'a>(
    values: impl Iterator<Item = u32>,
    images: &[u32],
    arena: &'a Arena<'_>,
) -> Result<&'a [u32]> {
    let moved = arena.filled(images.len(), 0u32)?;
    for (value, &image) in values.zip(images) {
        moved[image as usize] = value;
    }
    Ok(moved)
}
