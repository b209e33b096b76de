//! Finds the candidates for one outer row, a few at a time, so that a semi join can stop early.

use std::ops::Range;

use fearless_simd::Simd;

use super::index::Index;
use super::limits::{Findings, Limits, Scope};
use super::signature::Signature;
use super::{Counts, prices};
use crate::filter::heights::Heights;
use crate::filter::slices::{Counters, LANES, Slice, Tokens};
use crate::host::resize;
use crate::simd::{Kernel, Vector, dispatch};
use crate::tree::sketch_bound;
use crate::{Engine, Result, Side, reserve};

/// The postings, and the blocks, that one round looks at before it polls.
const ROUND_POSTINGS: usize = 512;
const ROUND_BLOCKS: usize = 64;

/// The outer row, and the entries that have passed every filter for it.
struct Sieve {
    limits: Limits,
    scope: Scope,
    size: usize,
    tokens: usize,
    bound: f64,
    heights: Heights,
    sketch: [u64; 4],
    prefix: Vec<u32>,
    passed: Vec<u32>,
}

impl Sieve {
    #[inline(always)]
    fn bound_with(&self, number: usize, index: &Index) -> f64 {
        match self.limits.row_side() {
            Some(Side::Inner) => index.bound(number),
            _ => self.bound,
        }
    }

    /// The last filter, which takes sizes, heights and labels together.
    #[inline(always)]
    fn consider(&mut self, number: usize, index: &Index, difference: impl FnOnce() -> usize) {
        let sketches = [self.sketch, index.sketches[number].0];
        if sketch_bound(sketches, 0) > self.scope.edits {
            return;
        }
        let entry = index.entries[number];
        let gap = self.size.abs_diff(entry.place.size());
        let resizes = gap.max(self.heights.least_resizes(entry.heights));
        if resizes > self.scope.resizes || sketch_bound(sketches, resizes) > self.scope.edits {
            return;
        }
        let found = Findings {
            sizes: [self.size, entry.place.size()],
            tokens: [self.tokens, index.token_counts[number] as usize],
            difference: difference(),
            resizes,
        };
        let bound = self.bound_with(number, index);
        if self.limits.allows(&found, bound) && index.owns_pair(number, &self.prefix) {
            self.passed.push(number as u32);
        }
    }
}

pub struct Candidates {
    sieve: Sieve,
    query: Tokens,
    counters: Box<Counters>,
    /// The entries of about the right size.
    window: Range<usize>,
    /// What is left to look at: either postings with their checks, or else entries.
    lists: Vec<(Range<usize>, u32)>,
    unscanned: Range<usize>,
    /// A bit for each entry that an earlier posting has led to, and the words that have any.
    seen: Vec<u64>,
    marked: Vec<u32>,
    numbers: Vec<u32>,
}

impl Candidates {
    pub fn new(limits: Limits) -> Self {
        Self {
            sieve: Sieve {
                limits,
                scope: Scope::default(),
                size: 0,
                tokens: 0,
                bound: 0.0,
                heights: Heights::default(),
                sketch: [0; 4],
                prefix: Vec::new(),
                passed: Vec::new(),
            },
            query: Tokens::default(),
            counters: Box::default(),
            window: 0..0,
            lists: Vec::new(),
            unscanned: 0..0,
            seen: Vec::new(),
            marked: Vec::new(),
            numbers: Vec::new(),
        }
    }

    /// Moves on to another outer row.
    pub fn start(
        &mut self,
        outer: Signature<'_>,
        index: &Index,
        counts: &mut Counts,
    ) -> Result<()> {
        let sieve = &mut self.sieve;
        (sieve.size, sieve.tokens) = (outer.place().size(), outer.tokens().len());
        (sieve.bound, sieve.heights) = (outer.bound(), outer.heights());
        sieve.scope = sieve.limits.scope(sieve.size, sieve.bound);
        sieve.sketch = outer.sketch();
        sieve.passed.clear();
        self.window = index.with_sizes(sieve.scope.sizes);
        counts.after_size += self.window.len() as u64;
        self.unscanned = self.window.clone();
        self.lists.clear();
        if self.window.is_empty() {
            return Ok(());
        }
        self.query.set(outer.tokens())?;
        if !outer.prefix().is_empty() {
            self.look_up(outer, index)?;
        }
        if !self.unscanned.is_empty() {
            self.query.order(outer.tokens(), index.blocks.is_common());
        }
        Ok(())
    }

    /// Takes the postings of the prefix in place of a scan, unless its labels are too common.
    fn look_up(&mut self, outer: Signature<'_>, index: &Index) -> Result<()> {
        let prefix = outer.prefix();
        let sieve = &mut self.sieve;
        sieve.prefix.clear();
        reserve(&mut sieve.prefix, prefix.len())?;
        sieve.prefix.extend_from_slice(prefix);
        if !sieve.limits.prefixes_cover(&sieve.scope) {
            return Ok(());
        }
        reserve(&mut self.lists, prefix.len())?;
        let labels = index.batch.own(prefix);
        self.lists
            .extend(labels.map(|label| index.postings.lookup(label)));
        let postings = self.lists.iter().map(|(list, _)| list.len()).sum();
        let scan = prices::BlockScan {
            window: self.window.len(),
            tokens: sieve.tokens,
            difference: sieve.scope.difference,
            collisions: index.blocks.collisions,
        };
        let is_common = index.blocks.is_common();
        let rare = || {
            outer
                .tokens()
                .iter()
                .filter(|&&token| !is_common(token))
                .count()
        };
        if !scan.loses_to(postings, rare) {
            self.lists.clear();
            return Ok(());
        }
        self.unscanned = 0..0;
        // Touching every list now lets their cache misses overlap.
        for (list, _) in &self.lists {
            std::hint::black_box(index.postings.first_of(list));
        }
        for word in self.marked.drain(..) {
            self.seen[word as usize] = 0;
        }
        resize(&mut self.seen, index.entries.len().div_ceil(64))?;
        reserve(&mut self.marked, self.seen.len())
    }

