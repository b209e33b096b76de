//! Folds each *twig*, a node whose only child is a leaf, into one leaf with two labels.
//!
//! A key with its value, an element with its text and a word with its part of speech are twigs, so
//! this takes a quarter to a half of the nodes out of most documents. It is exact, because all
//! that a twig can gain against a subtree has a closed form: see `kernel::twig_gains`.

use super::Nodes;
use crate::Result;
use crate::arena::Arena;

impl<'a> Nodes<'a> {
    #[inline(always)]
    pub fn is_twig(&self, node: usize) -> bool {
        self.size[node] == 2
    }

    pub fn twigs(&self) -> usize {
        self.size
            .iter()
            .map(|&size| u32::from(size == 2))
            .sum::<u32>() as usize
    }

    /// The node's label, then its leaf's if it is a twig, or else its own again.
    #[inline(always)]
    pub fn twig_labels(&self, node: usize) -> [u32; 2] {
        [
            self.label[node],
            self.label[node - usize::from(self.is_twig(node))],
        ]
    }

    /// The tree without the leaves of its twigs. In place of a label, a node has its number here.
    pub fn folded(&self, arena: &'a Arena<'a>) -> Result<Self> {
        let n = self.len();
        let (origins, kept_before) = arena.filled(2 * n, 0u32)?.split_at_mut(n);
        let mut kept = 0;
        for (node, (before, &next_size)) in kept_before.iter_mut().zip(&self.size[1..]).enumerate()
        {
            (origins[kept], *before) = (node as u32, kept as u32);
            kept += usize::from(next_size != 2);
        }
        origins[kept] = n as u32 - 1;
        let label = &origins[..=kept];
        let size = arena.filled(label.len(), 0u32)?;
        for (folded, (size, &node)) in size.iter_mut().zip(label).enumerate() {
            *size = folded as u32 + 1 - kept_before[(node + 1 - self.size[node as usize]) as usize];
        }
        Ok(Self { size, label })
    }
}
