//! Compiles the columns of a sweep into a flat program that every row runs.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::Step;
use super::tile::Tile;
use crate::Result;
use crate::arena::Arena;
use crate::pair::{Paths, Standing};
use crate::simd::UNROLL;

/// Carries one gain of children from one array to another.
#[derive(Clone, Copy)]
pub struct Link {
    pub from: u32,
    pub to: u32,
}

/// Step `s` writes vector `s + 1` of a row.
pub struct Columns<'a> {
    /// Padded with steps that nothing reads.
    pub steps: &'a [[Step; UNROLL]],
    /// The node of each real step.
    pub nodes: &'a [u32],
    /// With a matrix: from a lane of the previous row to a slot.
    pub harvest: &'a [Link],
    /// To a step: from a slot if there is a matrix, or else straight from the previous row.
    pub feed: &'a [Link],
}

impl<'a> Columns<'a> {
    /// Scratch bytes for each step.
    pub const BYTES_PER_STEP: usize = 32;

    /// The program for the tables in `blocks`, a block being `tile.columns` levels. It has at most
    /// `most_steps` steps. Deeper blocks come first, so that the last step is the root's.
    pub fn new<T>(
        paths: &Paths<'_>,
        slots: Option<&[u32]>,
        tile: Tile,
        blocks: Range<usize>,
        most_steps: usize,
        arena: &'a Arena<'_>,
    ) -> Result<Self> {
        let (bytes, lanes, levels) = (
            tile.width.bytes() as u32,
            tile.width.lanes::<T>() as u32,
            tile.columns as u32,
        );
        let steps = arena.filled(most_steps + UNROLL, Step::new(0, 0))?;
        let (nodes, sources) = arena
            .filled(most_steps + paths.len(), u32::MAX)?
            .split_at_mut(most_steps);
        let links = arena.filled(most_steps, Link { from: 0, to: 0 })?;
        let (mut count, mut linked) = (0, 0);
        let mut pacer = arena.pacer();
        // Where a table starts, its lanes are zero in the vector before.
        let step = |at: u32, standing: Standing, tables: u32| {
            Step::new((at + 1 - standing.size) * bytes, tables.min(levels) * bytes)
        };
        // The lane with the gain of a node's children is in its own step, or in a deeper block's.
        let link = |at: u32, lane: u32, deeper: u32| Link {
            from: select_unpredictable(lane < levels, at * lanes + lane, deeper),
            to: at,
        };
        for first_level in (blocks.start.max(1)..blocks.end)
            .rev()
            .map(|block| block as u32 * levels)
        {
            for ((node, standing), source) in (0..).zip(paths.standings()).zip(&mut *sources) {
                if let Some(lane) = standing.reach().checked_sub(first_level + 1) {
                    nodes[count] = node;
                    steps[count] = step(count as u32, standing, standing.tables - first_level);
                    links[linked] = link(count as u32, lane, *source);
                    *source = links[linked].from;
                    (count, linked) = (count + 1, linked + usize::from(standing.size > 1));
                }
            }
            pacer.advance(paths.len())?;
        }
        if blocks.start == 0 {
            // This block has every node, and so simpler loops.
            let first = count as u32;
            nodes[count..]
                .iter_mut()
                .zip(0..)
                .for_each(|(place, node)| *place = node);
            for (at, (place, standing)) in
                steps[count..].iter_mut().zip(paths.standings()).enumerate()
            {
                *place = step(first + at as u32, standing, standing.tables);
            }
            for (at, (standing, &source)) in paths.standings().zip(&*sources).enumerate() {
                links[linked] = link(first + at as u32, standing.level(), source);
                linked += usize::from(standing.size > 1);
            }
            count += paths.len();
            // The root's table covers the root too, to give the result.
            steps[count - 1] = Step::new(steps[count - 1].jump() as u32, bytes);
        }
        let (feed, mut harvest) = (&mut links[..linked], &mut [][..]);
        if let Some(slots) = slots {
            harvest = arena.filled(feed.len(), Link { from: 0, to: 0 })?;
            let mut harvested = 0;
            for link in &mut *feed {
                let slot = slots[nodes[link.to as usize] as usize];
                harvest[harvested] = Link {
                    from: link.from,
                    to: slot,
                };
                harvested += usize::from(link.from != u32::MAX);
                link.from = slot;
            }
            harvest = &mut harvest[..harvested];
        }
        Ok(Self {
            steps: steps[..count.next_multiple_of(UNROLL)].as_chunks().0,
            nodes: &nodes[..count],
            harvest,
            feed,
        })
    }
}
