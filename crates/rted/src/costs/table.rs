//! The costs that depend on labels, and all that a pair would otherwise read the whole table for.

use std::collections::HashMap;

use super::unit::Range;
use super::{Extremes, NodeCosts, Rename};
use crate::format::scratch::{make_room, owned};
use crate::tree::label_tag;
use crate::{Error, Result};

/// Costs by label. If a rename is listed, so is the way back.
#[derive(Debug, Default)]
pub(super) struct CostTable {
    pub labels: HashMap<String, NodeCosts>,
    pub renames: HashMap<String, ListedRenames>,
}

/// The listed renames of one label.
#[derive(Debug)]
pub(super) struct ListedRenames {
    to: HashMap<String, f64>,
    /// The cheapest, from this label or to it.
    pub least: f64,
}

impl CostTable {
    pub fn set_label(&mut self, label: &str, costs: NodeCosts) -> Result<()> {
        *entry(&mut self.labels, label, costs)? = costs;
        Ok(())
    }

    /// Lists one direction, which was given at that place among the renames.
    pub fn set_rename(&mut self, from: &str, to: &str, cost: f64, place: usize) -> Result<()> {
        if self.imply_rename(from, to, cost)? != cost {
            let problem = format!("\"renames[{place}]\" repeats a rename with another cost");
            return Err(Error::InvalidArgument(problem));
        }
        Ok(())
    }

    /// Lists one direction unless it is there, and gives its cost.
    pub fn imply_rename(&mut self, from: &str, to: &str, cost: f64) -> Result<f64> {
        let row = self.renames_of(from)?;
        let cost = *entry(&mut row.to, to, cost)?;
        row.least = row.least.min(cost);
        let back = self.renames_of(to)?;
        back.least = back.least.min(cost);
        Ok(cost)
    }

    fn renames_of(&mut self, label: &str) -> Result<&mut ListedRenames> {
        let none = ListedRenames {
            to: HashMap::new(),
            least: f64::INFINITY,
        };
        entry(&mut self.renames, label, none)
    }

    pub fn rename(&self, from: &str, to: &str) -> Option<f64> {
        self.renames.get(from)?.to.get(to).copied()
    }

    pub fn listed(&self) -> impl Iterator<Item = (&str, &str, f64)> + Clone {
        (self.renames.iter()).flat_map(|(from, row)| {
            (row.to.iter()).map(move |(to, &cost)| (from.as_str(), to.as_str(), cost))
        })
    }

    pub fn is_empty(&self) -> bool {
        self.labels.is_empty() && self.renames.is_empty()
    }
}

/// The value under `key`, which is `absent` if there was none.
fn entry<'m, T>(map: &'m mut HashMap<String, T>, key: &str, absent: T) -> Result<&'m mut T> {
    make_room(map)?;
    Ok(map.entry(owned(key)?).or_insert(absent))
}

/// What holds for a whole cost model, worked out once.
#[derive(Clone, Copy, Debug)]
pub(super) struct CostSummary {
    pub range: Range,
    pub extremes: Extremes,
    /// The least that a node without a partner of its label costs in each tree, cheap labels aside.
    pub difference_prices: [f64; 2],
    /// Whether the distance is the same both ways round.
    pub is_symmetric: bool,
    /// A bit for the low ten bits of the tag of each label in the table, which spares most look-ups.
    pub named: [u64; 16],
}

impl CostSummary {
    pub fn of(node: NodeCosts, rename: Rename, table: &CostTable) -> Self {
        let nodes = table.labels.values().chain([&node]);
        let node_costs = nodes.clone().flat_map(|node| node.both());
        let listed = table.listed().map(|(_, _, cost)| cost);
        let range = match rename {
            Rename::Fixed(cost) => Range::of(node_costs, listed.clone().chain([cost]), false),
            Rename::Levenshtein => Range::of(node_costs, listed.clone(), true),
        };
        let over_nodes = |pick: fn(f64, f64) -> f64| {
            (nodes.clone()).fold(node.both(), |[delete, insert], own| {
                [pick(delete, own.delete), pick(insert, own.insert)]
            })
        };
        let general = general_difference_prices(node, rename);
        let own = (table.labels.values().map(|own| own.both()))
            .chain(listed.clone().map(|cost| [cost; 2]));
        let difference_prices = (own.filter(|&costs| !is_cheap(costs, general)))
            .fold(general, |[a, b], costs| [a.min(costs[0]), b.min(costs[1])]);
        let mut named = [0; 16];
        for label in table.labels.keys().chain(table.renames.keys()) {
            let tag = label_tag(label.as_bytes());
            named[usize::from(tag) / 64 % 16] |= 1 << (tag % 64);
        }
        Self {
            range,
            extremes: Extremes {
                least_node: over_nodes(f64::min),
                most_node: over_nodes(f64::max),
                least_rename: listed.fold(rename.least(), f64::min),
            },
            difference_prices,
            is_symmetric: nodes.clone().all(|own| own.delete == own.insert)
                && (table.listed()).all(|(from, to, cost)| table.rename(to, from) == Some(cost)),
            named,
        }
    }

    pub fn reversed(mut self) -> Self {
        self.extremes.least_node.reverse();
        self.extremes.most_node.reverse();
        self.difference_prices.reverse();
        self
    }
}

pub(super) fn general_difference_prices(node: NodeCosts, rename: Rename) -> [f64; 2] {
    node.both().map(|cost| cost.min(rename.least()))
}

/// Whether a label with these costs would more than halve the price of a node in the difference.
pub(super) fn is_cheap(costs: [f64; 2], general: [f64; 2]) -> bool {
    costs[0] < general[0] / 2.0 || costs[1] < general[1] / 2.0
}
