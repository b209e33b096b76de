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
        // Most trees are small, and share these.
        static NUMBERS: [u32; 1024] = {
            let (mut numbers, mut node) = ([0; 1024], 0);
            while node < numbers.len() {
                (numbers[node], node) = (node as u32, node + 1);
            }
            numbers
        };
        let origin = match NUMBERS.get(..size.len()) {
            Some(numbers) => numbers,
            None => arena.collect(size.len(), |node| node as u32)?,
        };
        Ok(Self { size, origin })
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.size.len()
    }

    /// The tree without the leaves of its *twigs*, the nodes whose only child is a leaf.
    ///
    /// A key with its value, an element with its text and a word with its part of speech are twigs,
    /// so this takes a quarter to a half of the nodes out of most documents. Nothing is lost, since
    /// all that a twig can gain has a closed form: see `kernel::row_gains`.
    pub fn folded(&self, arena: &'a Arena<'_>) -> Result<Self> {
        let n = self.len();
        let (origins, size) = (arena.filled(n, 0u32)?, arena.filled(n, 0u32)?);
        let (scratch, mut kept) = (arena.scope(), 0);
        let kept_before = scratch.filled(n, 0u32)?;
        // Two passes, since in one the CPU would have to guess which earlier store each load needs.
        for (node, (before, &own)) in kept_before.iter_mut().zip(self.size).enumerate() {
            // A twig's leaf is written like any node, and the twig then takes its place.
            kept -= usize::from(own == 2);
            (origins[kept], *before) = (node as u32, kept as u32);
            kept += 1;
        }
        let (origin, size) = (&origins[..kept], &mut size[..kept]);
        for (after, (size, &node)) in (1..).zip(size.iter_mut().zip(origin)) {
            *size = after - kept_before[(node + 1 - self.size[node as usize]) as usize];
        }
        Ok(Self { size, origin })
    }

    /// Each node's place in the mirror image's postorder, which is this tree's preorder backwards.
    pub fn images(&self, arena: &'a Arena<'_>) -> Result<&'a [u32]> {
        let images = arena.filled(self.len(), u32::MAX)?;
        // A node's place is not needed as scratch after its own turn.
        each_image(self.size, images, |images, node, image| {
            images[node] = image
        });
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

/// Visits each node of a forest with its place in the mirror image, last first. `scratch` starts as
/// `u32::MAX` for each node, and is lent to `visit`.
#[inline(always)]
pub fn each_image(
    size: &[u32],
    scratch: &mut [u32],
    mut visit: impl FnMut(&mut [u32], usize, u32),
) {
    let (last, scratch, mut depth) = (size.len() as u32 - 1, &mut scratch[..size.len()], 0);
    for node in (0..size.len()).rev() {
        // Until its own turn, a leaf's place holds the depth of the top of its left path.
        let (size, leftmost) = (size[node], node as u32 + 1 - size[node]);
        let top_depth = depth.min(scratch[leftmost as usize]);
        scratch[leftmost as usize] = top_depth;
        visit(scratch, node, last - leftmost - depth);
        depth = std::hint::select_unpredictable(size > 1, depth + 1, top_depth);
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
