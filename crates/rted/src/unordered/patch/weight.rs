//! How large a value would be as `jsonb`, known without writing it out.

use std::ops::{AddAssign, Neg};

use super::document::Document;
use crate::arena::Arena;
use crate::tree::MAX_NODES;
use crate::unordered::subtrees::NodeKind;
use crate::{Error, Result};

/// The most that a `jsonb` holds.
const MAX_BYTES: i64 = (1 << 28) - 1;

/// What a `jsonb` takes for each key and value beyond its text, and again for each container.
const WORD: usize = 4;

/// The size of a value, or a change in one.
#[derive(Clone, Copy)]
pub struct Weight {
    /// About what a `jsonb` takes.
    bytes: i64,
    nodes: i64,
}

impl Weight {
    pub fn of_key(name: &str) -> Self {
        let bytes = (WORD + name.len()) as i64;
        Self { bytes, nodes: 1 }
    }

    /// Refuses a whole document of this weight, if `change` has grown it past the limits.
    pub fn require_room_after(self, change: Self) -> Result<()> {
        if change.nodes > 0 && (self.bytes > MAX_BYTES || self.nodes > MAX_NODES as i64) {
            return Err(Error::TooLarge(format!(
                "the document would have more than {MAX_BYTES} bytes or {MAX_NODES} nodes"
            )));
        }
        Ok(())
    }
}

impl AddAssign for Weight {
    fn add_assign(&mut self, other: Self) {
        self.bytes += other.bytes;
        self.nodes += other.nodes;
    }
}

impl Neg for Weight {
    type Output = Self;

    fn neg(self) -> Self {
        let (bytes, nodes) = (-self.bytes, -self.nodes);
        Self { bytes, nodes }
    }
}

/// The weight of each subtree of a document.
pub struct PatchWeights<'a> {
    tree: Document<'a>,
    /// The bytes of all nodes before each node.
    before: &'a [i64],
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
            total as i64
        })?;
        Ok(Self { tree, before })
    }

    pub fn of(&self, node: usize) -> Weight {
        Weight {
            bytes: self.before[node + 1] - self.before[self.tree.leftmost_leaf(node)],
            nodes: self.tree.subtree_size(node) as i64,
        }
    }
}
