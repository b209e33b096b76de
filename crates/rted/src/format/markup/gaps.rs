//! Blank space alone between two elements of XML. It is indentation, unless their parent has text,
//! which may come only later.

use crate::format::scratch;
use crate::{Builder, Host, Pacer, Result, Tree, push};

/// Each gap is known by the number of nodes before it in postorder.
#[derive(Default)]
pub(super) struct BlankGaps {
    /// Those directly in the open elements, with each one's depth.
    undecided: Vec<(u32, u32)>,
    kept: Vec<u32>,
}

impl BlankGaps {
    #[inline]
    pub fn note(&mut self, depth: usize, nodes_before: usize) -> Result<()> {
        push(&mut self.undecided, (depth as u32, nodes_before as u32))
    }

    /// Ends the innermost open element.
    #[inline]
    pub fn decide(&mut self, depth: usize, has_text: bool) -> Result<()> {
        while let Some((_, gap)) = self.undecided.pop_if(|last| last.0 == depth as u32) {
            if has_text {
                push(&mut self.kept, gap)?;
            }
        }
        Ok(())
    }

    /// The tree with a blank leaf in each gap that was kept.
    pub fn fill(mut self, tree: Tree, host: &dyn Host) -> Result<Tree> {
        if self.kept.is_empty() {
            return Ok(tree);
        }
        scratch::sort(&mut self.kept, &mut Pacer::new(host), |a, b| (a.cmp(b), 1))?;
        let (tree, mut builder) = (tree.view(), Builder::new(host));
        builder.expect(tree.size() + self.kept.len(), tree.as_bytes().len())?;
        let mut filled = 0;
        for node in 0..tree.size() {
            while self.kept.get(filled) == Some(&(node as u32)) {
                builder.leaf("\" \"")?;
                filled += 1;
            }
            let first = tree.leftmost_leaf(node) as u32;
            let inside = filled - self.kept[..filled].partition_point(|&gap| gap <= first);
            builder.push(tree.label(node), tree.subtree_size(node) + inside)?;
        }
        builder.finish()
    }
}
