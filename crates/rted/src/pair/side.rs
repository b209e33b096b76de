//! One tree with all that any kernel needs of it, read left to right or in its mirror image.

use std::cell::OnceCell;

use super::paths::moved;
use super::{Census, Nodes, Paths};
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
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub paths: Paths<'a>,
    /// Inner nodes are numbered from 1, the same in both directions. Every leaf has 0.
    pub slot: &'a [u32],
    /// The node's place in the whole tree's other direction.
    pub other: &'a [u32],
}

impl<'a> std::ops::Deref for View<'a> {
    type Target = Paths<'a>;

    #[inline(always)]
    fn deref(&self) -> &Paths<'a> {
        &self.paths
    }
}

impl View<'_> {
    /// The depth, plus a constant, modulo 2^32: only differences mean anything.
    #[inline(always)]
    pub fn depth(&self, node: usize) -> u32 {
        (self.other[node] + self.leftmost(node) as u32).wrapping_neg()
    }

    /// A node of this view, which is in that direction, as a node in plain order.
    pub fn plain_node(&self, node: usize, direction: Direction) -> usize {
        if direction == Direction::Left {
            node
        } else {
            self.other[node] as usize
        }
    }

    fn subtree(&self, root: usize) -> Self {
        let nodes = self.leftmost(root)..root + 1;
        Self {
            paths: self.paths.subtree(root),
            slot: &self.slot[nodes.clone()],
            other: &self.other[nodes],
        }
    }
}

/// One tree of a pair. Its mirror image is made on first use.
pub struct Side<'a> {
    pub plain: View<'a>,
    /// The number of inner nodes.
    pub inner: usize,
    mirrored: OnceCell<View<'a>>,
    censuses: [OnceCell<Census<'a>>; 2],
    arena: &'a Arena<'a>,
}

impl<'a> Side<'a> {
    pub fn new(nodes: Nodes<'a>, arena: &'a Arena<'a>) -> Result<Self> {
        let slot = arena.filled(nodes.len(), 0u32)?;
        let mut inner = 0;
        for (slot, &size) in slot.iter_mut().zip(nodes.size) {
            inner += u32::from(size > 1);
            *slot = inner * u32::from(size > 1);
        }
        Ok(Self {
            plain: View {
                paths: Paths::new(nodes, arena)?,
                slot,
                other: nodes.images(arena)?,
            },
            inner: inner as usize,
            mirrored: OnceCell::new(),
            censuses: Default::default(),
            arena,
        })
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.plain.len()
    }

    pub fn view(&self, direction: Direction) -> Result<View<'a>> {
        if direction == Direction::Left {
            return Ok(self.plain);
        }
        if let Some(&mirrored) = self.mirrored.get() {
            return Ok(mirrored);
        }
        let (
            View {
                paths,
                slot,
                other: images,
            },
            arena,
        ) = (self.plain, self.arena);
        let nodes = Nodes {
            size: paths.size,
            label: paths.label,
        }
        .mirrored(images, arena)?;
        let mirrored = View {
            paths: Paths::new(nodes, arena)?,
            slot: moved(slot.iter().copied(), images, arena)?,
            other: moved(0.., images, arena)?,
        };
        Ok(*self.mirrored.get_or_init(|| mirrored))
    }

    pub fn census(&self, direction: Direction) -> Result<Census<'a>> {
        let known = &self.censuses[direction as usize];
        if let Some(&census) = known.get() {
            return Ok(census);
        }
        let census = Census::new(&self.view(direction)?.paths, self.arena)?;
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
