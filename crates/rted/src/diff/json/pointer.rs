//! Writing JSON Pointers (RFC 6901).

use crate::arena::Arena;
use crate::diff::matcher::{At, Matching};
use crate::format::scratch::push_str;
use crate::{Result, TreeRef, push};

/// The values from below the root down to `node`.
pub fn way_down(
    matching: &Matching<'_>,
    mut node: At,
    parent: impl Fn(At) -> At,
) -> Result<Vec<At>> {
    let mut way = Vec::new();
    while !matching.is_top(matching[node].parent) {
        push(&mut way, node)?;
        node = parent(node);
        matching.pace(1)?;
    }
    way.reverse();
    Ok(way)
}

/// Each node's place among its siblings.
pub fn indexes<'a>(tree: TreeRef<'_>, arena: &'a Arena<'a>) -> Result<&'a [u32]> {
    let (indexes, mut pacer) = (arena.filled(tree.size(), 0)?, arena.pacer());
    for node in 0..tree.size() {
        let count = tree.children_reversed(node).count();
        for (child, index) in tree.children_reversed(node).zip((0..count as u32).rev()) {
            indexes[child] = index;
            pacer.advance(1)?;
        }
    }
    Ok(indexes)
}

pub fn push_index(path: &mut String, index: u32) -> Result<()> {
    push_str(path, &format!("/{index}"))
}

pub fn push_name(path: &mut String, name: &str, matching: &Matching<'_>) -> Result<()> {
    push_str(path, "/")?;
    for piece in name.split_inclusive(['~', '/']) {
        let (text, escape) = match piece.as_bytes().last() {
            Some(b'~') => (&piece[..piece.len() - 1], "~0"),
            Some(b'/') => (&piece[..piece.len() - 1], "~1"),
            _ => (piece, ""),
        };
        push_str(path, text)?;
        push_str(path, escape)?;
        matching.pace(1 + text.len() / 256)?;
    }
    Ok(())
}
