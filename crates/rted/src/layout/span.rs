//! A forest inside a stored tree, and the trimming of what two trees have in common.

use crate::{Pacer, Result, TreeRef};

/// Whole subtrees that follow each other in postorder. Its nodes are numbered from 0.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    pub tree: &'a TreeRef<'a>,
    pub start: usize,
    pub end: usize,
}

impl<'a> Span<'a> {
    pub fn whole(tree: &'a TreeRef<'a>) -> Self {
        Self {
            tree,
            start: 0,
            end: tree.size(),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.end - self.start
    }

    #[inline]
    pub fn is_whole(&self) -> bool {
        self.len() == self.tree.size()
    }

    #[inline]
    pub fn is_tree(&self) -> bool {
        self.len() > 0 && self.size(self.len() - 1) == self.len()
    }

    #[inline]
    pub fn size(&self, node: usize) -> usize {
        self.tree.subtree_size(self.start + node)
    }

    #[inline]
    pub fn tags(&self) -> &'a [[u8; 2]] {
        &self.tree.tag_bytes().as_chunks().0[self.start..self.end]
    }

    #[inline]
    pub fn label(&self, node: usize) -> &'a [u8] {
        self.tree.label_bytes(self.start + node)
    }

    /// Where the tree of this forest that holds the stored node `node` starts.
    fn tree_start(&self, node: usize) -> usize {
        let mut start = self.end;
        while start > node.max(self.start) {
            start = self.tree.leftmost_leaf(start - 1);
        }
        start
    }
}

/// Strips equal first trees, equal last trees and equal lone roots, for as long as there are any.
///
/// If costs do not depend on labels, some cheapest mapping keeps all the stripped nodes.
pub fn trim<'a>([a, b]: [&'a TreeRef<'a>; 2], pacer: &mut Pacer<'_>) -> Result<[Span<'a>; 2]> {
    let same_label = |i, j| a.tag(i) == b.tag(j) && a.label_bytes(i) == b.label_bytes(j);
    // The tags alone tell most nodes apart.
    let same_node =
        |i, j| a.tag(i) == b.tag(j) && a.subtree_size(i) == b.subtree_size(j) && same_label(i, j);
    let (mut f, mut g) = (Span::whole(a), Span::whole(b));
    // Nodes known to be equal from the start and from the ends. Keeping them makes this linear.
    let (mut prefix, mut suffix) = (0, 0);
    while f.is_tree() && g.is_tree() && same_label(f.end - 1, g.end - 1) {
        (f.end, g.end, suffix) = (f.end - 1, g.end - 1, usize::saturating_sub(suffix, 1));

        while suffix < f.len().min(g.len()) && same_node(f.end - 1 - suffix, g.end - 1 - suffix) {
            suffix += 1;
            pacer.advance(1)?;
        }
        while suffix > 0 && a.subtree_size(f.end - 1) <= suffix {
            let size = a.subtree_size(f.end - 1);
            (f.end, g.end, suffix) = (f.end - size, g.end - size, suffix - size);
        }

        while prefix < f.end.min(g.end) && same_node(prefix, prefix) {
            prefix += 1;
            pacer.advance(1)?;
        }
        if prefix > f.start {
            f.start = f.tree_start(prefix).min(g.tree_start(prefix));
            g.start = f.start;
        }
        suffix = suffix.min(f.len()).min(g.len());
        pacer.advance(1)?;
    }
    Ok([f, g])
}
