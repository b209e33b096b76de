//! Which distance is meant, and what its edits cost at the least.

use std::sync::Arc;

use super::table::{general_difference_prices, is_cheap};
use super::{Costs, NodeCosts};
use crate::{Host, Pacer, Result, TreeRef};

/// A distance between trees.
///
/// Each is the cost of some inserts, deletes and renames. So bounds from sizes, bags of labels and
/// the heights of nodes hold for all, on the number of edits.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Measure {
    /// The tree edit distance, where each edit costs 1.
    #[default]
    Ordered,
    /// The tree edit distance under costs.
    Weighted(Arc<Costs>),
    /// The JSON edit distance of two documents' trees: keys have no order, and array items do.
    Jedi,
    /// The constrained distance with siblings in any order.
    Unordered,
}

impl Measure {
    /// Whether edits keep the order of siblings, as bounds from traversals and branches require.
    pub(crate) fn keeps_order(&self) -> bool {
        matches!(self, Self::Ordered | Self::Weighted(_))
    }

    /// The costs, unless the distance is a count of edits.
    #[doc(hidden)]
    pub fn costs(&self) -> Option<&Costs> {
        match self {
            Self::Weighted(costs) => Some(costs),
            _ => None,
        }
    }

    /// The measure that gives for `(b, a)` what this one gives for `(a, b)`.
    #[must_use]
    #[doc(hidden)]
    pub fn swapped(&self) -> Self {
        match self {
            Self::Weighted(costs) => Self::Weighted(Arc::new(costs.reversed())),
            symmetric => symmetric.clone(),
        }
    }

    /// The cost of deleting all of `a`, and that of inserting all of `b`.
    pub(crate) fn totals(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        host: &dyn Host,
    ) -> Result<[f64; 2]> {
        match self.costs() {
            Some(costs) => costs.totals(a, b, host),
            None => Ok([a.size() as f64, b.size() as f64]),
        }
    }

    /// The least that a node without a partner of its label costs, in the first tree and in the
    /// second, unless its label [is cheap](Self::is_cheap).
    pub(crate) fn difference_prices(&self) -> [f64; 2] {
        self.costs()
            .map_or([1.0; 2], |costs| costs.summary.difference_prices)
    }

    /// Whether a label is left out of the price of a node in the difference, since it would more than halve it.
    pub(crate) fn is_cheap(&self, label: &str) -> bool {
        self.costs().is_some_and(|costs| costs.is_cheap(label))
    }

    /// Every label that [is cheap](Self::is_cheap).
    pub(crate) fn cheap_labels(&self) -> impl Iterator<Item = &str> {
        self.costs().into_iter().flat_map(|costs| {
            let named = costs.table.labels.keys().chain(costs.table.renames.keys());
            named
                .map(String::as_str)
                .filter(|label| costs.is_cheap(label))
        })
    }

    pub(crate) fn extremes(&self) -> Extremes {
        self.costs()
            .map_or(Extremes::UNIT, |costs| costs.summary.extremes)
    }
}

/// The least and the most that edits cost, whatever the labels. A pair is a delete, then an insert.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Extremes {
    pub least_node: [f64; 2],
    pub most_node: [f64; 2],
    pub least_rename: f64,
}

impl Extremes {
    const UNIT: Self = Self {
        least_node: [1.0; 2],
        most_node: [1.0; 2],
        least_rename: 1.0,
    };

    #[inline]
    pub fn least_edit(&self) -> f64 {
        self.least_resize().min(self.least_rename)
    }

    /// The cheapest insert or delete.
    #[inline]
    pub fn least_resize(&self) -> f64 {
        self.least_node[0].min(self.least_node[1])
    }

    /// The least cost of making up for the difference of two sizes.
    #[inline(always)]
    pub fn gap_cost(&self, [n, m]: [usize; 2]) -> f64 {
        n.abs_diff(m) as u32 as f64 * self.least_node[usize::from(n < m)]
    }

    /// The least cost of edits among which are `resizes` inserts and deletes, and which deal with
    /// `unpartnered` nodes of both trees: an insert or a delete with one, a rename with two.
    #[inline(always)]
    pub fn least_cost(&self, sizes: [usize; 2], resizes: usize, unpartnered: usize) -> f64 {
        let gap = sizes[0].abs_diff(sizes[1]);
        let resizes = resizes.max(gap);
        // Beyond the gap, each delete comes with an insert.
        let both = self.least_node[0] + self.least_node[1];
        let paired = (resizes - gap) as u32 as f64 * both;
        let rest = unpartnered.saturating_sub(resizes) as u32 as f64 * self.least_rename.min(both);
        self.gap_cost(sizes) + (paired + rest) / 2.0
    }
}

impl Costs {
    /// Whether the table has any cost for this label.
    pub(crate) fn names(&self, label: &str) -> bool {
        self.table.labels.contains_key(label) || self.lists_renames_of(label)
    }

    /// The least that it costs to delete a node of the first tree, or to rename it as listed.
    pub(crate) fn least_listed_edit(&self, label: &str) -> f64 {
        let (delete, renames) = (self.of_node(label).delete, self.table.renames.get(label));
        renames.map_or(delete, |row| row.least.min(delete))
    }

    fn is_cheap(&self, label: &str) -> bool {
        let general = general_difference_prices(self.node, self.rename);
        let renames = self.table.renames.get(label);
        is_cheap(self.of_node(label).both(), general)
            || renames.is_some_and(|row| is_cheap([row.least; 2], general))
    }

    /// Added up in the units of the pair's distance, so that three deletes of 0.1 make 0.3.
    fn totals(&self, a: TreeRef<'_>, b: TreeRef<'_>, host: &dyn Host) -> Result<[f64; 2]> {
        let unit = self.summary.range.unit(a.size() + b.size())?;
        let mut pacer = Pacer::new(host);
        let mut total = |tree: TreeRef<'_>, cost: fn(NodeCosts) -> f64| {
            if self.table.labels.is_empty() {
                return Ok(unit.cost(tree.size() as u64 * unit.units(cost(self.node))));
            }
            let mut units = 0;
            for node in 0..tree.size() {
                units += unit.units(cost(self.of_node(tree.label(node))));
                pacer.advance(1)?;
            }
            Ok(unit.cost(units))
        };
        Ok([total(a, |node| node.delete)?, total(b, |node| node.insert)?])
    }
}
