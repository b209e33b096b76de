//! The rows of a settled matching, in reading order.

use super::{At, Matching, NONE};
use crate::Result;
use crate::collections::List;
use crate::diff::ChangeKind;
use crate::format::scratch::sort;

#[derive(Clone, Copy)]
pub struct Step {
    pub kind: ChangeKind,
    /// The node of each tree, or `NONE`.
    pub nodes: [At; 2],
    /// When a walk of the second tree gets to it, and which comes first of those at that time.
    time: (u32, u32),
}

impl<'a> Matching<'a> {
    /// The rows that name a node. A pair's are with its node in the second tree.
    fn kinds(&self, node: At) -> impl Iterator<Item = ChangeKind> {
        use ChangeKind::{Delete, Insert, Move, Unwrap, Update, Wrap};
        let side = self.side_of(node);
        let kinds = match self.is_paired(node) {
            true if side == 0 => [None; 2],
            true => [
                self[node].is_moved.then_some(Move),
                self.is_updated(node).then_some(Update),
            ],
            false if self[node].is_wrapper => [Some([Unwrap, Wrap][side]), None],
            false => [
                self.is_exposed(node).then_some([Delete, Insert][side]),
                None,
            ],
        };
        kinds.into_iter().flatten()
    }

    pub fn row_count(&self) -> Result<usize> {
        (self.all()).try_fold(0, |rows, node| {
            self.pace(1).map(|()| rows + self.kinds(node).count())
        })
    }

    /// In the preorder of the second tree. What only the first has follows the last node that stays before it.
    pub fn steps(&self) -> Result<List<'a, Step>> {
        let (mut depths, mut preorder) =
            (self.table(0, self.arena)?, self.table(NONE, self.arena)?);
        for node in self.all().rev() {
            depths[node] = if self.is_top(node) {
                0
            } else {
                depths[self[node].parent] + 1
            };
            preorder[self.subtree(node).start + depths[node]] = node;
            self.pace(1)?;
        }
        // A walk counts one for each node that it enters, and one for each that it leaves.
        let enters = |y: At| 2 * self.subtree(y).start + depths[y];
        let leaves = |y: At| enters(y) + 2 * self[y].size - 1;
        // For each pair, how far the walk has got inside it.
        let (mut times, mut steps) = (self.table(0, self.arena)?, List::new(self.arena));
        for place in self.all() {
            let (node, partner) = (preorder[place], self[preorder[place]].partner);
            let is_old = self.side_of(node) == 0;
            if is_old && self.is_paired(node) {
                times[node] = enters(partner);
                if self.stays(node) && !self.is_top(node) {
                    let time = &mut times[self.above(node)];
                    *time = leaves(partner).max(*time);
                }
            }
            for (count, kind) in (0..).zip(self.kinds(node)) {
                let (nodes, time) = match is_old {
                    true => ([node, NONE], (times[self.above(node)], 2 + place)),
                    false => ([partner, node], (enters(node), count)),
                };
                steps.push(Step { kind, nodes, time })?;
            }
            self.pace(1)?;
        }
        sort(&mut steps, &mut self.pacer.borrow_mut(), |a, b| {
            (a.time.cmp(&b.time), 1)
        })?;
        Ok(steps)
    }
}
