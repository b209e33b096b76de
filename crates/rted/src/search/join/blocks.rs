//! The entries of an index in blocks of 512, each with the slices of its trees' tokens.

use super::zeros;
use crate::filter::slices::{self, LANES, MOST_SLICES, Slice};
use crate::host::resize;
use crate::{Host, Result, Threshold, reserve};

/// Slices for each token of a block's average tree. With `s` of them, one token in `s` collides.
const LEAST_SLICES_PER_TOKEN: usize = 8;
const MOST_SLICES_PER_TOKEN: usize = 16;

/// Small trees suffer most from collisions, so their blocks get up to this many slices, while all
/// that takes no more than stays in a processor's cache.
const AMPLE_SLICES: usize = 1024;
const CACHED_SLICES: usize = (2 << 20) / size_of::<Slice>();

/// A last block with fewer trees than this gets narrower, so that its empty lanes cost little.
const FEW_LANES: usize = LANES / 4;

/// Common tokens are told from this many trees, in a table of this many slots.
const SAMPLE: usize = 1024;
const SLOTS: usize = 4096;

/// What holds for all the trees of a block.
#[derive(Clone, Copy, Default)]
pub struct TreeBlock {
    /// The least and the most nodes.
    pub sizes: [usize; 2],
    /// Of the rows' bounds, the one that lets most pairs through.
    pub loosest: f64,
    trees: usize,
    tokens: usize,
    /// Where its slices start and end.
    span: [usize; 2],
}

#[derive(Default)]
pub struct Blocks {
    pub blocks: Vec<TreeBlock>,
    slices: Vec<Slice>,
    /// About the chance that a token which a tree lacks collides with one that it has.
    pub collisions: f64,
    /// How many tokens of the sample fall to each slot, and from how many on they are common.
    sampled: Vec<u16>,
    sample_step: usize,
    sample_trees: usize,
    sample_tokens: usize,
}

impl Blocks {
    /// For that many entries. Each is then counted, and after `make_slices` inserted.
    pub fn new(entries: usize, host: &dyn Host) -> Result<Self> {
        Ok(Self {
            blocks: zeros(entries.div_ceil(LANES), host)?,
            sampled: zeros(SLOTS, host)?,
            sample_step: entries.div_ceil(SAMPLE).next_power_of_two(),
            ..Self::default()
        })
    }

    #[inline]
    pub fn count(
        &mut self,
        number: usize,
        size: usize,
        tokens: &[u16],
        bound: f64,
        threshold: &Threshold,
    ) {
        let block = &mut self.blocks[number / LANES];
        if block.trees == 0 {
            (block.sizes, block.loosest) = ([size; 2], bound);
        }
        block.sizes = [block.sizes[0].min(size), block.sizes[1].max(size)];
        block.loosest = threshold.looser(block.loosest, bound);
        block.trees += 1;
        block.tokens += tokens.len();
        if number & (self.sample_step - 1) == 0 && tokens.len() <= SLOTS {
            self.sample_trees += 1;
            self.sample_tokens += tokens.len();
            for &token in tokens {
                let count = &mut self.sampled[usize::from(token) % SLOTS];
                *count = count.saturating_add(1);
            }
        }
    }

    /// Shares out among the blocks, by the tokens of their trees, `bytes` or the least that will do.
    pub fn make_slices(&mut self, bytes: usize, host: &dyn Host) -> Result<()> {
        let tokens: usize = self.blocks.iter().map(|block| block.tokens).sum();
        let bytes = bytes.max(tokens * LEAST_SLICES_PER_TOKEN / 8);
        let ample = AMPLE_SLICES.min(CACHED_SLICES / self.blocks.len().max(1));
        let wanted = |block: &TreeBlock| {
            let bits =
                (MOST_SLICES_PER_TOKEN * block.tokens).max(ample * block.trees.min(block.tokens));
            (bits / block.trees.max(FEW_LANES)).min(MOST_SLICES)
        };
        let all_wanted: usize = self.blocks.iter().map(wanted).sum();
        let given = all_wanted.min(bytes / size_of::<Slice>());
        // On top, each block has one slice at least, and one for padding.
        reserve(&mut self.slices, given + 2 * self.blocks.len())?;
        for block in &mut self.blocks {
            let start = self.slices.len();
            let end = start + (wanted(block) * given / all_wanted.max(1)).max(1);
            self.slices.resize(end, Slice::FULL);
            resize(&mut self.slices, end + 1)?;
            block.span = [start, end + 1];
            host.poll()?;
        }
        self.collisions = tokens as f64 / (self.slices.len() * LANES).max(1) as f64;
        Ok(())
    }

    #[inline]
    pub fn insert(&mut self, number: usize, tokens: &[u16]) {
        let [start, end] = self.blocks[number / LANES].span;
        slices::insert(&mut self.slices[start..end], number % LANES, tokens);
    }

    #[inline(always)]
    pub fn slices_of(&self, block: &TreeBlock) -> &[Slice] {
        &self.slices[block.span[0]..block.span[1]]
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.slices[..]) + size_of_val(&self.blocks[..])
    }

    /// Tells the tokens that one tree in eight has, beyond what chance puts in a slot.
    #[inline]
    pub fn is_common(&self) -> impl Fn(u16) -> bool {
        let usual = self.sample_trees / 8 + self.sample_tokens / SLOTS;
        move |token| usize::from(self.sampled[usize::from(token) % SLOTS]) > usual
    }
}
