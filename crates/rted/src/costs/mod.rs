//! Costs of inserts, deletes and renames that may differ, be fractional and depend on labels.
//!
//! They are turned into whole units, so that every plan and back end adds them up to the same sum.

mod json;
mod measure;
mod model;
mod similarity;
mod table;
mod threshold;
mod unit;
mod weighted;

use std::sync::Arc;

pub(crate) use measure::Extremes;
pub use measure::Measure;
pub(crate) use model::{ByNode, ClassRename, CostModel, Rates, Weights};
pub use similarity::Scale;
pub(crate) use threshold::SLACK;
pub(crate) use threshold::affordable;
pub use threshold::{Side, Threshold};
pub(crate) use unit::exact_sum;
pub(crate) use weighted::{RenameFn, Weighted};

use crate::{Error, Result, push};
use table::{CostSummary, CostTable};

/// The cost of a rename that is not listed.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Rename {
    Fixed(f64),
    /// The labels' Levenshtein distance over the longer one's length.
    Levenshtein,
}

impl Rename {
    fn least(self) -> f64 {
        match self {
            Self::Fixed(cost) => cost,
            // One character of a label of any length.
            Self::Levenshtein => 0.0,
        }
    }
}

/// What deleting and inserting one node cost.
#[derive(Clone, Copy, Debug, PartialEq)]
struct NodeCosts {
    delete: f64,
    insert: f64,
}

impl NodeCosts {
    const UNIT: Self = Self {
        delete: 1.0,
        insert: 1.0,
    };

    fn both(self) -> [f64; 2] {
        [self.delete, self.insert]
    }

    fn reversed(self) -> Self {
        Self {
            delete: self.insert,
            insert: self.delete,
        }
    }
}

/// What each edit costs. Equal labels always map at no cost. Clones share their table of labels.
///
/// ```
/// let costs = rted::Costs::uniform(1.0, 1.0, 1.0)?
///     .with_labels([("comment", 0.1, 0.1)])?
///     .with_renames([("colour", "color", 0.25)])?;
/// # Ok::<(), rted::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Costs {
    node: NodeCosts,
    rename: Rename,
    table: Arc<CostTable>,
    /// Whether the table is read with the two trees in each other's places.
    is_reversed: bool,
    summary: CostSummary,
}

impl Costs {
    /// The same costs for every label. Each must be finite and not negative.
    pub fn uniform(insert: f64, delete: f64, rename: f64) -> Result<Self> {
        let node = NodeCosts {
            insert: checked("insert_cost", insert)?,
            delete: checked("delete_cost", delete)?,
        };
        let rename = Rename::Fixed(checked("rename_cost", rename)?);
        Ok(Self::new(node, rename, CostTable::default()))
    }

    /// Gives labels costs of their own, in place of any that labels had. Each entry is a label with
    /// the costs of inserting and of deleting it.
    pub fn with_labels<'l>(
        self,
        labels: impl IntoIterator<Item = (&'l str, f64, f64)>,
    ) -> Result<Self> {
        let mut table = CostTable::default();
        for (label, insert, delete) in labels {
            let (insert, delete) = (checked("insert", insert)?, checked("delete", delete)?);
            table.set_label(label, NodeCosts { delete, insert })?;
        }
        for (from, to, cost) in self.listed_renames() {
            table.imply_rename(from, to, cost)?;
        }
        Ok(Self::new(self.node, self.rename, table))
    }

