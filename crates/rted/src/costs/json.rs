//! Reads a cost model from JSON. Every error names the key at fault.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::{Map, Value};

use super::{Costs, NodeCosts, Rename, checked};
use crate::{Error, Result};

impl Costs {
    /// Reads an object like this one. Every key is optional, and a cost left out is 1.
    ///
    /// ```json
    /// {"insert": 1, "delete": 1, "rename": 1,
    ///  "labels": {"P": {"insert": 2, "delete": 2}},
    ///  "renames": [["colour", "color", 0.25]]}
    /// ```
    ///
    /// What a label's entry leaves out is the general cost. An entry of `renames` holds in both
    /// directions unless the other is listed too. `"rename": "levenshtein"` charges the labels'
    /// Levenshtein distance over the longer label's length.
    pub fn from_json(text: &str) -> Result<Self> {
        let value: Value = serde_json::from_str(text).map_err(|error| unreadable(text, &error))?;
        let top = object(
            &value,
            "costs",
            &["insert", "delete", "rename", "labels", "renames"],
        )?;
        let node = node_costs(
            top,
            "",
            NodeCosts {
                delete: 1.0,
                insert: 1.0,
            },
        )?;
        let rename = match top.get("rename") {
            None => Rename::Fixed(1.0),
            Some(Value::String(name)) if name == "levenshtein" => Rename::Levenshtein,
            Some(Value::Number(cost)) => {
                Rename::Fixed(checked("rename", cost.as_f64().unwrap_or(f64::NAN))?)
            }
            Some(_) => return Err(must_be("rename", "a number or \"levenshtein\"")),
        };
        let labels = top
            .get("labels")
            .map(|labels| label_costs(labels, node))
            .transpose()?;
        let renames = top.get("renames").map(listed_renames).transpose()?;
        Ok(Self::new(
            node,
            rename,
            labels.unwrap_or_default(),
            renames.unwrap_or_default(),
        ))
    }
}

fn must_be(key: &str, what: &str) -> Error {
    Error::InvalidArgument(format!("\"{key}\" must be {what}"))
}

/// The parser stops at a number beyond a float's range, so the key is the last string before that.
fn unreadable(text: &str, error: &serde_json::Error) -> Error {
    let line_start: usize = text
        .split_inclusive('\n')
        .take(error.line().saturating_sub(1))
        .map(str::len)
        .sum();
    let before = &text[..text.floor_char_boundary(line_start + error.column())];
    let near = before
        .rsplit('"')
        .nth(1)
        .map(|key| format!(" after \"{key:.60}\""))
        .unwrap_or_default();
    Error::InvalidArgument(format!("cannot read the costs{near}: {error}"))
}

fn object<'v>(value: &'v Value, name: &str, known: &[&str]) -> Result<&'v Map<String, Value>> {
    let object = value
        .as_object()
        .ok_or_else(|| must_be(name, "an object"))?;
    match object.keys().find(|key| !known.contains(&key.as_str())) {
        None => Ok(object),
        Some(key) => Err(Error::InvalidArgument(format!(
            "unknown key \"{key:.60}\" in \"{name}\": the keys are {}",
            known.join(", ")
        ))),
    }
}

fn node_costs(object: &Map<String, Value>, prefix: &str, general: NodeCosts) -> Result<NodeCosts> {
    let cost = |key: &str, default: f64| {
        let Some(value) = object.get(key) else {
            return Ok(default);
        };
        let name = format!("{prefix}{key}");
        checked(
            &name,
            value.as_f64().ok_or_else(|| must_be(&name, "a number"))?,
        )
    };
    Ok(NodeCosts {
        delete: cost("delete", general.delete)?,
        insert: cost("insert", general.insert)?,
    })
}

fn label_costs(labels: &Value, general: NodeCosts) -> Result<HashMap<String, NodeCosts>> {
    let labels = labels
        .as_object()
        .ok_or_else(|| must_be("labels", "an object"))?;
    let entry = |(label, costs): (&String, &Value)| {
        let name = format!("labels.{label:.60}");
        let costs = object(costs, &name, &["insert", "delete"])?;
        Ok((
            label.clone(),
            node_costs(costs, &format!("{name}."), general)?,
        ))
    };
    labels.iter().map(entry).collect()
}

fn listed_renames(renames: &Value) -> Result<HashMap<String, HashMap<String, f64>>> {
    let entries = renames
        .as_array()
        .ok_or_else(|| must_be("renames", "an array"))?;
    let mut listed: HashMap<String, HashMap<String, f64>> = HashMap::new();
    let mut reversed = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        let name = format!("renames[{index}]");
        let (from, to, cost) = <(String, String, f64)>::deserialize(entry)
            .map_err(|_| must_be(&name, "[label, label, cost]"))?;
        let cost = checked(&name, cost)?;
        if listed
            .entry(from.clone())
            .or_default()
            .insert(to.clone(), cost)
            .is_some_and(|earlier| earlier != cost)
        {
            return Err(Error::InvalidArgument(format!(
                "\"{name}\" repeats a rename with another cost"
            )));
        }
        reversed.push((to, from, cost));
    }
    for (from, to, cost) in reversed {
        listed.entry(from).or_default().entry(to).or_insert(cost);
    }
    Ok(listed)
}
