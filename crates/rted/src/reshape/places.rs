//! The nodes of one document that paths name.

use super::paths::{Edge, JsonPaths};
use crate::format::scratch::filled;
use crate::unordered::NodeKind;
use crate::{Host, Pacer, Result, TreeRef, push, reserve};

/// The values of a document that some [`JsonPaths`] name. A key's node is never among them.
pub(crate) struct NamedPlaces {
    /// For each node, the first path that names it, counted from 1. Empty if there are no paths.
    paths: Vec<u32>,
}

impl NamedPlaces {
    #[inline]
    pub fn contains(&self, node: usize) -> bool {
        self.path_at(node).is_some()
    }

    /// The first path that names the value, counted from 0.
    #[inline]
    pub fn path_at(&self, node: usize) -> Option<usize> {
        (*self.paths.get(node)? as usize).checked_sub(1)
    }
}

/// A container whose children are being visited, last first.
struct OpenContainer {
    first_node: usize,
    /// Where its states start on the stack of states.
    first_state: usize,
    /// For an array, the items that are still to come.
    items: Option<usize>,
}

impl JsonPaths {
    /// Takes each value's states from its container's, so the time is linear in the document.
    pub(crate) fn find(&self, document: TreeRef<'_>, host: &dyn Host) -> Result<NamedPlaces> {
        if self.is_empty() {
            return Ok(NamedPlaces { paths: Vec::new() });
        }
        let (mut paths, mut pacer) = (filled(document.size(), 0)?, Pacer::new(host));
        let (mut open, mut stack, mut states) = (Vec::new(), Vec::new(), Vec::new());
        self.enter(0, &mut states)?;
        let mut node = document.root();
        loop {
            paths[node] = self.first_ending_in(&states).map_or(0, |path| path + 1);
            let mut visited = document.leftmost_leaf(node);
            if visited < node && !states.is_empty() {
                let is_array = NodeKind::of_json(document.label_bytes(node)) == NodeKind::Array;
                let container = OpenContainer {
                    first_node: std::mem::replace(&mut visited, node),
                    first_state: stack.len(),
                    items: is_array.then(|| document.children_reversed(node).count()),
                };
                push(&mut open, container)?;
                reserve(&mut stack, states.len())?;
                stack.extend_from_slice(&states);
            }
            while let Some(done) = open.pop_if(|container| container.first_node == visited) {
                stack.truncate(done.first_state);
            }
            let Some(container) = open.last_mut() else {
                return Ok(NamedPlaces { paths });
            };
            let (edge, steps);
            if let Some(items) = &mut container.items {
                *items -= 1;
                (node, edge, steps) = (visited - 1, Edge::Item(*items), 1);
            } else {
                let key = document.label(visited - 1);
                let name = &key[1..key.len() - 2];
                (node, edge, steps) = (visited - 2, Edge::Key(name), 1 + name.len() / 256);
            }
            let from = &stack[container.first_state..];
            self.step(from, edge, &mut states)?;
            pacer.advance(steps + from.len())?;
        }
    }
}

/// For each node of a document, whether `only` and then `ignore` leave it out. The root stays.
pub(crate) fn hidden_nodes(
    document: TreeRef<'_>,
    only: Option<&JsonPaths>,
    ignore: &JsonPaths,
    host: &dyn Host,
) -> Result<Vec<bool>> {
    let (mut hidden, mut pacer) = (filled(document.size(), false)?, Pacer::new(host));
    let root = document.root();
    if let Some(only) = only {
        let named = only.find(document, host)?;
        // Going up, a node is on the way to a place if the latest place is in its subtree.
        let mut latest = None;
        for (node, is_hidden) in hidden[..root].iter_mut().enumerate() {
            latest = named.contains(node).then_some(node).or(latest);
            *is_hidden = latest < Some(document.leftmost_leaf(node));
            pacer.advance(1)?;
        }
        each_outermost(document, root + 1, &named, &mut pacer, |node| {
            hidden[document.leftmost_leaf(node)..node].fill(false);
        })?;
    }
    if !ignore.is_empty() {
        let named = ignore.find(document, host)?;
        each_outermost(document, root, &named, &mut pacer, |node| {
            let has_key = NodeKind::of_json(document.label_bytes(node + 1)) == NodeKind::Key;
            hidden[document.leftmost_leaf(node)..=node + usize::from(has_key)].fill(true);
        })?;
    }
    Ok(hidden)
}

/// Visits the places before `end` that lie in no other such place.
fn each_outermost(
    document: TreeRef<'_>,
    mut end: usize,
    places: &NamedPlaces,
    pacer: &mut Pacer<'_>,
    mut visit: impl FnMut(usize),
) -> Result<()> {
    while end > 0 {
        end -= 1;
        if places.contains(end) {
            visit(end);
            end = document.leftmost_leaf(end);
        }
        pacer.advance(1)?;
    }
    Ok(())
}
