//! Costs of inserts, deletes and renames that may differ, be fractional and depend on labels.
//!
//! They are turned into whole units, so that every plan and back end adds them up to the same sum.

mod json;
mod measure;
mod similarity;
mod tariff;
mod threshold;
mod unit;
mod weighted;

use std::collections::HashMap;

pub(crate) use measure::Extremes;
pub use measure::Measure;
pub use similarity::Scale;
pub(crate) use tariff::{ByNode, ClassRename, Rates, Tariff, Weights};
pub(crate) use threshold::SLACK;
pub(crate) use threshold::affordable;
pub use threshold::{Side, Threshold};
pub(crate) use weighted::{RenameFn, Weighted};

use crate::tree::label_tag;
use crate::{Error, Result};
use unit::Range;

/// The cost of a rename that is not listed.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Rename {
    Fixed(f64),
    /// The labels' Levenshtein distance over the longer one's length.
    Levenshtein,
}

/// What deleting and inserting one node cost.
#[derive(Clone, Copy, Debug, PartialEq)]
struct NodeCosts {
    delete: f64,
    insert: f64,
}

/// A cost model. Equal labels always map at no cost.
#[derive(Clone, Debug, PartialEq)]
pub struct Costs {
    node: NodeCosts,
    rename: Rename,
    labels: HashMap<String, NodeCosts>,
    /// By old label, then new.
    renames: HashMap<String, HashMap<String, f64>>,
    range: Range,
    /// A bit for the low ten bits of the tag of each label in those two, which spares most look-ups.
    named: [u64; 16],
}

impl Costs {
    /// The same costs for every label. Each must be finite and not negative.
    pub fn uniform(insert: f64, delete: f64, rename: f64) -> Result<Self> {
        let node = NodeCosts {
            insert: checked("insert_cost", insert)?,
            delete: checked("delete_cost", delete)?,
        };
        Ok(Self::new(
            node,
            Rename::Fixed(checked("rename_cost", rename)?),
            HashMap::new(),
            HashMap::new(),
        ))
    }

    /// For [`crate::Engine::distance_with`], whose closure prices the renames. Each entry is a label
    /// with the costs of inserting and of deleting it; other labels cost 1.
    pub fn with_own_renames<'l>(
        labels: impl IntoIterator<Item = (&'l str, f64, f64)>,
    ) -> Result<Self> {
        let entry = |(label, insert, delete): (&str, f64, f64)| {
            let (insert, delete) = (checked("insert", insert)?, checked("delete", delete)?);
            Ok((label.to_owned(), NodeCosts { delete, insert }))
        };
        let (node, labels) = (
            NodeCosts {
                delete: 1.0,
                insert: 1.0,
            },
            labels.into_iter().map(entry).collect::<Result<_>>()?,
        );
        Ok(Self::new(node, Rename::Levenshtein, labels, HashMap::new()))
    }

    fn new(
        node: NodeCosts,
        rename: Rename,
        labels: HashMap<String, NodeCosts>,
        renames: HashMap<String, HashMap<String, f64>>,
    ) -> Self {
        let nodes = labels
            .values()
            .chain([&node])
            .flat_map(|node| [node.delete, node.insert]);
        let listed = renames.values().flat_map(HashMap::values).copied();
        let range = match rename {
            Rename::Fixed(cost) => Range::of(nodes, listed.chain([cost]), false),
            Rename::Levenshtein => Range::of(nodes, listed, true),
        };
        let mut named = [0; 16];
        for tag in labels
            .keys()
            .chain(renames.keys())
            .map(|label| label_tag(label.as_bytes()))
        {
            named[usize::from(tag) / 64 % 16] |= 1 << (tag % 64);
        }
        Self {
            named,
            node,
            rename,
            labels,
            renames,
            range,
        }
    }

    /// Whether a label with that tag can have costs of its own.
    #[inline]
    fn may_name(&self, tag: u16) -> bool {
        self.named[usize::from(tag) / 64 % 16] >> (tag % 64) & 1 != 0
    }

    fn of_node(&self, label: &str) -> NodeCosts {
        self.labels.get(label).copied().unwrap_or(self.node)
    }

    /// The rename cost, if no cost depends on labels.
    fn uniform_rename(&self) -> Option<f64> {
        match self.rename {
            Rename::Fixed(cost) if self.labels.is_empty() && self.renames.is_empty() => Some(cost),
            _ => None,
        }
    }
}

fn checked(key: &str, cost: f64) -> Result<f64> {
    if cost.is_finite() && cost >= 0.0 {
        return Ok(cost.abs());
    }
    Err(Error::InvalidArgument(format!(
        "cost \"{key}\" must be finite and not negative, but is {cost}"
    )))
}
