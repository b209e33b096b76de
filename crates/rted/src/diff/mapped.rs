//! The two sides of a mapping.

use crate::{Edit, Host, Operation, Pacer, Result, TreeRef, reserve};

/// A tree, and what a mapping does to each of its nodes.
pub struct DiffSide<'a> {
    pub tree: TreeRef<'a>,
    pub operations: Vec<Operation>,
}

impl<'a> DiffSide<'a> {
    pub fn both(
        a: TreeRef<'a>,
        b: TreeRef<'a>,
        edits: &[Edit],
        host: &dyn Host,
    ) -> Result<[Self; 2]> {
        let side = |tree: TreeRef<'a>, node_of: fn(&Edit) -> Option<u32>| {
            let mut operations = Vec::new();
            reserve(&mut operations, tree.size())?;
            let mut pacer = Pacer::new(host);
            for edit in edits {
                if let Some(node) = node_of(edit) {
                    assert_eq!(node as usize, operations.len(), "edits are in postorder");
                    operations.push(edit.operation);
                }
                pacer.advance(1)?;
            }
            assert_eq!(operations.len(), tree.size(), "each node has an edit");
            Ok(Self { tree, operations })
        };
        Ok([side(a, |edit| edit.a)?, side(b, |edit| edit.b)?])
    }

    pub fn is_matched(&self, node: usize) -> bool {
        matches!(self.operations[node], Operation::Keep | Operation::Rename)
    }
}
