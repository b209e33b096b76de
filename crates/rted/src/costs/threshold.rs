//! When two trees match: a fixed `k`, a similarity, a budget of costs, or any of them from a row.
//!
//! All come down to the most edits that still match, which the two sizes alone decide.

use std::ops::RangeInclusive;

use super::measure::{Extremes, Measure};
use super::similarity::Scale;
use crate::tree::{Head, MAX_NODES};

/// Widens a bound past any rounding: costs are rounded to one part in 2^34 at worst.
pub(crate) const SLACK: f64 = 1e-9;

/// One of a join's two inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// Its rows hold a threshold's first tree.
    Outer,
    /// Its rows hold the second.
    Inner,
}

/// A condition on two trees: their distance is at most a bound, or their similarity at least one.
///
/// Bounds compare as PostgreSQL's `float8` does, where NaN is above every number.
///
/// ```
/// use rted::{Engine, Measure, Scale, Threshold, Tree};
///
/// let (a, b): (Tree, Tree) = ("{a{b}{c}{d}}".parse()?, "{a{b}{c}}".parse()?);
/// let alike = Threshold::similarity(Measure::Ordered, Scale::Max, 0.75);
/// assert!(Engine::default().matches(&a, &b, &alike)?);
/// assert!(!Engine::default().matches(&a, &b, &alike.strict(true))?);
/// # Ok::<(), rted::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Threshold {
    measure: Measure,
    extremes: Extremes,
    /// `None` if the bound is on the distance.
    scale: Option<Scale>,
    /// Never NaN.
    bound: f64,
    is_strict: bool,
    row_side: Option<Side>,
}

impl Threshold {
    /// The unit-cost tree edit distance is at most `k`.
    pub fn edits(k: usize) -> Self {
        Self::distance(Measure::Ordered, k as f64)
    }

    /// The distance is at most `bound`.
    pub fn distance(measure: Measure, bound: f64) -> Self {
        Self::new(measure, None, bound)
    }

    /// The similarity is at least `bound`.
    pub fn similarity(measure: Measure, scale: Scale, bound: f64) -> Self {
        Self::new(measure, Some(scale), bound)
    }

    fn new(measure: Measure, scale: Option<Scale>, bound: f64) -> Self {
        let mut threshold = Self {
            extremes: measure.extremes(),
            measure,
            scale,
            bound: 0.0,
            is_strict: false,
            row_side: None,
        };
        threshold.set_bound(bound);
        threshold
    }

    /// With `true`, a pair that just meets the bound does not match.
    #[must_use]
    pub fn strict(self, is_strict: bool) -> Self {
        Self { is_strict, ..self }
    }

    /// For a join in which each row of `side` brings its own bound. Until [`Self::set_bound`]
    /// gives one, every pair may match.
    #[must_use]
    #[doc(hidden)]
    pub fn per_row(self, side: Side) -> Self {
        Self {
            row_side: Some(side),
            bound: self.scale.map_or(f64::INFINITY, |_| f64::NEG_INFINITY),
            ..self
        }
    }

    /// The same condition, with the two trees in each other's places.
    #[must_use]
    #[doc(hidden)]
    pub fn swapped(&self) -> Self {
        let measure = self.measure.swapped();
        Self {
            extremes: measure.extremes(),
            measure,
            row_side: self.row_side.map(|side| match side {
                Side::Outer => Side::Inner,
                Side::Inner => Side::Outer,
            }),
            ..*self
        }
    }

    /// Takes another bound: that of a row, or the best score so far.
    #[inline]
    #[doc(hidden)]
    pub fn set_bound(&mut self, bound: f64) {
        self.bound = comparable(bound);
    }

    /// The distance that the condition is about.
    #[doc(hidden)]
    pub fn measure(&self) -> &Measure {
        &self.measure
    }

    /// The scale, if the bound is on the similarity.
    #[doc(hidden)]
    pub fn scale(&self) -> Option<Scale> {
        self.scale
    }

    /// The side whose rows bring the bound, if any does.
    #[doc(hidden)]
    pub fn row_side(&self) -> Option<Side> {
        self.row_side
    }

    /// What the bound is compared with: the distance itself, or the similarity that it gives.
    /// `totals` are as [`Measure::totals`] gives them.
    #[inline]
    #[doc(hidden)]
    pub fn score(&self, distance: f64, totals: [f64; 2]) -> f64 {
        self.scale
            .map_or(distance, |scale| scale.similarity(distance, totals))
    }

    /// Whether a pair at that distance matches. This alone defines the condition.
    #[inline]
    pub(crate) fn accepts(&self, distance: f64, totals: [f64; 2]) -> bool {
        let score = self.score(distance, totals);
        let is_past = match self.scale {
            None => score < self.bound,
            Some(_) => score > self.bound,
        };
        is_past || (score == self.bound && !self.is_strict)
    }

