//! Two trees as one, in which each matched pair of nodes appears once.
//!
//! A mapping keeps order and ancestry, so depth-first walks of both trees enter and leave matched
//! nodes in the same order. Between two such steps, the deleted and the inserted nodes interleave.
//!
//! Without its deleted nodes the result is the second tree. Without its inserted ones it is the
//! first, unless a deleted and an inserted node share only some of their descendants: no one tree
//! holds both, so the deleted node gives way.
//!
//! A node that moves appears twice: alone in its old place, and with all below it in its new one, where
//! the walk of the first tree makes a detour through it.

use super::mapped::DiffSide;
use crate::format::scratch::filled;
use crate::tree::{Visit, Walk};
use crate::{Host, Operation, Pacer, Result, push, reserve};

/// A node of the merged tree, which is in preorder.
pub(super) struct Merged {
    pub operation: Operation,
    /// Then it is the old place if it has no `b`.
    pub is_moved: bool,
    /// Whether it and all below it are kept in place.
    pub is_unchanged: bool,
    pub a: Option<u32>,
    pub b: Option<u32>,
    /// The first node after its subtree.
    pub end: u32,
}

impl Merged {
    pub fn is_change(&self) -> bool {
        self.operation != Operation::Keep || self.is_moved
    }
}

/// A walk of one tree that can be looked at before it moves.
struct Cursor<'s> {
    side: &'s DiffSide<'s>,
    walk: Walk<'s>,
    next: Option<Visit>,
    /// For each node, how many matched nodes at and below it stay with its parent.
    staying: Vec<u32>,
}

impl<'s> Cursor<'s> {
    fn new(side: &'s DiffSide<'s>, host: &dyn Host) -> Result<Self> {
        let (mut staying, mut pacer) = (filled(side.tree.size(), 0)?, Pacer::new(host));
        for node in 0..side.tree.size() {
            if side.moved(node).is_none() {
                let below = side
                    .tree
                    .children_reversed(node)
                    .map(|child| staying[child]);
                staying[node] = below.sum::<u32>() + u32::from(side.is_matched(node));
            }
            pacer.advance(1)?;
        }
        let mut walk = side.tree.walk(host)?;
        Ok(Self {
            side,
            next: walk.next(),
            walk,
            staying,
        })
    }

    fn advance(&mut self) -> Option<Visit> {
        std::mem::replace(&mut self.next, self.walk.next())
    }

    /// Makes that the next step, and returns the one that was.
    fn jump(&mut self, to: Option<Visit>) -> Option<Visit> {
        self.walk.go_to(to);
        self.advance()
    }

    /// How soon the next step should be taken, if `innermost` is this side's part of the open node.
    fn urgency(&self, innermost: Option<u32>) -> Urgency {
        match self.next {
            None => Urgency::Waits,
            Some(Visit::Enter(node)) if self.side.moved(node).is_some() => {
                Urgency::EntersUnmatchedSubtree
            }
            Some(Visit::Enter(node) | Visit::Leave(node)) if self.side.is_matched(node) => {
                Urgency::Waits
            }
            Some(Visit::Leave(node)) if innermost == Some(node as u32) => Urgency::LeavesInnermost,
            Some(Visit::Leave(_)) => Urgency::LeavesOuter,
            Some(Visit::Enter(node)) => match self.staying[node] {
                0 => Urgency::EntersUnmatchedSubtree,
                matched => Urgency::EntersAbove(matched),
            },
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
    // Which deleted nodes the first walk has left, and where it goes on after each move that is open.
    let (mut is_left, mut detours) = (filled(a.tree.size(), false)?, Vec::new());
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
                merger.open(a.operations[x], [Some(x), Some(y)], false)?
            }
            (Some(Visit::Enter(x)), None) if a.moved(x).is_some() => {
                merger.open(Operation::Delete, [Some(x), None], true)?;
                merger.close();
                in_a.jump(Some(Visit::Leave(x)));
                in_a.advance();
            }
            (Some(Visit::Enter(x)), None) => {
                merger.open(Operation::Delete, [Some(x), None], false)?
            }
            (None, Some(Visit::Enter(y))) => match b.moved(y) {
                Some(x) => {
                    push(&mut detours, in_a.jump(Some(Visit::Enter(x))))?;
                    in_a.advance();
                    merger.open(a.operations[x], [Some(x), Some(y)], true)?;
                }
                None => merger.open(Operation::Insert, [None, Some(y)], false)?,
            },
            (_, Some(Visit::Leave(y))) => {
                while merger.close() != Some(y as u32) {}
                if b.moved(y).is_some() {
                    in_a.jump(detours.pop().expect("it was entered"));
                }
            }
            (Some(Visit::Leave(x)), None) => is_left[x] = true,
            _ => {}
        }
        while matches!(merger.innermost(), Some((Some(x), None)) if is_left[x as usize]) {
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

    fn open(
        &mut self,
        operation: Operation,
        nodes: [Option<usize>; 2],
        is_moved: bool,
    ) -> Result<()> {
        let [a, b] = nodes.map(|node| node.map(|node| node as u32));
        reserve(&mut self.nodes, 1)?;
        reserve(&mut self.open, 1)?;
        self.open.push(self.nodes.len() as u32);
        self.nodes.push(Merged {
            operation,
            is_moved,
            is_unchanged: false,
            a,
            b,
            end: 0,
        });
        if self.nodes.last().is_some_and(Merged::is_change) {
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
