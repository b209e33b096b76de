//! Query plans, from `EXPLAIN (FORMAT JSON)` or auto_explain: node form under PostgreSQL's keys.

use super::nodes::{self, Keys};
use super::tape::{Kind, Tape};
use crate::{Error, Pacer, Result, Tree};

/// All that is kept. None of it depends on the options of EXPLAIN.
const KEYS: Keys<'static> = Keys {
    label: "Node Type",
    leaves: &[
        "Join Type",
        "Strategy",
        "Relation Name",
        "Index Name",
        "Custom Plan Provider",
    ],
    children: "Plans",
    is_exact: false,
};

/// The keys that a plan stands under. The second is EXPLAIN's column, as clients export it.
const WRAPPERS: [&str; 2] = ["Plan", "QUERY PLAN"];

/// Clients put a row and a result around what EXPLAIN gives. Nothing real has more than a few.
const MOST_WRAPPERS: usize = 8;

impl Tape<'_> {
    /// The tree of a query plan. A node is its `Node Type`, with leaves for its join type, strategy,
    /// relation, index and custom provider, and then its `Plans`.
    pub fn to_plan(&self) -> Result<Tree> {
        let (root, place) = find_root(self.whole()?)?;
        nodes::read(self, root, KEYS)?.map_err(|misfit| misfit.describe(&place, KEYS))
    }
}

/// The entry of the top node, and its JSON path.
fn find_root(tape: &Tape<'_>) -> Result<(usize, String)> {
    let mut pacer = Pacer::new(tape.host);
    let (mut entry, mut place) = (0, String::from("$"));
    for _ in 0..=MOST_WRAPPERS {
        let end = tape.after(entry);
        match tape.entries[entry].kind {
            Kind::Array if end > entry + 1 && tape.after(entry + 1) < end => {
                return Err(Error::InvalidArgument(format!(
                    "the JSON array at {place} has several items, but a tree is one plan: split it with jsonb_array_elements"
                )));
            }
            Kind::Array if end > entry + 1 => (entry, place) = (entry + 1, place + "[0]"),
            Kind::Object => {
                let mut inner = None;
                for key in tape.keys(entry) {
                    let is_named = |name: &&str| name.as_bytes() == tape.name(key);
                    if is_named(&KEYS.label) {
                        return Ok((entry, place));
                    }
                    inner = WRAPPERS
                        .into_iter()
                        .find(is_named)
                        .map(|name| (key, name))
                        .or(inner);
                    pacer.advance(1)?;
                }
                let Some((key, name)) = inner else { break };
                (entry, place) = (key + 1, format!("{place}.\"{name}\""));
            }
            _ => break,
        }
    }
    Err(Error::InvalidArgument(format!(
        "the JSON value at {place} is not a query plan: expected an object with the key \"Plan\" or \"Node Type\", as EXPLAIN (FORMAT JSON) gives"
    )))
}
