//! Two documents as the matcher reads them: a node for each value that the options do not hide.

use super::JediChangeOptions;
use super::tolerance::Tolerance;
use crate::arena::Arena;
use crate::diff::matcher::{Forest, Matching, NONE, NewVertex, Role};
use crate::reshape::hidden_nodes;
use crate::unordered::{Document, NodeKind};
use crate::{Fold, Result};

pub fn matching<'a>(
    documents: [Document<'a>; 2],
    options: &JediChangeOptions,
    arena: &'a Arena<'a>,
) -> Result<Matching<'a>> {
    let labels = [
        folded(documents[0], options.fold, arena)?,
        folded(documents[1], options.fold, arena)?,
    ];
    let tolerance = Tolerance::new(options.tolerance)?;
    // The matching by some labels, and whether any pair that it took for equal is not.
    let match_by = |compared: [&[&'a str]; 2]| -> Result<_> {
        let numbers = if options.key.parts().0.is_empty() {
            3
        } else {
            5
        };
        let mut forest = Forest::new(documents[0].size() + documents[1].size(), numbers, arena)?;
        for side in 0..2 {
            let keys = identities(&mut forest, documents[side], labels[side], options, arena)?;
            add_values(
                &mut forest,
                documents[side],
                compared[side],
                keys,
                options,
                arena,
            )?;
        }
        let (mut matching, mut was_misled) = (Matching::of_values(forest, options.moves)?, false);
        let mut is_dropped = matching.table(false, arena)?;
        for x in matching.side(0) {
            let y = matching[x].partner;
            if let Some(tolerance) = &tolerance
                && y != NONE
                && matching[x].role == Role::Scalar
            {
                let [old, new] =
                    [(0, x), (1, y)].map(|(side, at)| labels[side][matching[at].origin as usize]);
                let is_equal = old == new || tolerance.joins(old, new);
                was_misled |= !is_equal && !matching.is_updated(x);
                matching[y].label = if is_equal { matching[x].label } else { NONE };
                matching.pace(old.len().max(new.len()) / 64)?;
            }
            is_dropped[x] = matching[x].is_moved && (!options.moves || matching.is_updated(x));
            matching.pace(1)?;
        }
        matching.drop_pairs(is_dropped)?;
        Ok((matching, was_misled))
    };
    let Some(tolerance) = &tolerance else {
        return Ok(match_by(labels)?.0);
    };
    // To be within a tolerance is no equivalence. Merged numbers make one, but it may be too coarse.
    let mut merged = [arena.copied(labels[0])?, arena.copied(labels[1])?];
    tolerance.merge(&mut merged, &mut arena.pacer())?;
    let (coarse, was_misled) = match_by([merged[0], merged[1]])?;
    if !was_misled {
        return Ok(coarse);
    }
    let (fine, _) = match_by(labels)?;
    Ok(if fine.row_count()? <= coarse.row_count()? {
        fine
    } else {
        coarse
    })
}

/// Each node's label. That of a string is folded, and has only its opening quote.
fn folded<'a>(document: Document<'a>, fold: Fold, arena: &'a Arena<'a>) -> Result<&'a [&'a str]> {
    let (labels, mut pacer) = (arena.filled(document.size(), "")?, arena.pacer());
    for (node, label) in labels.iter_mut().enumerate() {
        *label = document.label(node);
        if let Some(text) = document.string(node).filter(|_| fold != Fold::default()) {
            let folded = fold.apply(text, arena.host())?;
            let quoted = arena.filled(1 + folded.len(), b'"')?;
            quoted[1..].copy_from_slice(folded.as_bytes());
            *label = str::from_utf8(quoted).expect("a quote and a text");
            pacer.advance(text.len() / 8)?;
        }
        pacer.advance(1)?;
    }
    Ok(labels)
}

/// For each node, a number for the value of its key if it is an item that has one; empty if none can.
/// The key counts even where it is hidden, and no tolerance applies to it.
fn identities<'a>(
    forest: &mut Forest<'a>,
    document: Document<'a>,
    labels: &[&'a str],
    options: &JediChangeOptions,
    arena: &'a Arena<'a>,
) -> Result<&'a [u32]> {
    let (paths, keys) = options.key.parts();
    if paths.is_empty() {
        return Ok(&[]);
    }
    let places = paths.find(*document, arena.host())?;
    let [contents, identities] = [
        arena.filled(document.size(), NONE)?,
        arena.filled(document.size(), NONE)?,
    ];
    for node in 0..document.size() {
        let label = forest.text(labels[node])?;
        contents[node] = match document.subtree_size(node) {
            1 => label,
            _ => {
                let children = document
                    .children_reversed(node)
                    .map(|child| contents[child]);
                forest.run([NONE, NONE, label].into_iter().chain(children))?
            }
        };
        let Some(path) = places
            .path_at(node)
            .filter(|_| document.kind(node) == NodeKind::Array)
        else {
            continue;
        };
        for item in document.children_reversed(node) {
            if document.kind(item) == NodeKind::Object
                && let Some(value) = document.member(item, &keys[path])
            {
                identities[item] = forest.run([NONE, NONE, contents[value]])?;
            }
        }
    }
    Ok(identities)
}

fn add_values<'a>(
    forest: &mut Forest<'a>,
    document: Document<'a>,
    labels: &[&'a str],
    identities: &[u32],
    options: &JediChangeOptions,
    arena: &'a Arena<'a>,
) -> Result<()> {
    let is_hidden = hidden_nodes(
        *document,
        options.only.as_ref(),
        &options.ignore,
        arena.host(),
    )?;
    let unordered = options.unordered.find(*document, arena.host())?;
    // For each node, how many values have been added before it.
    let (before, mut added, mut pacer) = (arena.filled(document.size(), 0u32)?, 0, arena.pacer());
    for node in 0..document.size() {
        pacer.advance(1)?;
        before[node] = added;
        let identity = identities
            .get(node)
            .copied()
            .filter(|&identity| identity != NONE);
        let role = match document.kind(node) {
            _ if is_hidden[node] => continue,
            NodeKind::Key => continue,
            NodeKind::Literal if matches!(labels[node], "true" | "false" | "null") => Role::Flag,
            NodeKind::Literal => Role::Scalar,
            NodeKind::Array if unordered.contains(node) => Role::Bag,
            NodeKind::Array => Role::Sequence,
            NodeKind::Object if identity.is_some() => Role::Keyed,
            NodeKind::Object => Role::Object,
        };
        let is_member = node < document.root() && document.kind(node + 1) == NodeKind::Key;
        added += 1;
        let value = NewVertex {
            origin: node,
            size: (added - before[document.leftmost_leaf(node)]) as usize,
            label: identity.map_or_else(|| forest.text(labels[node]), Ok)?,
            name: if is_member {
                forest.text(labels[node + 1])?
            } else {
                NONE
            },
            role,
        };
        forest.push(value)?;
    }
    forest.end_tree()
}
