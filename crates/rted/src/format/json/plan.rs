//! Query plans, from `EXPLAIN (FORMAT JSON)` or auto_explain: node form under PostgreSQL's keys.

use super::nodes::{self, NodeFault, NodeKeys};
use super::tape::{JsonKind, Tape};
use crate::format::scratch::push_str;
use crate::{Builder, Error, Pacer, Result, Tree, push};

const KEYS: NodeKeys<'static> = NodeKeys {
    label: "Node Type",
    children: "Plans",
    is_exact: false,
};

/// When a key of a node gives a leaf, and with what label.
#[derive(Clone, Copy)]
enum PlanLeaf {
    /// Any other value is an error.
    OnlyText,
    /// An extension may use the same key for another kind of value, which gives no leaf.
    Text,
    TextAmong(&'static [&'static str]),
    KeyIfTrue,
    /// The text, less its schemas and aliases.
    Relations,
}

/// All that is kept of a node, in order. None of it depends on the options of EXPLAIN.
const LEAVES: [(&str, PlanLeaf); 19] = [
    ("Join Type", PlanLeaf::OnlyText),
    ("Strategy", PlanLeaf::OnlyText),
    ("Relation Name", PlanLeaf::OnlyText),
    ("Index Name", PlanLeaf::OnlyText),
    ("Custom Plan Provider", PlanLeaf::OnlyText),
    ("Operation", PlanLeaf::Text),
    ("Command", PlanLeaf::Text),
    ("Function Name", PlanLeaf::Text),
    ("Table Function Name", PlanLeaf::Text),
    ("CTE Name", PlanLeaf::Text),
    ("Tuplestore Name", PlanLeaf::Text),
    ("Conflict Resolution", PlanLeaf::Text),
    ("Sampling Method", PlanLeaf::Text),
    ("Relations", PlanLeaf::Relations),
    (
        "Partial Mode",
        PlanLeaf::TextAmong(&["Partial", "Finalize"]),
    ),
    ("Parallel Aware", PlanLeaf::KeyIfTrue),
    ("Async Capable", PlanLeaf::KeyIfTrue),
    ("Scan Direction", PlanLeaf::TextAmong(&["Backward"])),
    (
        "Parent Relationship",
        PlanLeaf::TextAmong(&["InitPlan", "SubPlan"]),
    ),
];

pub(crate) fn gives_plan_leaf(key: &str) -> bool {
    LEAVES.iter().any(|leaf| leaf.0 == key)
}

/// The keys that lead from a node of Citus to the plans that it runs, in the order that it runs them.
const CITUS_ROUTE: [&str; 9] = [
    "Distributed Query",
    "Select Query",
    "Source Query",
    "Subplans",
    "PlannedStmt",
    "Job",
    "Tasks",
    "Remote Plan",
    "Plan",
];

/// The keys that a plan stands under. The second is EXPLAIN's column, as clients export it.
const WRAPPERS: [&str; 2] = ["Plan", "QUERY PLAN"];

/// Clients put a row and a result around what EXPLAIN gives. Nothing real has more than a few.
const MOST_WRAPPERS: usize = 8;

impl Tape<'_> {
    /// The tree of a query plan. A node is its `Node Type`, with leaves for what it does and to
    /// what, then any remote plans of Citus, and then its `Plans`.
    pub fn to_plan(&self) -> Result<Tree> {
        let (root, place) = find_root(self.whole()?)?;
        let mut pacer = Pacer::new(self.host);
        let further = |node, builder: &mut Builder<'_>, remote: &mut Vec<usize>| {
            if self
                .member(node, KEYS.label)
                .and_then(|label| self.text(label))
                == Some("Custom Scan")
            {
                list_remote_plans(self, node, remote, &mut pacer)?;
            }
            add_leaves(self, node, builder, &mut pacer)
        };
        nodes::read(self, root, KEYS, further)?.map_err(|misfit| misfit.describe(&place, KEYS))
    }
}

