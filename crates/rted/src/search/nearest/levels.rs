//! Every row's first bound, in edits. Most rows are never asked for, so they stay mere numbers here.

use fearless_simd::{Select, Simd, SimdBase, SimdMask, u32x16};

use super::summaries::Summaries;
use crate::filter::histogram::{Histogram, LANES};
use crate::simd::{Kernel, Vector, dispatch, dispatch_along};
use crate::{Backend, Pacer, Result, reserve};

/// The level of the rows that rank after all others, since they have no score.
pub const LAST: u32 = u32::MAX - 1;
/// That of a row that has been taken, or of a lane without one.
const TAKEN: u32 = u32::MAX;

#[derive(Default)]
pub struct Levels {
    /// By block.
    edits: Vec<[u32; LANES]>,
    least: Vec<u32>,
    /// The least of all.
    next: u32,
}

impl Levels {
    /// Starts afresh. A row gets the level `unscored` if it has no tree, or there is no query.
    pub fn reset(
        &mut self,
        (batch, query): (&Summaries, Option<&Histogram>),
        unscored: u32,
        backend: Backend,
        pacer: &mut Pacer<'_>,
    ) -> Result<()> {
        self.edits.clear();
        self.least.clear();
        reserve(&mut self.edits, batch.len().div_ceil(LANES))?;
        reserve(&mut self.least, batch.len().div_ceil(LANES))?;
        let levels = &mut *self;
        dispatch(
            backend,
            backend.widest(),
            Levelling {
                levels,
                batch,
                query,
                unscored,
                pacer,
            },
        )?;
        self.next = self.least.iter().copied().min().unwrap_or(TAKEN);
        Ok(())
    }

    /// The least level of a row that has not been taken.
    #[inline]
    pub fn next(&self) -> Option<u32> {
        (self.next != TAKEN).then_some(self.next)
    }

    /// Hands over each row up to the level `most`, with its own. The last rows come first.
    pub fn take(
        &mut self,
        most: u32,
        backend: Backend,
        visit: impl FnMut(usize, u32) -> Result<()>,
    ) -> Result<()> {
        dispatch_along(
            backend,
            Taking {
                levels: self,
                most,
                visit,
            },
        )
    }
}

struct Levelling<'a, 'h> {
    levels: &'a mut Levels,
    batch: &'a Summaries,
    query: Option<&'a Histogram>,
    unscored: u32,
    pacer: &'a mut Pacer<'h>,
}

impl Kernel<u8> for Levelling<'_, '_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, u8>>(self, simd: S) -> Result<()> {
        let mut left = self.batch.len();
        for (block, sizes) in self.batch.blocks() {
            self.levels.edits.push([self.unscored; LANES]);
            let edits = self.levels.edits.last_mut().expect("it was just added");
            if let Some(query) = self.query {
                query.lower_bounds(simd, block, sizes, edits);
            }
            for (edits, &size) in edits.iter_mut().zip(sizes) {
                *edits = if size == 0 { self.unscored } else { *edits };
            }
            edits[left.min(LANES)..].fill(TAKEN);
            left = left.saturating_sub(LANES);
            (self.levels.least).push(edits.iter().copied().fold(TAKEN, u32::min));
            self.pacer.advance(1)?;
        }
        Ok(())
    }
}

struct Taking<'a, F> {
    levels: &'a mut Levels,
    most: u32,
    visit: F,
}

impl<F: FnMut(usize, u32) -> Result<()>> Kernel<u8> for Taking<'_, F> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, u8>>(mut self, simd: S) -> Result<()> {
        let Levels { edits, least, next } = self.levels;
        let (most, taken) = (u32x16::splat(simd, self.most), u32x16::splat(simd, TAKEN));
        *next = TAKEN;
        for (block, (edits, least)) in edits.iter_mut().zip(least).enumerate().rev() {
            if *least <= self.most {
                let (before, mut due, mut rest) = (*edits, 0, taken);
                for edits in edits.as_chunks_mut().0.iter_mut().rev() {
                    let own = u32x16::load_array_ref(simd, edits);
                    let left = own.simd_le(most).select(taken, own);
                    (due, rest) = (due << 16 | own.simd_le(most).to_bitmask(), rest.min(left));
                    left.store_array(edits);
                }
                *least = rest.reduce_min();
                while let Some(lane) = u64::checked_ilog2(due) {
                    (self.visit)(block * LANES + lane as usize, before[lane as usize])?;
                    due ^= 1 << lane;
                }
            }
            *next = (*next).min(*least);
        }
        Ok(())
    }
}