    /// Gives renames costs of their own, in place of any that were listed. Each entry is the old
    /// label, the new one and the cost. It holds in both directions unless the other is listed too.
    pub fn with_renames<'l>(
        self,
        renames: impl IntoIterator<Item = (&'l str, &'l str, f64)>,
    ) -> Result<Self> {
        let (mut table, mut listed) = (CostTable::default(), Vec::new());
        for label in self.table.labels.keys() {
            table.set_label(label, self.of_node(label))?;
        }
        for (from, to, cost) in renames {
            let cost = checked("rename", cost)?;
            table.set_rename(from, to, cost, listed.len())?;
            push(&mut listed, (from, to, cost))?;
        }
        for (from, to, cost) in listed {
            table.imply_rename(to, from, cost)?;
        }
        Ok(Self::new(self.node, self.rename, table))
    }

    /// Whether renames that are not listed cost the labels' Levenshtein distance.
    #[doc(hidden)]
    #[must_use]
    pub fn has_levenshtein(&self) -> bool {
        self.rename == Rename::Levenshtein
    }

    /// A rename that is not listed then costs the labels' Levenshtein distance over the longer
    /// one's length. Between two quoted strings or two JSON keys, quotes and colon do not count.
    #[must_use]
    pub fn with_levenshtein(self) -> Self {
        let (rename, is_reversed) = (Rename::Levenshtein, self.is_reversed);
        let summary = match is_reversed {
            true => CostSummary::of(self.node.reversed(), rename, &self.table).reversed(),
            false => CostSummary::of(self.node, rename, &self.table),
        };
        Self {
            rename,
            summary,
            ..self
        }
    }

    /// For a caller whose closure prices the renames. Each entry is a label
    /// with the costs of inserting and of deleting it; other labels cost 1.
    pub(crate) fn with_own_renames<'l>(
        labels: impl IntoIterator<Item = (&'l str, f64, f64)>,
    ) -> Result<Self> {
        let costs = Self::new(NodeCosts::UNIT, Rename::Levenshtein, CostTable::default());
        let mut costs = costs.with_labels(labels)?;
        costs.summary.range = costs.summary.range.without_floor();
        Ok(costs)
    }

    fn new(node: NodeCosts, rename: Rename, table: CostTable) -> Self {
        Self {
            node,
            rename,
            summary: CostSummary::of(node, rename, &table),
            table: Arc::new(table),
            is_reversed: false,
        }
    }

    /// The costs that give for `(b, a)` what these give for `(a, b)`.
    fn reversed(&self) -> Self {
        Self {
            node: self.node.reversed(),
            is_reversed: !self.is_reversed && !self.summary.is_symmetric,
            summary: self.summary.reversed(),
            ..self.clone()
        }
    }

    /// Whether a label with that tag can have costs of its own.
    #[inline]
    fn may_name(&self, tag: u16) -> bool {
        self.summary.named[usize::from(tag) / 64 % 16] >> (tag % 64) & 1 != 0
    }

    fn of_node(&self, label: &str) -> NodeCosts {
        match self.table.labels.get(label) {
            Some(own) if self.is_reversed => own.reversed(),
            Some(&own) => own,
            None => self.node,
        }
    }

    fn listed_rename(&self, from: &str, to: &str) -> Option<f64> {
        match self.is_reversed {
            true => self.table.rename(to, from),
            false => self.table.rename(from, to),
        }
    }

    fn listed_renames(&self) -> impl Iterator<Item = (&str, &str, f64)> {
        (self.table.listed()).map(|(from, to, cost)| match self.is_reversed {
            true => (to, from, cost),
            false => (from, to, cost),
        })
    }

    /// Whether a rename to or from this label is listed.
    fn lists_renames_of(&self, label: &str) -> bool {
        self.table.renames.contains_key(label)
    }

    /// The rename cost, if no cost depends on labels.
    fn uniform_rename(&self) -> Option<f64> {
        match self.rename {
            Rename::Fixed(cost) if self.table.is_empty() => Some(cost),
            _ => None,
        }
    }
}

impl PartialEq for Costs {
    fn eq(&self, other: &Self) -> bool {
        let shape = |costs: &Self| {
            let CostTable { labels, renames } = &*costs.table;
            (costs.node, costs.rename, labels.len(), renames.len())
        };
        let is_part_of = |part: &Self, whole: &Self| {
            (part.table.labels.keys()).all(|label| part.of_node(label) == whole.of_node(label))
                && (part.listed_renames())
                    .all(|(from, to, cost)| whole.listed_rename(from, to) == Some(cost))
        };
        shape(self) == shape(other)
            && match Arc::ptr_eq(&self.table, &other.table) {
                true => self.is_reversed == other.is_reversed,
                false => is_part_of(self, other) && is_part_of(other, self),
            }
    }
}

pub(crate) fn checked(key: &str, cost: f64) -> Result<f64> {
    if cost.is_finite() && cost >= 0.0 {
        return Ok(cost.abs());
    }
    Err(Error::InvalidArgument(format!(
        "cost \"{key}\" must be finite and not negative, but is {cost}"
    )))
}