    /// Whether other candidates are already known to follow.
    pub fn has_more(&self) -> bool {
        !self.sieve.passed.is_empty()
    }

    /// The bound for the outer row and an entry, if either side brings one.
    #[inline]
    pub fn bound_with(&self, number: usize, index: &Index) -> f64 {
        self.sieve.bound_with(number, index)
    }

    /// The number of the next entry that passes the filters.
    #[inline]
    pub fn next(
        &mut self,
        index: &Index,
        counts: &mut Counts,
        engine: Engine<'_>,
    ) -> Result<Option<usize>> {
        loop {
            engine.host().poll()?;
            if self.has_more() || (self.lists.is_empty() && self.unscanned.is_empty()) {
                return Ok(self.sieve.passed.pop().map(|number| number as usize));
            }
            let backend = engine.backend();
            counts.after_prefix += dispatch(backend, backend.widest(), Round(self, index)) as u64;
            counts.after_sketch += self.sieve.passed.len() as u64;
            // They are taken from the end, and rows of one size are read fastest in their stored order.
            self.sieve.passed.reverse();
        }
    }

    /// Scans up to the first block that has a candidate, and counts the entries whose difference is small.
    #[inline(always)]
    fn scan<S: Simd>(&mut self, simd: S, index: &Index) -> usize {
        let (sieve, mut alike) = (&mut self.sieve, 0);
        for _ in 0..ROUND_BLOCKS {
            if self.unscanned.is_empty() || !sieve.passed.is_empty() {
                break;
            }
            let first = self.unscanned.start / LANES * LANES;
            let part = take_front(&mut self.unscanned, first + LANES);
            let lanes = match part.len() {
                LANES => Slice::FULL,
                _ => Slice::of_lanes(part.start - first, part.end - first),
            };
            let block = &index.blocks.blocks[first / LANES];
            let most = (sieve.limits).difference_among(
                sieve.size,
                &sieve.scope,
                block.sizes,
                block.loosest,
            );
            let slices = index.blocks.slices_of(block);
            if let Some(lanes) =
                self.query
                    .lanes_within(simd, slices, (lanes, most), &mut self.counters)
            {
                let counters = &*self.counters;
                lanes.for_each_lane(
                    #[inline(always)]
                    |lane| {
                        alike += 1;
                        sieve.consider(first + lane, index, || counters.in_lane(lane));
                    },
                );
            }
        }
        alike
    }

    /// Tries the entries that the next postings lead to, and counts them.
    #[inline(always)]
    fn follow<S: Simd>(&mut self, simd: S, index: &Index) -> usize {
        self.collect_postings(simd, index);
        // As above.
        let sketches = self
            .numbers
            .iter()
            .map(|&number| index.sketches[number as usize].0[0]);
        std::hint::black_box(sketches.fold(0, |bits, word| bits | word));
        let (query, most) = (&self.query, self.sieve.scope.difference);
        for number in self.numbers.iter().map(|&number| number as usize) {
            self.sieve.consider(
                number,
                index,
                #[inline(always)]
                || {
                    let slices = index.blocks.slices_of(&index.blocks.blocks[number / LANES]);
                    query.difference_in_lane(slices, number % LANES, most)
                },
            );
        }
        self.numbers.len()
    }

    /// Collects the entries in the window that the next postings lead to for the first time.
    #[inline(always)]
    fn collect_postings<S: Simd>(&mut self, simd: S, index: &Index) {
        self.numbers.clear();
        let mut left = ROUND_POSTINGS;
        while left > 0
            && let Some((list, check)) = self.lists.last_mut()
        {
            let part = take_front(list, list.start + left);
            left -= part.len();
            index.postings.each_among(
                simd,
                part,
                *check,
                &self.window,
                #[inline(always)]
                |number| {
                    let (word, bit) = (&mut self.seen[number as usize / 64], 1 << (number % 64));
                    if *word == 0 {
                        self.marked.push(number / 64);
                    }
                    if *word & bit == 0 {
                        *word |= bit;
                        self.numbers.push(number);
                    }
                },
            );
            if list.start == list.end {
                self.lists.pop();
            }
        }
    }
}

/// One round, on the engine's back end. It gives the entries whose labels alone let them through.
struct Round<'a>(&'a mut Candidates, &'a Index);

impl Kernel<u64> for Round<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, u64>>(self, simd: S) -> usize {
        let Self(candidates, index) = self;
        if candidates.lists.is_empty() {
            candidates.scan(simd, index)
        } else {
            candidates.follow(simd, index)
        }
    }
}

/// Takes what is below `end` off a range.
#[inline(always)]
fn take_front(range: &mut Range<usize>, end: usize) -> Range<usize> {
    let front = range.start..range.end.min(end);
    range.start = front.end;
    front
}
