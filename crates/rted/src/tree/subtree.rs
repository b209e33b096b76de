//! A subtree that is compared where it lies.

use super::{Head, TreeRef};

/// The subtree at one node of a tree. It borrows that tree's nodes, and copies none.
///
/// ```
/// use rted::{Subtree, Tree};
///
/// let (document, pattern): (Tree, Tree) = ("{a{b{c}}{d}}".parse()?, "{b{x}}".parse()?);
/// assert_eq!(rted::distance(&pattern, &Subtree::new(document.view(), 1))?, 1);
/// # Ok::<(), rted::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Subtree<'a> {
    /// Its own nodes, under the head of the whole tree.
    nodes: TreeRef<'a>,
    head: [u8; Head::BYTES],
}

impl<'a> Subtree<'a> {
    /// The subtree at `root`, a node in postorder. It takes one pass over the labels' tags.
    ///
    /// # Panics
    /// If the tree has no such node.
    pub fn new(tree: TreeRef<'a>, root: usize) -> Self {
        let range = tree.leftmost_leaf(root)..root + 1;
        let nodes = TreeRef {
            tags: &tree.tags[range.clone()],
            sizes: tree.sizes.part(range.clone()),
            ends: tree.ends.part(range.clone()),
            text_start: tree.label_start(range.start),
            ..tree
        };
        let tags = nodes.tags.iter().map(|&tag| u16::from_le_bytes(tag));
        let head = Head::of_tags(tags, tree.head.widths());
        Self { nodes, head }
    }

    /// Its nodes as a tree, numbered from 0. That has no stored bytes of its own, so it never
    /// leaves the crate.
    #[inline]
    pub(crate) fn view(&self) -> TreeRef<'_> {
        let head = Head::of_whole(&self.head);
        TreeRef { head, ..self.nodes }
    }
}
