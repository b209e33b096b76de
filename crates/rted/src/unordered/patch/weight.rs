//! How large a value would be as `jsonb`, known without writing it out.

use std::ops::Add;

use super::document::Document;
use crate::arena::Arena;
use crate::tree::MAX_NODES;
use crate::unordered::subtrees::NodeKind;
use crate::{Error, Result};

/// The most that a `jsonb` holds.
const MAX_BYTES: u32 = (1 << 28) - 1;

/// What a `jsonb` takes for each key and value beyond its text, and again for each container.
const WORD: usize = 4;

/// The size of a value. No tree weighs half of what these numbers hold.
#[derive(Clone, Copy, Default)]
pub struct Weight {
    /// About what a `jsonb` takes.
    bytes: u32,
    nodes: u32,
}

impl Weight {
    /// An object or an array, without its entries.
    pub const CONTAINER: Self = Self {
        bytes: 2 * WORD as u32,
        nodes: 1,
    };

    pub fn of_key(name: &str) -> Self {
        let bytes = (WORD + name.len()) as u32;
        Self { bytes, nodes: 1 }
    }

    /// Refuses a whole document of this weight, if that is past the limits.
    pub fn require_room(self) -> Result<()> {
        if self.bytes > MAX_BYTES || self.nodes as usize > MAX_NODES {
            return Err(Error::TooLarge(format!(
                "the document would have more than {MAX_BYTES} bytes or {MAX_NODES} nodes"
            )));
        }
        Ok(())
    }
}

impl Add for Weight {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            bytes: self.bytes + other.bytes,
            nodes: self.nodes + other.nodes,
        }
    }
}

/// The weight of each subtree of a document.
pub struct PatchWeights<'a> {
    tree: Document<'a>,
    /// The bytes of all nodes before each node.
    before: &'a [u32],
}

impl<'a> PatchWeights<'a> {
    pub fn new(tree: Document<'a>, arena: &'a Arena<'a>) -> Result<Self> {
        let content = |node| match (tree.kind(node), tree.label_bytes(node)) {
            (NodeKind::Key, _) => tree.name(node).len(),
            (NodeKind::Literal, [b'"', text @ .., _]) => text.len(),
            (NodeKind::Literal, [b't' | b'f' | b'n', ..]) => 0,
            // A header, and two bytes for four digits.
            (NodeKind::Literal, digits) => 6 + digits.len() / 2,
            _ => WORD,
        };
        let mut total = 0;
        let before = arena.collect(tree.size() + 1, |next: usize| {
            total += next.checked_sub(1).map_or(0, |node| WORD + content(node));
            total as u32
        })?;
        Ok(Self { tree, before })
    }

    pub fn of(&self, node: usize) -> Weight {
        Weight {
            bytes: self.before[node + 1] - self.before[self.tree.leftmost_leaf(node)],
            nodes: self.tree.subtree_size(node) as u32,
        }
    }
}
