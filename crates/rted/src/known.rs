//! What is wanted of a pair, what the ladder's stages have found out so far, and what has gone on shortcuts.

use crate::costs::{CostModel, Rates};

/// How much of the answer the caller needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    /// The cost of any mapping within the limit.
    Verdict,
    Distance,
    /// The gains of children along every cheapest mapping.
    Mapping,
    /// The gains of children of all pairs of nodes.
    Subtrees,
}

pub struct Knowledge<'a> {
    /// Of the trees, or of what trimming has left of them.
    pub model: &'a CostModel<'a>,
    pub wanted: Wanted,
    limit: u64,
    /// No mapping costs less.
    pub lower: u64,
    /// The cost of a real mapping.
    pub upper: u64,
    /// No mapping has fewer edits.
    pub least_edits: usize,
    /// Whether the labels, as strings, turned out to be few edits apart.
    pub looks_near: bool,
    /// Whether the question itself speaks for shortcuts.
    pub is_hopeful: bool,
    /// The price of the surest way to the answer, and what has gone on shortcuts.
    pub sure_price: f32,
    pub spent: f32,
    /// No shortcut is worth more, since a better one can then be had.
    pub most_allowance: f32,
}

impl<'a> Knowledge<'a> {
    #[inline]
    pub fn new(wanted: Wanted, limit: u64, model: &'a CostModel<'a>) -> Self {
        // Mapping the roots and nothing else is always possible.
        let upper = model.total
            - if model.is_uniform() {
                model.usual.unequal()
            } else {
                0
            };
        Self {
            model,
            wanted,
            limit,
            lower: 0,
            upper,
            least_edits: 0,
            looks_near: false,
            // Renames with prices of their own are dear to work out, and hide a likeness from the strings.
            is_hopeful: limit < upper || model.class_rename.is_some(),
            sure_price: 0.0,
            spent: 0.0,
            most_allowance: 0.0,
        }
    }

    /// Whether each edit costs 1, and a number is all that is wanted.
    #[inline]
    pub fn wants_unit_distance(&self) -> bool {
        matches!(self.wanted, Wanted::Verdict | Wanted::Distance)
            && self.model.is_uniform()
            && self.model.usual == Rates::UNIT
    }

    /// The greatest cost of a mapping that is still to be looked for, or `None` if the question is settled.
    #[inline]
    pub fn budget(&self) -> Option<u64> {
        let below_upper = match self.wanted {
            Wanted::Verdict if self.upper <= self.limit => None,
            Wanted::Verdict | Wanted::Distance => self.upper.checked_sub(1),
            Wanted::Mapping | Wanted::Subtrees => Some(self.upper),
        };
        Some(below_upper?.min(self.limit)).filter(|&budget| budget >= self.lower)
    }

    /// The most edits of such a mapping.
    #[inline]
    pub fn most_edits(&self) -> usize {
        self.model.most_edits(self.budget().unwrap_or(0))
    }

    #[inline]
    pub fn answer(&self) -> Option<u64> {
        (self.upper <= self.limit).then_some(self.upper)
    }

    #[inline]
    pub fn needs_edits(&mut self, edits: usize) {
        self.least_edits = self.least_edits.max(edits);
        self.lower = self.lower.max(self.model.least_cost(edits));
    }

    /// The labels, as strings, are just that many edits apart.
    #[inline]
    pub fn has_strings(&mut self, edits: usize) {
        self.needs_edits(edits);
        // Unrelated strings of even two labels are further apart than this.
        self.looks_near = 4 * edits <= self.model.sizes[0].max(self.model.sizes[1]) || edits <= 8;
    }

    #[inline]
    pub fn has_mapping(&mut self, cost: u64) {
        self.upper = self.upper.min(cost);
    }

    /// The distance is known, and any readout has had its turn.
    #[inline]
    pub fn settle(&mut self, distance: u64) {
        (self.upper, self.lower) = (distance, u64::MAX);
    }

    /// Spends the price of a shortcut, if it was chosen.
    #[inline]
    pub fn spends(&mut self, price: Option<f32>) -> bool {
        self.spent += price.unwrap_or(0.0);
        price.is_some()
    }
}
