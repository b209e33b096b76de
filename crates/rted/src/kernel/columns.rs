//! Compiles the columns of a sweep into a flat program that every row runs.

use std::ops::Range;

use super::tile::Tile;
use crate::Result;
use crate::arena::Arena;
use crate::pair::View;
use crate::simd::Lane;

/// One vector of a row. Both fields are offsets in bytes, to spare the inner loop a shift.
#[derive(Clone, Copy)]
pub struct Step {
    /// The vector before this node's subtree, or the row's first, which is always zero.
    pub jump: u32,
    /// Which of the masks keeps just the tables that cover the node.
    pub mask: u32,
}

/// Carries one gain of children from one array to another.
#[derive(Clone, Copy)]
pub struct Link {
    pub from: u32,
    pub to: u32,
}

/// Step `s` writes vector `s + 1` of a row.
pub struct Columns<'a, T> {
    pub steps: &'a [Step],
    pub labels: &'a [u32],
    /// `labels` as lanes, padded to whole vectors.
    pub lane_labels: &'a [T],
    /// With a matrix: from a lane of the previous row to a slot.
    pub harvest: &'a [Link],
    /// To a step: from a slot if there is a matrix, or else straight from the previous row.
    pub feed: &'a [Link],
}

impl<'a, T: Lane> Columns<'a, T> {
    /// Scratch bytes for each step, the row of gains included.
    pub const BYTES_PER_STEP: usize = 36 + 2 * size_of::<T>();

    /// The program for the tables in `blocks`, a block being `tile.columns` levels. It has at most
    /// `most_steps` steps. Deeper blocks come first, so that the last step is the root's.
    pub fn new(
        view: View<'_>,
        tile: Tile,
        blocks: Range<usize>,
        most_steps: usize,
        has_matrix: bool,
        arena: &'a Arena<'_>,
    ) -> Result<Self> {
        let (bytes, lanes) = (tile.width.bytes(), tile.width.lanes::<T>());
        let steps = arena.filled(most_steps, Step { jump: 0, mask: 0 })?;
        let labels = arena.filled(most_steps, 0u32)?;
        let feed = arena.filled(most_steps + 1, Link { from: 0, to: 0 })?;
        let harvest = arena.filled(
            if has_matrix { most_steps + 1 } else { 1 },
            Link { from: 0, to: 0 },
        )?;
        // By node, from 1: its vector in this block, and the lane with its children's gain.
        let places = arena.filled(view.len() + 1, [0u32; 2])?;
        let (mut count, mut fed, mut harvested) = (0, 0, 0);
        for block in blocks.rev() {
            arena.host().poll()?;
            let first_level = block * tile.columns;
            for node in 0..view.len() {
                let reach = view.reach(node);
                if reach <= first_level {
                    continue;
                }
                let is_inner = !view.is_leaf(node);
                let covering = (view.tables(node) - first_level).min(tile.columns);
                // A table that starts in this block starts from zero, whatever stands before it.
                let jump =
                    places[view.leftmost(node)][0] * u32::from(view.level(node) > first_level);
                steps[count] = Step {
                    jump: jump * bytes as u32,
                    mask: (covering * bytes) as u32,
                };
                labels[count] = view.label[node];

                let lane = reach - 1 - first_level;
                let ends_here = lane < tile.columns;
                let source = if ends_here {
                    (count * lanes + lane) as u32
                } else {
                    places[node + 1][1]
                };
                places[node + 1] = [count as u32 + 1, source];
                if has_matrix {
                    harvest[harvested] = Link {
                        from: source,
                        to: view.slot[node],
                    };
                    harvested += usize::from(is_inner & ends_here);
                }
                feed[fed] = Link {
                    from: if has_matrix { view.slot[node] } else { source },
                    to: count as u32,
                };
                fed += usize::from(is_inner & (covering > 0));
                count += 1;
            }
        }
        let lane_labels = arena.filled(count.next_multiple_of(lanes), T::NONE)?;
        for (narrow, &label) in lane_labels.iter_mut().zip(&labels[..count]) {
            *narrow = T::narrow(label.into());
        }
        Ok(Self {
            steps: &steps[..count],
            labels: &labels[..count],
            lane_labels,
            harvest: &harvest[..harvested],
            feed: &feed[..fed],
        })
    }
}
