//! Compiles the columns of a sweep into a flat program that every row runs.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::{ColumnStep, Inner};
use crate::Result;
use crate::arena::Arena;
use crate::layout::{Paths, Standing};
use crate::simd::Tile;
use crate::simd::UNROLL;

/// The source of an inner step whose own table is in none of the program's blocks.
pub const ELSEWHERE: u32 = u32::MAX;

/// Step `s` writes vector `s + 1` of a row.
pub struct Columns<'a> {
    /// Padded with steps that nothing reads.
    pub steps: &'a [[ColumnStep; UNROLL]],
    /// The column of each real step.
    pub origins: &'a [u32],
    /// Each source is a lane of the previous row.
    pub inner: &'a [Inner],
}

impl<'a> Columns<'a> {
    /// Scratch bytes for each step.
    pub const BYTES_PER_STEP: usize = 28;

    /// The program for the tables in `blocks`, a block being `tile.columns` levels. It has at most
    /// `most_steps` steps. Deeper blocks come first, so that the last step is the root's.
    pub fn new<T>(
        paths: &Paths<'_>,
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
        let steps = arena.filled(most_steps + UNROLL, ColumnStep::new(0, 0))?;
        let (origins, sources) = arena
            .filled(most_steps + paths.len(), ELSEWHERE)?
            .split_at_mut(most_steps);
        let inner = arena.filled(most_steps, Inner::default())?;
        let (mut count, mut inner_count, mut pacer) = (0, 0, arena.pacer());
        // Where a table starts, its lanes are zero in the vector before.
        let step = |at: u32, standing: Standing, first_level: u32| {
            ColumnStep::new(
                (at + 1 - standing.size) * bytes,
                (standing.tables - first_level).min(levels) * bytes,
            )
        };
        // The lane with the gain of a node's children is in its own step, or in a deeper block's.
        let link = |step: u32, standing: Standing, lane: u32, deeper: u32| Inner {
            first: step + 1 - standing.size,
            step,
            source: select_unpredictable(lane < levels, step * lanes + lane, deeper),
        };
        for first_level in (blocks.start.max(1)..blocks.end)
            .rev()
            .map(|block| block as u32 * levels)
        {
            for ((standing, &origin), source) in
                paths.standings().zip(paths.origin).zip(&mut *sources)
            {
                if let Some(lane) = standing.reach().checked_sub(first_level + 1) {
                    (origins[count], steps[count]) =
                        (origin, step(count as u32, standing, first_level));
                    inner[inner_count] = link(count as u32, standing, lane, *source);
                    *source = inner[inner_count].source;
                    (count, inner_count) =
                        (count + 1, inner_count + usize::from(standing.size > 1));
                }
            }
            pacer.advance(paths.len())?;
        }
        if blocks.start == 0 {
            // This block has every node, and so a simpler loop.
            origins[count..][..paths.len()].copy_from_slice(paths.origin);
            let nodes = steps[count..]
                .iter_mut()
                .zip(paths.standings())
                .zip(&*sources);
            for (at, ((place, standing), &deeper)) in (count as u32..).zip(nodes) {
                *place = step(at, standing, 0);
                inner[inner_count] = link(at, standing, standing.level(), deeper);
                inner_count += usize::from(standing.size > 1);
            }
            count += paths.len();
        }
        Ok(Self {
            steps: steps[..count.next_multiple_of(UNROLL)].as_chunks().0,
            origins: &origins[..count],
            inner: &inner[..inner_count],
        })
    }
}
