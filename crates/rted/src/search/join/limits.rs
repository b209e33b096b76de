//! What a threshold leaves for the filters: the sizes to look at, and the labels that may differ.
//!
//! A tree's *difference* is the size of its multiset of labels less the other tree's. Each node in it
//! costs an edit, so a budget pays for only so many. Labels that are much cheaper to edit than the
//! rest are not counted at all. Under Levenshtein renames the difference is one of weighted q-grams.

use std::sync::Arc;

use super::scatter;
use super::sizes::Sizes;
use crate::costs::affordable;
use crate::filter::grams;
use crate::tree::label_tag;
use crate::{Costs, Side, Threshold};

/// Scopes that are remembered: rows repeat a few sizes and bounds.
const KNOWN_SCOPES: usize = 256;

/// What the tokens of a tree stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TokenKind {
    /// Each node has one.
    EveryLabel,
    /// Each node has one whose label is not cheap.
    DearLabels,
    Grams,
    /// Renames are free, so labels tell nothing.
    Nothing,
}

/// What holds for one row and all its partners.
#[derive(Clone, Copy, Default)]
pub struct Scope {
    /// The least and the most nodes of a partner. With none, the first is the larger.
    pub sizes: [usize; 2],
    pub budget: f64,
    /// The greatest difference of the row's own tree.
    pub difference: usize,
    /// The most edits, and the most inserts and deletes.
    pub edits: usize,
    pub resizes: usize,
}

/// What the filters have found out about a pair. The outer row comes first.
pub struct Findings {
    pub sizes: [usize; 2],
    /// The nodes whose labels count.
    pub tokens: [usize; 2],
    /// The least difference of the outer tree.
    pub difference: usize,
    /// The least inserts and deletes.
    pub resizes: usize,
}

/// A threshold as the rows of one side see it: their tree is its first.
#[derive(Clone)]
struct SideLimits {
    threshold: Threshold,
    /// The least that a node of this side's difference costs.
    difference_price: f64,
    /// The most that one node adds to it.
    node_weight: usize,
    /// With the size and the bound of the row that each is for.
    known: Vec<(usize, u64, Scope)>,
}

impl SideLimits {
    fn new(threshold: Threshold, (difference_price, node_weight): (f64, usize)) -> Self {
        Self {
            threshold,
            difference_price,
            node_weight,
            known: vec![Default::default(); KNOWN_SCOPES],
        }
    }

    #[inline]
    fn at(&mut self, bound: f64) -> &Threshold {
        if self.threshold.row_side().is_some() {
            self.threshold.set_bound(bound);
        }
        &self.threshold
    }

    /// The difference that a budget pays for, beside the inserts that a partner of `other` nodes takes.
    #[inline(always)]
    fn difference(&self, budget: f64, size: usize, other: usize) -> usize {
        let inserts = self.threshold.extremes().gap_cost([size, other.max(size)]);
        affordable(
            budget - inserts,
            self.difference_price,
            size * self.node_weight,
        )
    }

    /// `partners` are needed only if they bring the bounds.
    #[inline]
    fn scope(&mut self, size: usize, bound: f64, partners: &Sizes) -> Scope {
        let slot = (size + (scatter(bound.to_bits() >> 32) >> 48) as usize) % KNOWN_SCOPES;
        if (self.known[slot].0, self.known[slot].1) != (size, bound.to_bits()) {
            let mut scope = match self.threshold.row_side() {
                Some(Side::Inner) => self.scope_among(size, partners),
                _ => self.own_scope(size, bound),
            };
            let (extremes, nodes) = (self.threshold.extremes(), size + scope.sizes[1]);
            scope.edits = affordable(scope.budget, extremes.least_edit(), nodes);
            scope.resizes = affordable(scope.budget, extremes.least_resize(), nodes);
            self.known[slot] = (size, bound.to_bits(), scope);
        }
        self.known[slot].2
    }

    fn own_scope(&mut self, size: usize, bound: f64) -> Scope {
        let (least, most) = self.at(bound).partner_sizes(size).into_inner();
        let budget = self.threshold.most_cost([size, most.max(size)]);
        // What is left after the inserts is convex in the partner's size, so an end has the most.
        let [near, far] = [size, most.max(size)]
            .map(|other| self.difference(self.threshold.budget([size, other]), size, other));
        Scope {
            sizes: [least, most],
            budget,
            difference: near.max(far).min(self.difference(budget, size, size)),
            ..Scope::default()
        }
    }

    fn scope_among(&mut self, size: usize, partners: &Sizes) -> Scope {
        let mut scope = Scope::default();
        scope.sizes[0] = usize::MAX >> 1;
        for (sizes, class) in partners.classes() {
            let (least, most) = sizes.into_inner();
            let threshold = self.at(class.loosest);
            let budget = threshold.most_cost([size, most]);
            if threshold
                .extremes()
                .gap_cost([size, size.clamp(least, most)])
                <= budget
            {
                scope.sizes = [scope.sizes[0].min(least), most];
                scope.budget = scope.budget.max(budget);
                scope.difference = scope.difference.max(self.difference(budget, size, least));
            }
        }
        scope
    }
}

