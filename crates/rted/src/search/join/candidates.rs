//! Finds the candidates for one outer row, a round at a time, so that a first match can end the search.

use std::ops::Range;

use fearless_simd::Simd;

use super::index::Index;
use super::limits::{Findings, Limits, Scope, TokenKind};
use super::linked::{Linked, OwnGroup};
use super::postings::{PostingList, VECTOR};
use super::signature::Signature;
use super::{Counts, Sets};
use crate::choice::BlockScan;
use crate::filter::heights::Heights;
use crate::filter::slices::{self, Counters, LANES, Slice, Tokens};
use crate::host::resize;
use crate::simd::{Kernel, Vector, dispatch, prefetch};
use crate::tree::sketch_bound;
use crate::{Engine, Result, Side, reserve};

/// The most postings or entries, and the most blocks, that one round looks at before it polls.
const ROUND_ENTRIES: usize = 512;
const ROUND_BLOCKS: usize = 64;

/// The entries of the first round, where a match spares the others. Each round takes twice as many.
const FIRST_ENTRIES: usize = 4;

/// Which of a row's matches are needed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sought {
    All,
    /// Any one. Rounds come from the two ends in turn, since other conditions often fail for one end.
    First,
    /// One for each group.
    Links,
}

/// The outer row, and the entries that have passed every filter for it.
struct Sieve {
    limits: Limits,
    scope: Scope,
    size: usize,
    tokens: usize,
    bound: f64,
    heights: Heights,
    sketch: [u64; 4],
    passed: Vec<u32>,
}

impl Sieve {
    /// The last filter, which takes sizes, heights and labels together.
    #[inline(always)]
    fn consider(&mut self, number: usize, index: &Index, difference: impl FnOnce() -> usize) {
        let sketches = [self.sketch, index.sketches[number].0];
        if sketch_bound(sketches, 0) > self.scope.edits {
            return;
        }
        let entry = index.entries[number];
        let size = entry.place.size();
        let resizes = (self.size.abs_diff(size)).max(self.heights.least_resizes(entry.heights));
        if resizes > self.scope.resizes || sketch_bound(sketches, resizes) > self.scope.edits {
            return;
        }
        let tokens = (self.limits).counted(size, || index.token_counts[number] as usize);
        let found = Findings {
            sizes: [self.size, size],
            tokens: [self.tokens, tokens],
            difference: difference(),
            resizes,
        };
        let bound = match self.limits.row_side() {
            Some(Side::Inner) => index.bound(number),
            _ => self.bound,
        };
        if self.limits.allows(&found, bound) {
            self.passed.push(number as u32);
        }
    }
}

pub struct Candidates {
    sought: Sought,
    sieve: Sieve,
    /// The class and the bound of the last outer row, and the entries whose sizes can match it.
    sized: Option<((u64, u64), Range<usize>)>,
    /// Those of them to look at.
    window: Range<usize>,
    /// The entries that the next round may take, and whether from the far end.
    quota: usize,
    is_backwards: bool,
    /// The lists that are left to follow, and the postings after which a scan takes over.
    lists: Vec<PostingList>,
    patience: usize,
    /// A bit for each entry that an earlier posting has led to, and the words that have any.
    seen: Vec<u64>,
    marked: Vec<u32>,
    numbers: Vec<u32>,
    /// What is left to scan, and of the last block its first entry and the lanes not yet taken.
    unscanned: Range<usize>,
    untaken: Option<(usize, Slice)>,
    query: Tokens,
    counters: Box<Counters>,
    linked: Linked,
}

impl Candidates {
    pub fn new(limits: Limits, sought: Sought) -> Self {
        Self {
            sought,
            sieve: Sieve {
                limits,
                scope: Scope::default(),
                size: 0,
                tokens: 0,
                bound: 0.0,
                heights: Heights::default(),
                sketch: [0; 4],
                passed: Vec::new(),
            },
            sized: None,
            window: 0..0,
            quota: 0,
            is_backwards: false,
            lists: Vec::new(),
            patience: 0,
            seen: Vec::new(),
            marked: Vec::new(),
            numbers: Vec::new(),
            unscanned: 0..0,
            untaken: None,
            query: Tokens::default(),
            counters: Box::default(),
            linked: Linked::default(),
        }
    }