fn add_leaves(
    tape: &Tape<'_>,
    node: usize,
    builder: &mut Builder<'_>,
    pacer: &mut Pacer<'_>,
) -> Result<Option<NodeFault>> {
    let mut values = [None; LEAVES.len()];
    for key in tape.keys(node) {
        let name = tape.name(key);
        if let Some(place) = LEAVES.iter().position(|leaf| leaf.0.as_bytes() == name) {
            values[place] = Some(key + 1).filter(|&value| !tape.is_word(value, "null"));
        }
        pacer.advance(1)?;
    }
    for (&(key, leaf), value) in LEAVES.iter().zip(values) {
        let Some(value) = value else { continue };
        match (leaf, tape.text(value)) {
            (PlanLeaf::KeyIfTrue, _) if tape.is_word(value, "true") => builder.leaf(key)?,
            (PlanLeaf::OnlyText | PlanLeaf::Text, Some(text)) => builder.leaf(text)?,
            (PlanLeaf::Relations, Some(text)) => builder.leaf(&bare_relations(text, pacer)?)?,
            (PlanLeaf::TextAmong(kept), Some(text)) if kept.contains(&text) => {
                builder.leaf(text)?
            }
            (PlanLeaf::OnlyText, None) => {
                return Ok(Some(NodeFault::LeafNotString(key)));
            }
            _ => {}
        }
    }
    Ok(None)
}

/// postgres_fdw writes `(public.t a) LEFT JOIN (public.u)`, with the schemas only under VERBOSE.
fn bare_relations(text: &str, pacer: &mut Pacer<'_>) -> Result<String> {
    let (mut bare, mut name_start, mut is_quoted) = (String::new(), 0, false);
    for character in text.chars() {
        pacer.advance(1)?;
        is_quoted ^= character == '"';
        if !is_quoted && character == '.' {
            bare.truncate(name_start);
            continue;
        }
        if !is_quoted && character == ')' && bare[..name_start].ends_with(' ') {
            bare.truncate(name_start - 1);
        }
        push_str(&mut bare, character.encode_utf8(&mut [0; 4]))?;
        if !is_quoted && matches!(character, '(' | ')' | ' ') {
            name_start = bare.len();
        }
    }
    Ok(bare)
}

/// Lists the top nodes of the plans that Citus shows inside a node.
fn list_remote_plans(
    tape: &Tape<'_>,
    node: usize,
    plans: &mut Vec<usize>,
    pacer: &mut Pacer<'_>,
) -> Result<()> {
    // Runs of values that are still to be searched, the first of them last.
    let mut pending = vec![(node, tape.after(node))];
    while let Some((entry, end)) = pending.pop() {
        pacer.advance(1)?;
        if entry == end {
            continue;
        }
        push(&mut pending, (tape.after(entry), end))?;
        match tape.kind(entry) {
            JsonKind::Array => push(&mut pending, (entry + 1, tape.after(entry)))?,
            JsonKind::Object if entry != node && tape.member(entry, KEYS.label).is_some() => {
                push(plans, entry)?
            }
            JsonKind::Object => {
                for value in CITUS_ROUTE
                    .iter()
                    .rev()
                    .filter_map(|key| tape.member(entry, key))
                {
                    push(&mut pending, (value, tape.after(value)))?;
                }
            }
            _ => {}
        }
    }
    Ok(())
}

/// The entry of the top node, and its JSON path.
fn find_root(tape: &Tape<'_>) -> Result<(usize, String)> {
    let mut pacer = Pacer::new(tape.host);
    let (mut entry, mut place) = (0, String::from("$"));
    for _ in 0..=MOST_WRAPPERS {
        let end = tape.after(entry);
        match tape.entries[entry].kind {
            JsonKind::Array if end > entry + 1 && tape.after(entry + 1) < end => {
                return Err(Error::InvalidArgument(format!(
                    "the JSON array at {place} has several items, but a tree is one plan: split it with jsonb_array_elements"
                )));
            }
            JsonKind::Array if end > entry + 1 => (entry, place) = (entry + 1, place + "[0]"),
            JsonKind::Object => {
                let mut inner = None;
                for key in tape.keys(entry) {
                    let is_named = |name: &&str| name.as_bytes() == tape.name(key);
                    if is_named(&KEYS.label) {
                        return Ok((entry, place));
                    }
                    // By name first, since text and `jsonb` order keys differently.
                    inner = inner.max(WRAPPERS.into_iter().find(is_named).map(|name| (name, key)));
                    pacer.advance(1)?;
                }
                let Some((name, key)) = inner else { break };
                (entry, place) = (key + 1, format!("{place}.\"{name}\""));
            }
            _ => break,
        }
    }
    Err(Error::InvalidArgument(format!(
        "the JSON value at {place} is not a query plan: expected an object with the key \"Plan\" or \"Node Type\", as EXPLAIN (FORMAT JSON) gives"
    )))
}
