//! Adjacency lists: a row for each node, which names its parent.

use std::collections::HashMap;
use std::fmt::Display;
use std::hash::Hash;

use super::scratch::filled;
use super::syntax::quoted;
use crate::{Builder, Error, Host, Pacer, Result, Tree, TreeRef, push};

/// One node. The root has no parent.
pub struct AdjacencyRow<'l, Id> {
    /// Differs from that of every other row.
    pub id: Id,
    /// The id of the parent.
    pub parent: Option<Id>,
    /// The label of the node.
    pub label: &'l str,
}

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Links {
    parent: u32,
    first_child: u32,
    next: u32,
    is_reached: bool,
}

/// The tree of rows in any order. Siblings keep the order of their rows.
pub fn build<Id: Hash + Eq + Display>(
    rows: &[AdjacencyRow<'_, Id>],
    host: &dyn Host,
) -> Result<Tree> {
    check_count(rows.len())?;
    let mut pacer = Pacer::new(host);
    let (mut links, root) = link(rows, &mut pacer)?;
    let mut builder = Builder::new(host);
    let (mut parent, mut next) = (NONE, root);
    while (parent, next) != (NONE, NONE) {
        if next == NONE {
            builder.close()?;
            Links { parent, next, .. } = links[parent as usize];
        } else {
            builder.open(rows[next as usize].label)?;
            links[next as usize].is_reached = true;
            (parent, next) = (next, links[next as usize].first_child);
        }
        pacer.advance(1)?;
    }
    let Some(mut row) = links.iter().position(|links| !links.is_reached) else {
        return builder.finish();
    };
    // A row that the root does not reach is on a cycle, or hangs from one.
    while !std::mem::replace(&mut links[row].is_reached, true) {
        row = links[row].parent as usize;
        pacer.advance(1)?;
    }
    Err(Error::InvalidArgument(format!(
        "the rows form a cycle: id {} is its own ancestor",
        name(&rows[row].id)
    )))
}

/// Refuses more rows than a tree may have nodes, for a caller that is still gathering them.
pub fn check_count(rows: usize) -> Result<()> {
    if rows > crate::tree::MAX_NODES {
        Err(super::too_many_nodes())
    } else {
        Ok(())
    }
}

/// Each row's neighbours, and the root's row.
fn link<Id: Hash + Eq + Display>(
    rows: &[AdjacencyRow<'_, Id>],
    pacer: &mut Pacer<'_>,
) -> Result<(Vec<Links>, u32)> {
    let invalid = |problem: String| Err(Error::InvalidArgument(problem));
    let mut by_id = HashMap::new();
    by_id
        .try_reserve(rows.len())
        .map_err(|_| Error::OutOfMemory(rows.len() * size_of::<(&Id, u32)>()))?;
    for (index, row) in (0u32..).zip(rows) {
        if by_id.insert(&row.id, index).is_some() {
            return invalid(format!("id {} is repeated", name(&row.id)));
        }
        pacer.advance(1)?;
    }
    let mut links = filled(
        rows.len(),
        Links {
            parent: NONE,
            first_child: NONE,
            next: NONE,
            is_reached: false,
        },
    )?;
    let mut root = NONE;
    for (index, row) in rows.iter().enumerate().rev() {
        match &row.parent {
            None if root == NONE => root = index as u32,
            None => {
                let other = name(&rows[root as usize].id);
                return invalid(format!(
                    "the rows have two roots: ids {} and {other} have no parent",
                    name(&row.id)
                ));
            }
            Some(id) => {
                let Some(&parent) = by_id.get(id) else {
                    return invalid(format!(
                        "the parent {} of id {} is missing",
                        name(id),
                        name(&row.id)
                    ));
                };
                links[index].parent = parent;
                links[index].next =
                    std::mem::replace(&mut links[parent as usize].first_child, index as u32);
            }
        }
        pacer.advance(1)?;
    }
    Ok((links, root))
}

fn name(id: &impl Display) -> String {
    quoted(&id.to_string())
}

/// Where a node is in its tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    /// The parent, by its number in postorder.
    pub parent: Option<u32>,
    /// 1 for the root.
    pub depth: u32,
}

/// The place of each node, in postorder.
pub fn places(tree: TreeRef<'_>, host: &dyn Host) -> Result<Vec<Place>> {
    let mut places = filled(
        tree.size(),
        Place {
            parent: None,
            depth: 1,
        },
    )?;
    let mut ancestors: Vec<u32> = Vec::new();
    let mut pacer = Pacer::new(host);
    for node in (0..tree.size()).rev() {
        while ancestors
            .pop_if(|last| tree.leftmost_leaf(*last as usize) > node)
            .is_some()
        {}
        places[node] = Place {
            parent: ancestors.last().copied(),
            depth: ancestors.len() as u32 + 1,
        };
        push(&mut ancestors, node as u32)?;
        pacer.advance(1)?;
    }
    Ok(places)
}