    /// Moves on to another index.
    pub fn forget_index(&mut self) {
        (self.sized, self.linked) = Default::default();
        self.seen.clear();
        self.marked.clear();
    }

    /// Whether an entry can match a tree of that size and sketch, which has no signature yet.
    #[inline]
    pub fn may_match(
        &mut self,
        (size, sketch, bound): (usize, [u64; 4], f64),
        number: usize,
        index: &Index,
    ) -> bool {
        let (scope, other) = (
            self.sieve.limits.scope(size, bound),
            index.entries[number].place.size(),
        );
        (scope.sizes[0]..=scope.sizes[1]).contains(&other)
            && sketch_bound([sketch, index.sketches[number].0], size.abs_diff(other)) <= scope.edits
    }

    /// Moves on to another outer row. If it is the entry `own`, no later entry is a candidate.
    #[inline]
    pub fn start(
        &mut self,
        outer: Signature<'_>,
        own: Option<usize>,
        index: &Index,
        counts: &mut Counts,
    ) -> Result<()> {
        let (sieve, asked) = (&mut self.sieve, (outer.class(), outer.bound().to_bits()));
        self.sized.take_if(|sized| sized.0 != asked);
        let (_, sized) = self.sized.get_or_insert_with(|| {
            (sieve.size, sieve.bound) = (outer.place().size(), outer.bound());
            sieve.scope = sieve.limits.scope(sieve.size, sieve.bound);
            (asked, index.with_sizes(outer.class(), sieve.scope.sizes))
        });
        self.window = sized.clone();
        sieve.tokens = sieve.limits.counted(sieve.size, || outer.tokens().len());
        (sieve.heights, sieve.sketch) = (outer.heights(), outer.sketch());
        sieve.passed.clear();
        if let Some(own) = own.filter(|own| sized.contains(own)) {
            self.window.end = own;
            sieve.passed.push(own as u32);
        }
        let itself = sieve.passed.len() as u64;
        counts.after_size += self.window.len() as u64 + itself;
        counts.after_prefix += itself;
        counts.after_sketch += itself;
        self.lists.clear();
        (self.unscanned, self.untaken, self.is_backwards) = (0..0, None, false);
        self.quota = match self.sought {
            Sought::All => ROUND_ENTRIES,
            Sought::First | Sought::Links => FIRST_ENTRIES,
        };
        if self.window.is_empty() || self.look_up(outer, index)? {
            return Ok(());
        }
        self.start_scan(outer, index)
    }

    /// Takes the postings of the prefix, and says so, unless there is none or its labels are too common.
    #[inline]
    fn look_up(&mut self, outer: Signature<'_>, index: &Index) -> Result<bool> {
        let sieve = &mut self.sieve;
        if index.postings.len() == 0 || !sieve.limits.prefixes_cover(&sieve.scope) {
            return Ok(false);
        }
        reserve(&mut self.lists, outer.probes().len())?;
        (outer.probes().iter()).for_each(|&label| index.postings.prefetch(label));
        let mut postings = 0;
        // They are taken from the end, and the rarest label is the likeliest to lead to a match.
        for &label in outer.probes().iter().rev() {
            let list = index.postings.lookup(label, &self.window);
            postings += list.places.len();
            self.lists.push(list);
        }
        let scan = BlockScan {
            window: self.window.len(),
            tokens: sieve.tokens,
            difference: sieve.scope.difference,
        };
        let is_common = index.blocks.is_common();
        let rare = || (outer.tokens().iter().filter(|&&token| !is_common(token))).count();
        let worth = scan.postings_worth(postings, index.blocks.collisions as f32, rare);
        // Groups may skip most of a long list, so they try.
        if worth < postings && self.sought != Sought::Links {
            return Ok(false);
        }
        self.patience = if worth < postings { worth } else { usize::MAX };
        for word in self.marked.drain(..) {
            self.seen[word as usize] = 0;
        }
        if self.seen.is_empty() {
            resize(&mut self.seen, index.entries.len().div_ceil(64))?;
            reserve(&mut self.marked, self.seen.len())?;
        }
        Ok(true)
    }

