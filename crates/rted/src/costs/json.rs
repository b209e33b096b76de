//! Reads a cost model from JSON. Every error names the key at fault.

use super::table::CostTable;
use super::{Costs, NodeCosts, Rename, checked};
use crate::options::{Object, Options, Value};
use crate::{Result, push};

impl Costs {
    /// Reads an object like this one. Every key is optional, and a cost left out is 1.
    ///
    /// ```json
    /// {"insert": 1, "delete": 1, "rename": 1,
    ///  "labels": {"P": {"insert": 2, "delete": 2}},
    ///  "renames": [["colour", "color", 0.25]]}
    /// ```
    ///
    /// What a label's entry leaves out is the general cost. For `renames`, see
    /// [`Self::with_renames`], and for `"rename": "levenshtein"`, [`Self::with_levenshtein`].
    pub fn from_json(text: &str) -> Result<Self> {
        <Self as Options>::from_json(text)
    }
}

impl Options for Costs {
    const NAME: &str = "costs";
    const KEYS: &[&str] = &["insert", "delete", "rename", "labels", "renames"];

    fn read(costs: Object<'_>) -> Result<Self> {
        let node = node_costs(costs, NodeCosts::UNIT)?;
        let rename = match costs.get("rename") {
            None => Rename::Fixed(1.0),
            Some(name) if name.as_str() == Some("levenshtein") => Rename::Levenshtein,
            Some(number) if number.as_number().is_some() => Rename::Fixed(cost(number)?),
            Some(other) => return Err(other.must_be("a finite number or \"levenshtein\"")),
        };
        let mut table = CostTable::default();
        if let Some(labels) = costs.get("labels") {
            for member in labels.members()? {
                let (label, own) = member?;
                table.set_label(label, node_costs(own.object(&["insert", "delete"])?, node)?)?;
            }
        }
        if let Some(renames) = costs.get("renames") {
            let mut listed = Vec::new();
            for entry in renames.items()? {
                let (from, to, cost) = listed_rename(entry?)?;
                table.set_rename(from, to, cost, listed.len())?;
                push(&mut listed, (from, to, cost))?;
            }
            // The items are walked again for their polls.
            for (entry, (from, to, cost)) in renames.items()?.zip(listed) {
                entry?;
                table.imply_rename(to, from, cost)?;
            }
        }
        Ok(Self::new(node, rename, table))
    }
}

fn cost(value: Value<'_>) -> Result<f64> {
    let cost = value.number()?;
    // Finding the place takes time, so that waits for an error.
    checked("", cost).or_else(|_| checked(&value.place(), cost))
}

fn node_costs(object: Object<'_>, general: NodeCosts) -> Result<NodeCosts> {
    let own = |key, general| object.get(key).map_or(Ok(general), cost);
    Ok(NodeCosts {
        delete: own("delete", general.delete)?,
        insert: own("insert", general.insert)?,
    })
}

fn listed_rename(entry: Value<'_>) -> Result<(&str, &str, f64)> {
    let misshapen = || entry.must_be("[label, label, cost]");
    let mut items = entry.items().map_err(|_| misshapen())?;
    let mut next = || items.next().transpose();
    match (next()?, next()?, next()?, next()?) {
        (Some(from), Some(to), Some(price), None) => {
            let (from, to) = from.as_str().zip(to.as_str()).ok_or_else(misshapen)?;
            Ok((from, to, cost(price)?))
        }
        _ => Err(misshapen()),
    }
}
