//! Checks bytes from an unknown source by building the tree that they describe again.

use super::{Builder, TreeRef};
use crate::{Error, Host, Result};

pub(super) fn validate(tree: TreeRef<'_>, host: &dyn Host) -> Result<()> {
    let mut builder = Builder::new(host);
    for node in 0..tree.size() {
        let label = tree
            .text
            .get(tree.label_start(node)..tree.ends.get(node))
            .and_then(|bytes| std::str::from_utf8(bytes).ok())
            .ok_or(Error::Corrupt("a label is not text"))?;
        let size = tree.subtree_size(node);
        if !covers_whole_subtrees(tree, node, size) {
            return Err(Error::Corrupt("its subtrees overlap"));
        }
        builder.push(label, size)?;
    }
    if tree.subtree_size(tree.root()) != tree.size() || builder.finish()?.0 != tree.bytes {
        return Err(Error::Corrupt("it is not in canonical form"));
    }
    Ok(())
}

/// Nodes before `node` have passed this check already.
fn covers_whole_subtrees(tree: TreeRef<'_>, node: usize, size: usize) -> bool {
    let mut covered = 1;
    while covered < size && covered <= node {
        covered += tree.subtree_size(node - covered);
    }
    covered == size
}