    fn start_scan(&mut self, outer: Signature<'_>, index: &Index) -> Result<()> {
        self.lists.clear();
        self.unscanned = self.window.clone();
        match self.sieve.limits.token_kind {
            TokenKind::Grams => self.query.set_weighted(outer.probes()),
            _ => self.query.set(outer.tokens(), index.blocks.is_common()),
        }
    }

    /// The candidate that is known to come next, if any is.
    #[inline]
    pub fn peek(&self) -> Option<usize> {
        self.sieve.passed.last().map(|&number| number as usize)
    }

    /// The number of the next entry that passes the filters. With `sets`, it may leave out those of
    /// the row's own group, and give others twice.
    #[inline]
    pub fn next(
        &mut self,
        (outer, sets): (Signature<'_>, Option<Sets<'_>>),
        index: &Index,
        counts: &mut Counts,
        engine: Engine<'_>,
    ) -> Result<Option<usize>> {
        loop {
            engine.host().poll()?;
            let is_done =
                self.lists.is_empty() && self.unscanned.is_empty() && self.untaken.is_none();
            if is_done || !self.sieve.passed.is_empty() {
                return Ok(self.sieve.passed.pop().map(|number| number as usize));
            }
            let own = sets.zip(outer.payload()).map(|(sets, row)| OwnGroup {
                sets,
                root: sets.root(row[0] as usize),
            });
            if own.is_some() {
                self.linked.prepare(index)?;
                if self.patience == 0 && !self.lists.is_empty() {
                    self.start_scan(outer, index)?;
                }
            }
            let (backend, round) = (engine.backend(), Round(self, outer, index, own));
            counts.after_prefix += dispatch(backend, backend.widest(), round) as u64;
            counts.after_sketch += self.sieve.passed.len() as u64;
            self.quota = ROUND_ENTRIES.min(2 * self.quota);
            self.is_backwards ^= self.sought == Sought::First;
        }
    }

    /// Scans up to the first block that has a candidate, and counts the entries whose difference is small.
    #[inline(always)]
    fn scan<S: Simd>(&mut self, simd: S, index: &Index, own: Option<OwnGroup<'_>>) -> usize {
        let mut alike = 0;
        for _ in 0..ROUND_BLOCKS {
            match (&mut self.untaken, own) {
                (None, _) => self.untaken = self.scan_block(simd, index, own),
                // The row may have joined a group since the last round.
                (Some((first, lanes)), Some(own)) => _ = self.linked.skip_lanes(*first, lanes, own),
                (Some(_), None) => {}
            }
            if let Some((first, lanes)) = &mut self.untaken {
                let (first, counters) = (*first, &*self.counters);
                let is_through = lanes.take_lanes(
                    #[inline(always)]
                    |lane| {
                        match own.filter(|own| own.has(first + lane, index)) {
                            Some(own) => self.linked.learn(first + lane, own),
                            None => {
                                alike += 1;
                                (self.sieve)
                                    .consider(first + lane, index, || counters.in_lane(lane));
                            }
                        }
                        self.sieve.passed.len() < self.quota
                    },
                );
                self.untaken.take_if(|_| is_through);
            }
            if self.unscanned.is_empty() || !self.sieve.passed.is_empty() {
                break;
            }
        }
        alike
    }

