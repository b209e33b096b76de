//! All that any kernel needs of one tree's shape, each part made on first use.

use std::sync::Mutex;

use super::nodes::moved;
use super::{LazyPart, Maker, Nesting, Nodes, Paths, Span};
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
    folded: LazyPart<Form<'a>>,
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
            whole: Form::new(
                Nodes::new(size, arena)?,
                counts as u32 as usize,
                Maker::new(arena),
            ),
            twigs: (counts >> 32) as usize,
            folded: LazyPart::default(),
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

    /// For a layout that threads share, whose arena that lock guards.
    pub fn under(mut self, lock: &'a Mutex<()>) -> Self {
        self.whole.maker = self.whole.maker.under(lock);
        self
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
            maker,
            ..
        } = self.whole;
        maker.kept(&self.folded, |arena| {
            Ok(Form::new(nodes.folded(arena)?, inner - self.twigs, maker))
        })
    }
}

/// One shape, read left to right or in its mirror image.
pub struct Form<'a> {
    pub nodes: Nodes<'a>,
    /// The number of inner nodes.
    pub inner: usize,
    images: LazyPart<&'a [u32]>,
    paths: [LazyPart<&'a (Paths<'a>, Nesting<'a>)>; 2],
    views: [LazyPart<&'a View<'a>>; 2],
    maker: Maker<'a>,
}

impl<'a> Form<'a> {
    #[inline]
    fn new(nodes: Nodes<'a>, inner: usize, maker: Maker<'a>) -> Self {
        Self {
            nodes,
            inner,
            images: LazyPart::default(),
            paths: Default::default(),
            views: Default::default(),
            maker,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    fn images(&self) -> Result<&'a [u32]> {
        let images = self
            .maker
            .kept(&self.images, |arena| self.nodes.images(arena));
        images.copied()
    }

    /// Whether [`Self::paths`] has nothing left to do.
    pub fn has_paths(&self, direction: Direction) -> bool {
        self.paths[direction as usize].get().is_some()
    }

    #[inline]
    pub fn paths(&self, direction: Direction) -> Result<&'a (Paths<'a>, Nesting<'a>)> {
        let is_mirrored = direction == Direction::Right;
        let images = is_mirrored.then(|| self.images()).transpose()?;
        let paths = self.maker.kept(&self.paths[direction as usize], |arena| {
            let nodes =
                images.map_or(Ok(self.nodes), |images| self.nodes.mirrored(images, arena))?;
            let mut counts = Nesting::counter(self.inner.min(nodes.len() / 2), arena)?;
            let paths = Paths::new(nodes, arena, |reach| counts.add(reach))?;
            arena.keep((paths, counts.finish()))
        });
        paths.copied()
    }

    pub fn view(&self, direction: Direction) -> Result<View<'a>> {
        let cell = &self.views[direction as usize];
        if let Some(&&view) = cell.get() {
            return Ok(view);
        }
        let (paths, images) = (self.paths(direction)?.0, self.images()?);
        let is_mirrored = direction == Direction::Right;
        let left = is_mirrored
            .then(|| self.view(Direction::Left))
            .transpose()?;
        let view = self.maker.kept(cell, |arena| {
            let (slot, other) = match left {
                None => (paths.slots(arena)?, images),
                Some(left) => (
                    moved(left.slot.iter().copied(), images, arena)?,
                    moved(0.., images, arena)?,
                ),
            };
            arena.keep(View { paths, slot, other })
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
