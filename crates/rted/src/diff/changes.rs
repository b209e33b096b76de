//! What changed between two trees: rows with moves, whole subtrees and paths.

use std::iter::successors;

use super::matcher::{At, Matching, NONE, PerVertex};
use crate::arena::Arena;
use crate::format::scratch::push_str;
use crate::format::visible::{ELLIPSIS, Marks, Piece, write_label};
use crate::{Engine, Result, TreeRef, reserve};

/// What a [`Change`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    /// The node's label changes.
    Update,
    /// The node goes, with everything below it that no move takes out.
    Delete,
    /// The node comes, with everything below it that no move brings in.
    Insert,
    /// The node alone goes, and its children stay in place.
    Unwrap,
    /// The node alone comes, above nodes that stay in place.
    Wrap,
    /// The node, with what is below it, has another parent or another place among its siblings.
    Move,
}

impl ChangeKind {
    /// The word in lower case, as SQL gives it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Update => "update",
            Self::Delete => "delete",
            Self::Insert => "insert",
            Self::Unwrap => "unwrap",
            Self::Wrap => "wrap",
            Self::Move => "move",
        }
    }
}

/// Where a change is, in one tree or document.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// In postorder, from 0.
    pub node: usize,
    /// In a tree a path for people, such as `/project/plugins/plugin[2]`. In a document a JSON Pointer.
    pub path: String,
}

/// One row of [`changes`](crate::changes).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    /// What it does.
    pub operation: ChangeKind,
    /// In the first tree; `None` for an insert or a wrap.
    pub a: Option<Location>,
    /// In the second tree; `None` for a delete or an unwrap.
    pub b: Option<Location>,
    /// How many nodes go or come; for a move, the size in the first tree.
    pub nodes: usize,
}

impl Engine<'_> {
    /// See [`changes`](crate::changes).
    pub fn changes(&self, a: TreeRef<'_>, b: TreeRef<'_>) -> Result<Vec<Change>> {
        self.run(|arena| {
            let matching = &Matching::of_trees([a, b], *self, arena)?;
            let (steps, ordinals) = (matching.steps()?, ordinals(matching, arena)?);
            let mut locator = Locator::new(matching, arena, |node, path| {
                write_path(
                    matching,
                    [a, b][matching.side_of(node)],
                    &ordinals,
                    node,
                    path,
                )
            });
            let mut changes = Vec::new();
            reserve(&mut changes, steps.len())?;
            for step in steps.iter() {
                let node = step.nodes[0].min(step.nodes[1]);
                let nodes = match step.kind {
                    ChangeKind::Move => matching[node].size as usize,
                    ChangeKind::Delete | ChangeKind::Insert => {
                        1 + matching
                            .region(node)
                            .filter(|&at| !matching.is_paired(at))
                            .count()
                    }
                    _ => 1,
                };
                changes.push(Change {
                    operation: step.kind,
                    a: locator.locate(step.nodes[0])?,
                    b: locator.locate(step.nodes[1])?,
                    nodes,
                });
            }
            Ok(changes)
        })
    }
}

/// Makes locations. Their paths may be far longer than the trees, so they count against the memory limit.
pub(super) struct Locator<'a, W> {
    matching: &'a Matching<'a>,
    arena: &'a Arena<'a>,
    write_path: W,
    bytes: usize,
}

impl<'a, W: FnMut(At, &mut String) -> Result<()>> Locator<'a, W> {
    pub fn new(matching: &'a Matching<'a>, arena: &'a Arena<'a>, write_path: W) -> Self {
        Self {
            matching,
            arena,
            write_path,
            bytes: 0,
        }
    }

    pub fn locate(&mut self, at: At) -> Result<Option<Location>> {
        if at == NONE {
            return Ok(None);
        }
        let (node, mut path) = (self.matching[at].origin as usize, String::new());
        (self.write_path)(at, &mut path)?;
        self.bytes += size_of::<Change>() + path.capacity();
        self.arena.require(self.bytes)?;
        self.matching.pace(1 + path.len() / 32)?;
        Ok(Some(Location { node, path }))
    }
}

/// Each node's number among the siblings of its label, from 1; or 0 if it has none.
fn ordinals<'a>(matching: &Matching<'_>, arena: &'a Arena<'a>) -> Result<PerVertex<'a, u32>> {
    let mut ordinals = matching.table(0, arena)?;
    let left = arena.filled(matching.numbers(), 0u32)?;
    for parent in matching.all() {
        let labels =
            || (matching.children(parent)).map(|child| (child, matching[child].label as usize));
        labels().for_each(|(_, label)| left[label] += 1);
        labels().for_each(|(child, label)| ordinals[child] = u32::from(left[label] > 1));
        for (child, label) in labels() {
            ordinals[child] *= left[label];
            left[label] -= 1;
            matching.pace(1)?;
        }
    }
    Ok(ordinals)
}

fn write_path(
    matching: &Matching<'_>,
    tree: TreeRef<'_>,
    ordinals: &PerVertex<'_, u32>,
    node: At,
    path: &mut String,
) -> Result<()> {
    /// Below the root. A longer path keeps its end, so that each takes constant time.
    const MOST_STEPS: usize = 32;
    const MOST_CHARACTERS: usize = 60;
    let root = matching.side(matching.side_of(node)).end - 1;
    let upwards = successors(Some(node), |&at| Some(matching[at].parent));
    let mut steps: Vec<At> = upwards
        .take_while(|&at| at != root)
        .take(MOST_STEPS + 1)
        .collect();
    if let Some(first) = steps.get_mut(MOST_STEPS) {
        *first = NONE;
    }
    for at in [root].into_iter().chain(steps.into_iter().rev()) {
        push_str(path, "/")?;
        if at == NONE {
            push_str(path, ELLIPSIS)?;
            continue;
        }
        let label = tree.label(matching[at].origin as usize);
        write_label(label, Marks::Steps, MOST_CHARACTERS, |piece: Piece<'_>| {
            push_str(path, piece.text())
        })?;
        if ordinals[at] > 0 {
            push_str(path, &format!("[{}]", ordinals[at]))?;
        }
    }
    Ok(())
}