    /// The first entry of the next block, and those of its lanes whose difference is small, if any.
    #[inline(always)]
    fn scan_block<S: Simd>(
        &mut self,
        simd: S,
        index: &Index,
        own: Option<OwnGroup<'_>>,
    ) -> Option<(usize, Slice)> {
        let Range { start, end } = self.unscanned;
        let first = if self.is_backwards { end - 1 } else { start } / LANES * LANES;
        let count = end.min(first + LANES) - start.max(first);
        let part = take(&mut self.unscanned, count, self.is_backwards);
        let mut lanes = match count {
            LANES => Slice::FULL,
            _ => Slice::of_lanes(part.start - first, part.end - first),
        };
        if let Some(own) = own
            && self.linked.skip_lanes(first, &mut lanes, own) == count
        {
            return None;
        }
        let (block, sieve) = (&index.blocks.blocks[first / LANES], &mut self.sieve);
        let most =
            (sieve.limits).difference_among(sieve.size, &sieve.scope, block.sizes, block.loosest);
        if self.sought != Sought::First && self.unscanned.len() > LANES {
            let ahead = &index.blocks.blocks[first / LANES + 2];
            self.query.prefetch(index.blocks.slices_of(ahead), most);
        }
        let slices = index.blocks.slices_of(block);
        let lanes = (self.query).lanes_within(simd, slices, (lanes, most), &mut self.counters)?;
        Some((first, lanes))
    }

    /// Tries the entries that the next postings lead to, and counts them.
    #[inline(always)]
    fn follow<S: Simd>(
        &mut self,
        simd: S,
        outer: Signature<'_>,
        index: &Index,
        own: Option<OwnGroup<'_>>,
    ) -> usize {
        self.collect_postings(simd, index, own);
        let most = self.sieve.scope.difference;
        for number in self.numbers.iter().map(|&number| number as usize) {
            self.sieve.consider(
                number,
                index,
                #[inline(always)]
                || {
                    let slices = index.blocks.slices_of(&index.blocks.blocks[number / LANES]);
                    slices::difference_in_lane(outer.tokens(), slices, number % LANES, most)
                },
            );
        }
        self.numbers.len()
    }

    /// Collects the entries in the window that the next postings lead to for the first time.
    #[inline(always)]
    fn collect_postings<S: Simd>(&mut self, simd: S, index: &Index, own: Option<OwnGroup<'_>>) {
        self.numbers.clear();
        let mut looked_at = 0;
        while looked_at < ROUND_ENTRIES
            && self.numbers.len() < self.quota
            && let Some(list) = self.lists.last_mut()
        {
            if let Some(own) = own.filter(|_| list.places.len() > VECTOR) {
                self.linked.skip_postings(list, own, index);
            }
            let places = take(&mut list.places, VECTOR, self.is_backwards);
            looked_at += places.len();
            index.postings.each_among(
                simd,
                (list, places),
                &self.window,
                #[inline(always)]
                |number| {
                    let (word, bit) = (&mut self.seen[number as usize / 64], 1 << (number % 64));
                    if *word == 0 {
                        self.marked.push(number / 64);
                    }
                    if *word & bit == 0 {
                        *word |= bit;
                        prefetch(&index.sketches[number as usize]);
                        self.numbers.push(number);
                    }
                },
            );
            if list.places.is_empty() {
                self.lists.pop();
            }
        }
        self.patience = self.patience.saturating_sub(looked_at);
    }
}

/// One round, on the engine's back end. It gives the entries whose labels alone let them through.
struct Round<'a>(
    &'a mut Candidates,
    Signature<'a>,
    &'a Index,
    Option<OwnGroup<'a>>,
);

impl Kernel<u64> for Round<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd, V: Vector<S, u64>>(self, simd: S) -> usize {
        let Self(candidates, outer, index, own) = self;
        if candidates.lists.is_empty() {
            candidates.scan(simd, index, own)
        } else {
            candidates.follow(simd, outer, index, own)
        }
    }
}

/// Takes up to `count` off the front of a range, or off its back.
#[inline(always)]
fn take(range: &mut Range<usize>, count: usize, is_backwards: bool) -> Range<usize> {
    let count = count.min(range.len());
    if is_backwards {
        range.end -= count;
        range.end..range.end + count
    } else {
        range.start += count;
        range.start - count..range.start
    }
}
