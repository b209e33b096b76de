//! Document order from the postorder arrays, without recursion.

use super::TreeRef;
use crate::{Host, Pacer, Result, push, reserve};

/// One step of a depth-first walk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visit {
    /// The walk reaches this node, before its children.
    Enter(usize),
    /// The walk is done with this node and its children.
    Leave(usize),
}

/// Enters each node before its children and leaves it after them.
pub struct Walk<'a> {
    tree: TreeRef<'a>,
    /// For each inner node, its first child.
    below: Vec<u32>,
    /// For each leaf, the highest node of which it is the leftmost leaf.
    top: Vec<u32>,
    next: Option<Visit>,
}

impl<'a> TreeRef<'a> {
    /// A depth-first walk, children from left to right.
    #[doc(hidden)]
    pub fn walk(self, host: &dyn Host) -> Result<Walk<'a>> {
        let (mut below, mut top) = (Vec::new(), Vec::new());
        reserve(&mut below, self.size())?;
        reserve(&mut top, self.size())?;
        let mut pacer = Pacer::new(host);
        for node in 0..self.size() {
            top.push(node as u32);
            below.push(std::mem::replace(
                &mut top[self.leftmost_leaf(node)],
                node as u32,
            ));
            pacer.advance(1)?;
        }
        Ok(Walk {
            tree: self,
            below,
            top,
            next: Some(Visit::Enter(self.root())),
        })
    }

    /// The number of nodes on the longest path from the root: 1 for a lone root.
    pub fn depth(self, host: &dyn Host) -> Result<usize> {
        // In reverse postorder, the ancestors of a node are those whose subtree has not begun.
        let mut starts: Vec<u32> = Vec::new();
        let mut deepest = 0;
        let mut pacer = Pacer::new(host);
        for node in (0..self.size()).rev() {
            while starts.pop_if(|start| *start as usize > node).is_some() {}
            push(&mut starts, self.leftmost_leaf(node) as u32)?;
            deepest = deepest.max(starts.len());
            pacer.advance(1)?;
        }
        Ok(deepest)
    }
}

impl Walk<'_> {
    /// Goes on from that step; `None` is the end.
    pub(crate) fn go_to(&mut self, visit: Option<Visit>) {
        self.next = visit;
    }
}

impl Iterator for Walk<'_> {
    type Item = Visit;

    #[inline]
    fn next(&mut self) -> Option<Visit> {
        let visit = self.next?;
        let is_leaf = |node| self.tree.subtree_size(node) == 1;
        self.next = match visit {
            Visit::Enter(node) if is_leaf(node) => Some(Visit::Leave(node)),
            Visit::Enter(node) => Some(Visit::Enter(self.below[node] as usize)),
            Visit::Leave(node) if node == self.tree.root() => None,
            Visit::Leave(node) if is_leaf(node + 1) => {
                Some(Visit::Enter(self.top[node + 1] as usize))
            }
            Visit::Leave(node) => Some(Visit::Leave(node + 1)),
        };
        Some(visit)
    }
}
