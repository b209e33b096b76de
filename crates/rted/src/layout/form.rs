//! All that any kernel needs of one tree's shape, each part made on first use.

use std::cell::OnceCell;

use super::nodes::moved;
use super::{Nesting, Nodes, Paths, Span};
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

/// A tree in its two forms: whole, and with its twigs folded.
pub struct Layout<'a> {
    pub whole: Form<'a>,
    pub twigs: usize,
    folded: OnceCell<Form<'a>>,
}

impl<'a> Layout<'a> {
    /// What a tree takes at most with every part made, and with its labels numbered:
    /// 44 bytes a node whole, 36 folded and 4 for the labels, in 32 aligned pieces of 128 bytes or more.
    pub fn most_bytes(nodes: usize) -> usize {
        84 * nodes + 32 * 128
    }

    /// For these subtree sizes in postorder.
    #[inline]
    pub fn new(size: &'a [u32], arena: &'a Arena<'a>) -> Result<Self> {
        // Both counts in one sum, a half each.
        let marks = size
            .iter()
            .map(|&size| u64::from(size > 1) + (u64::from(size == 2) << 32));
        let counts: u64 = marks.sum();
        Ok(Self {
            whole: Form::new(Nodes::new(size, arena)?, counts as u32 as usize, arena),
            twigs: (counts >> 32) as usize,
            folded: OnceCell::new(),
        })
    }

    /// With `has_root`, one more node stands above the span.
    #[inline]
    pub fn of_span(span: Span<'_>, has_root: bool, arena: &'a Arena<'a>) -> Result<Self> {
        let nodes = span.len() + usize::from(has_root);
        let size = arena.filled(nodes, nodes as u32)?;
        span.tree.copy_sizes(span.start, &mut size[..span.len()]);
        Self::new(size, arena)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.whole.len()
    }

    #[inline]
    pub fn form(&self, is_folded: bool) -> Result<&Form<'a>> {
        if !is_folded {
            return Ok(&self.whole);
        }
        let Form {
            nodes,
            inner,
            arena,
            ..
        } = self.whole;
        kept(&self.folded, || {
            Ok(Form::new(nodes.folded(arena)?, inner - self.twigs, arena))
        })
    }
}

/// One shape, read left to right or in its mirror image.
pub struct Form<'a> {
    pub nodes: Nodes<'a>,
    /// The number of inner nodes.
    pub inner: usize,
    images: OnceCell<&'a [u32]>,
    paths: [OnceCell<&'a (Paths<'a>, Nesting<'a>)>; 2],
    views: [OnceCell<&'a View<'a>>; 2],
    arena: &'a Arena<'a>,
}

impl<'a> Form<'a> {
    #[inline]
    fn new(nodes: Nodes<'a>, inner: usize, arena: &'a Arena<'a>) -> Self {
        Self {
            nodes,
            inner,
            images: OnceCell::new(),
            paths: Default::default(),
            views: Default::default(),
            arena,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    fn images(&self) -> Result<&'a [u32]> {
        kept(&self.images, || self.nodes.images(self.arena)).copied()
    }

    /// Whether [`Self::paths`] has nothing left to do.
    pub fn has_paths(&self, direction: Direction) -> bool {
        self.paths[direction as usize].get().is_some()
    }

    #[inline]
    pub fn paths(&self, direction: Direction) -> Result<&'a (Paths<'a>, Nesting<'a>)> {
        let paths = kept(&self.paths[direction as usize], || {
            let nodes = match direction {
                Direction::Left => self.nodes,
                Direction::Right => self.nodes.mirrored(self.images()?, self.arena)?,
            };
            let mut counts = Nesting::counter(self.inner.min(nodes.len() / 2), self.arena)?;
            let paths = Paths::new(nodes, self.arena, |reach| counts.add(reach))?;
            self.arena.keep((paths, counts.finish()))
        });
        paths.copied()
    }

    pub fn view(&self, direction: Direction) -> Result<View<'a>> {
        let view = kept(&self.views[direction as usize], || {
            let (paths, images) = (self.paths(direction)?.0, self.images()?);
            let (slot, other) = match direction {
                Direction::Left => (paths.slots(self.arena)?, images),
                Direction::Right => {
                    let slot = self.view(Direction::Left)?.slot.iter().copied();
                    (
                        moved(slot, images, self.arena)?,
                        moved(0.., images, self.arena)?,
                    )
                }
            };
            self.arena.keep(View { paths, slot, other })
        });
        Ok(**view?)
    }

    /// The subtree at `root`, a node in plain order.
    pub fn subtree(&self, root: usize, direction: Direction) -> Result<View<'a>> {
        let root = match direction {
            Direction::Left => root,
            Direction::Right => self.images()?[root] as usize,
        };
        let (view, nodes) = (self.view(direction)?, ..=root);
        let first = view.leftmost(root);
        Ok(View {
            paths: view.paths.subtree(root),
            slot: &view.slot[nodes][first..],
            other: &view.other[nodes][first..],
        })
    }
}

/// A tree or subtree in the postorder of one direction, for work that goes in both.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub paths: Paths<'a>,
    /// As [`Paths::slots`] numbers them from the left, in either direction.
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

/// What the cell holds, after making it if need be.
#[inline(always)]
pub(super) fn kept<T>(cell: &OnceCell<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    if let Some(known) = cell.get() {
        return Ok(known);
    }
    let made = make()?;
    Ok(cell.get_or_init(|| made))
}
