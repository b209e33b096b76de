//! The two sides of a mapping.

use super::matcher::{Matching, NONE};
use crate::{Edit, Host, Operation, Pacer, Result, TreeRef, reserve};

/// A tree, and what a mapping or a matching does to each of its nodes.
pub struct DiffSide<'a> {
    pub tree: TreeRef<'a>,
    pub operations: Vec<Operation>,
    /// For each node, its partner if the two move. A mapping leaves it empty.
    moves: Vec<u32>,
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
            Ok(Self {
                tree,
                operations,
                moves: Vec::new(),
            })
        };
        Ok([side(a, |edit| edit.a)?, side(b, |edit| edit.b)?])
    }

    pub fn of_matching(tree: TreeRef<'a>, side: usize, matching: &Matching<'_>) -> Result<Self> {
        let (mut operations, mut moves) = (Vec::new(), Vec::new());
        reserve(&mut operations, tree.size())?;
        reserve(&mut moves, tree.size())?;
        for node in matching.side(side) {
            operations.push(match matching.is_paired(node) {
                true if matching.is_updated(node) => Operation::Rename,
                true => Operation::Keep,
                false => [Operation::Delete, Operation::Insert][side],
            });
            let partner = matching[node].partner;
            moves.push(if matching[node].is_moved {
                matching[partner].origin
            } else {
                NONE
            });
            matching.pace(1)?;
        }
        Ok(Self {
            tree,
            operations,
            moves,
        })
    }

    /// The partner of a node that moves.
    pub fn moved(&self, node: usize) -> Option<usize> {
        (self.moves.get(node).filter(|&&partner| partner != NONE)).map(|&partner| partner as usize)
    }

    pub fn is_matched(&self, node: usize) -> bool {
        matches!(self.operations[node], Operation::Keep | Operation::Rename)
    }
}
