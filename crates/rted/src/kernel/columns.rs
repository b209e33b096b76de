//! Compiles the columns of a sweep into a flat program that every row runs.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::tile::Tile;
use super::{Inner, Step};
use crate::Result;
use crate::arena::Arena;
use crate::layout::{Paths, Standing};
use crate::simd::UNROLL;

/// The source of an inner step whose own table is in none of the program's blocks.
pub const ELSEWHERE: u32 = u32::MAX;

/// Step `s` writes vector `s + 1` of a row.
pub struct Columns<'a> {
    /// Padded with steps that nothing reads.
    pub steps: &'a [[Step; UNROLL]],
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
        let steps = arena.filled(most_steps + UNROLL, Step::new(0, 0))?;
        let (origins, sources) = arena
            .filled(most_steps + paths.len(), ELSEWHERE)?
            .split_at_mut(most_steps);
        let inner = arena.filled(most_steps, Inner::default())?;
        let (mut count, mut inner_count) = (0, 0);
        let mut add = |standing: Standing, origin: u32, first_level: u32, source: &mut u32| {
            let (step, lane) = (count as u32, standing.reach() - 1 - first_level);
            let first = step + 1 - standing.size;
            // Where a table starts, its lanes are zero in the vector before.
            steps[count] = Step::new(
                first * bytes,
                (standing.tables - first_level).min(levels) * bytes,
            );
            // The lane with the gain of a node's children is in its own step, or in a deeper block's.
            *source = select_unpredictable(lane < levels, step * lanes + lane, *source);
            (origins[count], inner[inner_count]) = (
                origin,
                Inner {
                    first,
                    step,
                    source: *source,
                },
            );
            (count, inner_count) = (count + 1, inner_count + usize::from(standing.size > 1));
        };
        let mut pacer = arena.pacer();
        for first_level in blocks.clone().rev().map(|block| block as u32 * levels) {
            for ((standing, &origin), source) in
                paths.standings().zip(paths.origin).zip(&mut *sources)
            {
                if standing.reach() > first_level {
                    add(standing, origin, first_level, source);
                }
            }
            pacer.advance(paths.len())?;
        }
        if blocks.start == 0 {
            // The root's table covers the root too, to give the result.
            steps[count - 1] = Step::new(steps[count - 1].jump() as u32, bytes);
        }
        Ok(Self {
            steps: steps[..count.next_multiple_of(UNROLL)].as_chunks().0,
            origins: &origins[..count],
            inner: &inner[..inner_count],
        })
    }
}
