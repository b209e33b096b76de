//! A tree's shape as plain arrays, and the two other shapes made from it: folded and mirrored.

use crate::Result;
use crate::arena::Arena;

/// A shape in postorder.
#[derive(Clone, Copy)]
pub struct Nodes<'a> {
    pub size: &'a [u32],
    /// Which node each is in the tree as it was given. Labels go by that number.
    pub origin: &'a [u32],
}

impl<'a> Nodes<'a> {
    #[inline]
    pub fn new(size: &'a [u32], arena: &'a Arena<'_>) -> Result<Self> {
        let origin = arena.collect(size.len(), |node| node as u32)?;
        Ok(Self { size, origin })
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.size.len()
    }

    /// How many nodes have a subtree of that size.
    #[inline]
    pub fn count_of_size(&self, wanted: u32) -> usize {
        let marks = self.size.iter().map(|&size| u32::from(size == wanted));
        marks.sum::<u32>() as usize
    }

    /// The tree without the leaves of its *twigs*, the nodes whose only child is a leaf.
    ///
    /// A key with its value, an element with its text and a word with its part of speech are twigs,
    /// so this takes a quarter to a half of the nodes out of most documents. Nothing is lost, since
    /// all that a twig can gain has a closed form: see `kernel::row_gains`.
    pub fn folded(&self, arena: &'a Arena<'_>) -> Result<Self> {
        let n = self.len();
        let (origins, kept_before) = arena.filled(2 * n, 0u32)?.split_at_mut(n);
        let mut kept = 0;
        for (node, (before, &next_size)) in kept_before.iter_mut().zip(&self.size[1..]).enumerate()
        {
            (origins[kept], *before) = (node as u32, kept as u32);
            kept += usize::from(next_size != 2);
        }
        origins[kept] = n as u32 - 1;
        let origin = &origins[..=kept];
        let size = arena.filled(origin.len(), 0u32)?;
        for (folded, (size, &node)) in size.iter_mut().zip(origin).enumerate() {
            *size = folded as u32 + 1 - kept_before[(node + 1 - self.size[node as usize]) as usize];
        }
        Ok(Self { size, origin })
    }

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
            origin: moved(self.origin.iter().copied(), images, arena)?,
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