    /// No pair with those totals, or smaller ones, matches at a greater distance than this.
    /// It is negative if none matches at all.
    #[inline]
    pub(crate) fn most_distance(&self, totals: [f64; 2]) -> f64 {
        match self.scale {
            _ if !self.accepts(0.0, totals) => -1.0,
            None => self.bound,
            Some(_) if self.bound <= 0.0 && self.accepts(f64::MAX / 4.0, totals) => f64::INFINITY,
            Some(scale) => scale.distance_at(self.bound - SLACK, totals),
        }
    }

    /// The most edits between two matching trees of those sizes, or `None` if no such trees match.
    /// Where each edit costs 1, a pair matches just if its distance is at most this.
    #[inline]
    #[doc(hidden)]
    pub fn most_edits(&self, sizes: [usize; 2]) -> Option<usize> {
        let [n, m] = sizes;
        if self.measure.costs().is_none() {
            return self.most_unit_edits(sizes).filter(|&k| k >= n.abs_diff(m));
        }
        let budget = self.budget(sizes);
        (self.extremes.gap_cost(sizes) <= budget)
            .then(|| affordable(budget, self.extremes.least_edit(), n + m))
    }

    /// [`Self::most_edits`] for two trees, unless their heads alone show that they do not match.
    #[inline]
    #[doc(hidden)]
    pub fn open_edits(&self, a: Head<'_>, b: Head<'_>) -> Option<usize> {
        self.most_edits([a.size(), b.size()])
            .filter(|&edits| a.lower_bound(b) <= edits)
    }

    /// The sizes of the second trees that can match a first tree of `size` nodes; empty if none.
    #[doc(hidden)]
    pub fn partner_sizes(&self, size: usize) -> RangeInclusive<usize> {
        let fits = |other: usize| self.most_edits([size, other]).is_some();
        if !fits(size) {
            return RangeInclusive::new(1, 0);
        }
        let below = furthest(size - 1, |gap| fits(size - gap));
        size - below..=size + furthest(MAX_NODES - size, |gap| fits(size + gap))
    }

    /// The most edits between a first tree of `size` nodes and any tree that matches it.
    #[doc(hidden)]
    pub fn reach(&self, size: usize) -> Option<usize> {
        let sizes = self.partner_sizes(size);
        // A larger partner never allows fewer edits.
        (!sizes.is_empty()).then(|| self.most_edits([size, *sizes.end()]))?
    }

    /// The least and the most that edits cost.
    #[inline(always)]
    pub(crate) fn extremes(&self) -> &Extremes {
        &self.extremes
    }

    /// Of two bounds, the one that lets more pairs through.
    #[inline]
    pub(crate) fn looser(&self, first: f64, second: f64) -> f64 {
        let [first, second] = [first, second].map(comparable);
        self.scale.map_or(first.max(second), |_| first.min(second))
    }

    /// [`Self::budget`], and with unit costs the exact number of edits.
    #[inline]
    pub(crate) fn most_cost(&self, sizes: [usize; 2]) -> f64 {
        match self.measure.costs() {
            Some(_) => self.budget(sizes),
            None => self
                .most_unit_edits(sizes)
                .map_or(-1.0, |edits| edits as f64),
        }
    }

    /// No pair of those sizes or smaller ones matches at a greater distance, even unrounded.
    /// It is negative if none matches at all.
    #[inline]
    pub(crate) fn budget(&self, sizes: [usize; 2]) -> f64 {
        let totals = [0, 1].map(|tree| sizes[tree] as f64 * self.extremes.most_node[tree]);
        self.most_distance(totals) * (1.0 + SLACK)
    }

    /// The formula's inverse comes within one of the answer, and the formula itself decides.
    #[inline]
    fn most_unit_edits(&self, sizes: [usize; 2]) -> Option<usize> {
        if self.scale.is_none() {
            let whole = (self.bound as i64).min((sizes[0] + sizes[1]) as i64);
            let is_excluded = self.is_strict && whole as f64 == self.bound;
            return usize::try_from(whole.saturating_sub(is_excluded.into()))
                .ok()
                .filter(|_| self.bound >= 0.0);
        }
        let totals = sizes.map(|size| size as f64);
        let most = (self.most_distance(totals) as usize).min(sizes[0] + sizes[1]);
        (0..=most).rfind(|&edits| self.accepts(edits as f64, totals))
    }
}

/// No score is infinite, so NaN compares with each as infinity does.
#[inline]
fn comparable(bound: f64) -> f64 {
    if bound.is_nan() { f64::INFINITY } else { bound }
}

/// How many edits at that price a budget pays for, up to `most`.
#[inline]
pub(crate) fn affordable(budget: f64, price: f64, most: usize) -> usize {
    if price == 0.0 {
        return most;
    }
    most.min((budget / price) as usize)
}

/// The largest number up to `most` that fits. Zero fits; and unless `most` does, so does
/// everything below a number that fits.
fn furthest(most: usize, fits: impl Fn(usize) -> bool) -> usize {
    if fits(most) {
        return most;
    }
    let (mut inside, mut outside) = (0, most);
    while outside - inside > 1 {
        // Doubling first makes the usual, small answer quick.
        let next = (2 * inside + 1).min(inside.midpoint(outside));
        *(if fits(next) {
            &mut inside
        } else {
            &mut outside
        }) = next;
    }
    inside
}