/// A threshold, ready for the filters.
#[derive(Clone)]
pub struct Limits {
    pub token_kind: TokenKind,
    outer: SideLimits,
    inner: SideLimits,
    sizes: Arc<Sizes>,
    /// The tags of the labels that do not count, ascending.
    cheap_tags: Arc<[u16]>,
    /// The last budget that a pair asked for: the sizes, the bound and the answer.
    last: ([usize; 2], u64, f64),
}

impl Limits {
    /// `sizes` are those of all the inner rows.
    pub fn new(threshold: &Threshold, sizes: Sizes) -> Self {
        let prices = threshold.measure().difference_prices();
        let mut cheap_tags: Vec<u16> = (threshold.measure().cheap_labels())
            .map(|label| label_tag(label.as_bytes()))
            .collect();
        cheap_tags.sort_unstable();
        let token_kind = match threshold.measure().costs() {
            Some(costs) if costs.has_levenshtein() => TokenKind::Grams,
            _ if prices == [0.0; 2] => TokenKind::Nothing,
            _ if cheap_tags.is_empty() => TokenKind::EveryLabel,
            _ => TokenKind::DearLabels,
        };
        let outer = match token_kind {
            TokenKind::Grams => (grams::UNIT_PRICE, grams::UNITS),
            _ => (prices[0], 1),
        };
        Self {
            token_kind,
            outer: SideLimits::new(threshold.clone(), outer),
            inner: SideLimits::new(threshold.swapped(), (prices[1], 1)),
            sizes: Arc::new(sizes),
            cheap_tags: cheap_tags.into(),
            last: Default::default(),
        }
    }

    /// Those of all the inner rows.
    pub fn sizes(&self) -> &Sizes {
        &self.sizes
    }

    /// The side whose rows bring the bound, if any does.
    #[inline]
    pub fn row_side(&self) -> Option<Side> {
        self.outer.threshold.row_side()
    }

    /// Those of the threshold, unless each edit costs 1.
    pub fn costs(&self) -> Option<&Costs> {
        self.outer.threshold.measure().costs()
    }

    /// How many nodes of a tree have labels that count.
    #[inline(always)]
    pub fn counted(&self, size: usize, tokens: impl FnOnce() -> usize) -> usize {
        match self.token_kind {
            TokenKind::EveryLabel => size,
            TokenKind::DearLabels => tokens(),
            TokenKind::Grams | TokenKind::Nothing => 0,
        }
    }

    /// Whether the labels with that tag count, provided that any do.
    #[inline(always)]
    pub fn counts(&self, tag: u16) -> bool {
        self.cheap_tags.is_empty() || self.cheap_tags.binary_search(&tag).is_err()
    }

    /// For an outer row.
    #[inline]
    pub fn scope(&mut self, size: usize, bound: f64) -> Scope {
        self.outer.scope(size, bound, &self.sizes)
    }

    /// The greatest difference that an inner row's prefix provides for. Where outer rows bring the bounds
    /// that is a guess, which covers a `k` of 12 and a similarity of 0.8.
    #[inline]
    pub fn inner_difference(&mut self, size: usize, bound: f64) -> usize {
        match self.row_side() {
            Some(Side::Outer) => (size / 3).max(12),
            _ => self.inner.scope(size, bound, &self.sizes).difference,
        }
    }

    /// Whether the prefixes of the inner rows are long enough for an outer row.
    #[inline]
    pub fn prefixes_cover(&mut self, scope: &Scope) -> bool {
        self.row_side() != Some(Side::Outer)
            || affordable(scope.budget, self.inner.difference_price, scope.sizes[1])
                <= self.inner_difference(scope.sizes[0], 0.0)
    }

    /// The greatest difference of an outer row against inner rows of `sizes`, whose loosest bound is given.
    #[inline(always)]
    pub fn difference_among(
        &mut self,
        size: usize,
        scope: &Scope,
        sizes: [usize; 2],
        loosest: f64,
    ) -> usize {
        let budget = match self.row_side() {
            Some(Side::Inner) => self.budget([size, sizes[1]], loosest),
            _ => scope.budget,
        };
        scope
            .difference
            .min(self.outer.difference(budget, size, sizes[0]))
    }

    #[inline(always)]
    fn budget(&mut self, sizes: [usize; 2], bound: f64) -> f64 {
        if (self.last.0, self.last.1) != (sizes, bound.to_bits()) {
            self.last = (
                sizes,
                bound.to_bits(),
                self.outer.at(bound).most_cost(sizes),
            );
        }
        self.last.2
    }

    /// Whether the cheapest edits that explain the findings meet the threshold.
    #[inline(always)]
    pub fn allows(&mut self, found: &Findings, bound: f64) -> bool {
        let budget = self.budget(found.sizes, bound);
        let extremes = self.outer.threshold.extremes();
        let ([n, m], outer) = (found.sizes, found.difference);
        let outer = outer.max(found.tokens[0].saturating_sub(found.tokens[1]));
        let inner = outer + found.tokens[1] - found.tokens[0];
        let of_outer =
            outer as f64 * self.outer.difference_price + extremes.gap_cost([n, m.max(n)]);
        let of_inner =
            inner as f64 * self.inner.difference_price + extremes.gap_cost([n.max(m), m]);
        let of_both = extremes.least_cost(found.sizes, found.resizes, outer + inner);
        (of_outer <= budget) & (of_inner <= budget) & (of_both <= budget)
    }
}
