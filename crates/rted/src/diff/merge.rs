//! Two trees as one, in which each matched pair of nodes appears once.
//!
//! A mapping keeps order and ancestry, so depth-first walks of both trees enter and leave matched
//! nodes in the same order. Between two such steps, the deleted and the inserted nodes interleave.
//!
//! Without its deleted nodes the result is the second tree. Without its inserted ones it is the
//! first, unless a deleted and an inserted node share only some of their descendants: no one tree
//! holds both, so the deleted node gives way.

use super::mapped::DiffSide;
use crate::tree::{Visit, Walk};
use crate::{Host, Operation, Pacer, Result, reserve};

/// A node of the merged tree, which is in preorder.
pub(super) struct Merged {
    pub operation: Operation,
    /// Whether it and all below it are kept.
    pub is_unchanged: bool,
    pub a: Option<u32>,
    pub b: Option<u32>,
    /// The first node after its subtree.
    pub end: u32,
}

/// A walk of one tree that can be looked at before it moves.
struct Cursor<'s> {
    side: &'s DiffSide<'s>,
    walk: Walk<'s>,
    next: Option<Visit>,
    /// How many nodes it has left, which are the first so many in postorder.
    left: u32,
    /// For each node, how many nodes before it are matched.
    matched_before: Vec<u32>,
}

impl<'s> Cursor<'s> {
    fn new(side: &'s DiffSide<'s>, host: &dyn Host) -> Result<Self> {
        let mut matched_before = Vec::new();
        reserve(&mut matched_before, side.tree.size())?;
        let (mut matched, mut pacer) = (0, Pacer::new(host));
        for node in 0..side.tree.size() {
            matched_before.push(matched);
            matched += u32::from(side.is_matched(node));
            pacer.advance(1)?;
        }
        let mut walk = side.tree.walk(host)?;
        Ok(Self {
            side,
            next: walk.next(),
            walk,
            left: 0,
            matched_before,
        })
    }

    fn advance(&mut self) -> Option<Visit> {
        self.left += u32::from(matches!(self.next, Some(Visit::Leave(_))));
        std::mem::replace(&mut self.next, self.walk.next())
    }

    /// How soon the next step should be taken, if `innermost` is this side's part of the open node.
    fn urgency(&self, innermost: Option<u32>) -> Urgency {
        match self.next {
            None => Urgency::Waits,
            Some(Visit::Enter(node) | Visit::Leave(node)) if self.side.is_matched(node) => {
                Urgency::Waits
            }
            Some(Visit::Leave(node)) if innermost == Some(node as u32) => Urgency::LeavesInnermost,
            Some(Visit::Leave(_)) => Urgency::LeavesOuter,
            Some(Visit::Enter(node)) => {
                let first = self.side.tree.leftmost_leaf(node);
                match self.matched_before[node] - self.matched_before[first] {
                    0 => Urgency::EntersUnmatchedSubtree,
                    matched => Urgency::EntersAbove(matched),
                }
            }
        }
    }
}

/// From least to most urgent. This order nests deleted and inserted nodes wherever they can nest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Urgency {
    /// For the other side to reach the same matched node.
    Waits,
    /// Above this many matched nodes.
    EntersAbove(u32),
    LeavesOuter,
    EntersUnmatchedSubtree,
    LeavesInnermost,
}

pub(super) fn merge([a, b]: &[DiffSide<'_>; 2], host: &dyn Host) -> Result<Vec<Merged>> {
    let (mut in_a, mut in_b) = (Cursor::new(a, host)?, Cursor::new(b, host)?);
    let mut merger = Merger::default();
    let mut pacer = Pacer::new(host);
    while in_a.next.is_some() || in_b.next.is_some() {
        let (open_a, open_b) = merger.innermost().unwrap_or_default();
        let (urgency_a, urgency_b) = (in_a.urgency(open_a), in_b.urgency(open_b));
        let steps = match urgency_a.cmp(&urgency_b) {
            _ if urgency_a == Urgency::Waits && urgency_b == Urgency::Waits => {
                (in_a.advance(), in_b.advance())
            }
            std::cmp::Ordering::Less => (None, in_b.advance()),
            _ => (in_a.advance(), None),
        };
        match steps {
            (Some(Visit::Enter(x)), Some(Visit::Enter(y))) => {
                merger.open(a.operations[x], Some(x as u32), Some(y as u32))?
            }
            (Some(Visit::Enter(x)), None) => {
                merger.open(Operation::Delete, Some(x as u32), None)?
            }
            (None, Some(Visit::Enter(y))) => {
                merger.open(Operation::Insert, None, Some(y as u32))?
            }
            (_, Some(Visit::Leave(y))) => while merger.close() != Some(y as u32) {},
            _ => {}
        }
        while matches!(merger.innermost(), Some((Some(x), None)) if x < in_a.left) {
            merger.close();
        }
        pacer.advance(1)?;
    }
    Ok(merger.nodes)
}

#[derive(Default)]
struct Merger {
    nodes: Vec<Merged>,
    open: Vec<u32>,
    /// One past the latest node that is not kept.
    changes_end: u32,
}

impl Merger {
    fn innermost(&self) -> Option<(Option<u32>, Option<u32>)> {
        let node = &self.nodes[*self.open.last()? as usize];
        Some((node.a, node.b))
    }

    fn open(&mut self, operation: Operation, a: Option<u32>, b: Option<u32>) -> Result<()> {
        reserve(&mut self.nodes, 1)?;
        reserve(&mut self.open, 1)?;
        self.open.push(self.nodes.len() as u32);
        self.nodes.push(Merged {
            operation,
            is_unchanged: false,
            a,
            b,
            end: 0,
        });
        if operation != Operation::Keep {
            self.changes_end = self.nodes.len() as u32;
        }
        Ok(())
    }

    /// Closes the innermost open node, and returns its node in the second tree.
    fn close(&mut self) -> Option<u32> {
        let at = self.open.pop().expect("the edits keep order and ancestry");
        let end = self.nodes.len() as u32;
        let node = &mut self.nodes[at as usize];
        node.end = end;
        node.is_unchanged = self.changes_end <= at;
        node.b
    }
}
