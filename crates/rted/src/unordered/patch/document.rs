//! A tree that is known to be that of a JSON document.

use std::ops::{Deref, RangeInclusive};

use crate::unordered::subtrees::NodeKind;
use crate::{Error, Host, Pacer, Result, TreeRef};

/// In postorder a member's value comes just before its key, and keys come in order of their names.
#[derive(Clone, Copy)]
pub struct Document<'a>(TreeRef<'a>);

impl<'a> Document<'a> {
    pub fn new(tree: TreeRef<'a>, host: &dyn Host) -> Result<Self> {
        let (document, mut pacer) = (Self(tree), Pacer::new(host));
        for node in 0..tree.size() {
            let is_root_key = node == tree.root() && document.kind(node) == NodeKind::Key;
            if is_root_key || !document.is_well_formed(node) {
                let message = format!("node {} is not part of a JSON document", node + 1);
                return Err(Error::InvalidArgument(message));
            }
            pacer.advance(1)?;
        }
        Ok(document)
    }

    /// Given that the node's children are.
    fn is_well_formed(&self, node: usize) -> bool {
        let is_key = |child| self.kind(child) == NodeKind::Key;
        let children = || self.children_reversed(node);
        match self.kind(node) {
            NodeKind::Object => {
                let names = children().map(|key| self.name(key));
                children().all(is_key) && names.is_sorted_by(|later, earlier| earlier < later)
            }
            NodeKind::Array => !children().any(is_key),
            NodeKind::Key => {
                matches!(self.label_bytes(node), [b'"', .., b'"', b':'])
                    && children().map(is_key).eq([false])
            }
            NodeKind::Literal => self.subtree_size(node) == 1,
        }
    }

    /// Whether each leaf that is no container is a value of JSON or JSON5.
    pub fn has_only_scalars(&self, host: &dyn Host) -> Result<bool> {
        let mut pacer = Pacer::new(host);
        for node in (0..self.size()).filter(|&node| self.kind(node) == NodeKind::Literal) {
            let label = self.0.label(node);
            let unsigned = label.strip_prefix('-').unwrap_or(label);
            let is_number = unsigned.starts_with(|first: char| first.is_ascii_digit())
                && unsigned.parse::<f64>().is_ok();
            let is_word = matches!(
                label,
                "true" | "false" | "null" | "NaN" | "Infinity" | "-Infinity"
            );
            if !(is_number || is_word || self.string(node).is_some()) {
                return Ok(false);
            }
            pacer.advance(1 + label.len() / 256)?;
        }
        Ok(true)
    }

    pub fn kind(&self, node: usize) -> NodeKind {
        NodeKind::of_json(self.label_bytes(node))
    }

    /// A key's name, without its quotes and colon.
    pub fn name(&self, key: usize) -> &'a str {
        let label = self.0.label(key);
        &label[1..label.len() - 2]
    }

    /// A string's text, without its quotes.
    pub fn string(&self, node: usize) -> Option<&'a str> {
        self.0.label(node).strip_prefix('"')?.strip_suffix('"')
    }

    /// The value of an object's member.
    pub fn member(&self, object: usize, name: &str) -> Option<usize> {
        let mut keys = self.children_reversed(object);
        keys.find(|&key| self.name(key) == name).map(|key| key - 1)
    }

    /// The nodes of a subtree.
    pub fn nodes(&self, root: usize) -> RangeInclusive<usize> {
        self.leftmost_leaf(root)..=root
    }
}

impl<'a> Deref for Document<'a> {
    type Target = TreeRef<'a>;

    fn deref(&self) -> &TreeRef<'a> {
        &self.0
    }
}
