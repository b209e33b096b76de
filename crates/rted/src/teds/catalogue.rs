//! The trees that are scored, and what their labels stand for.

use std::collections::HashMap;

use super::open::Tags;
use crate::format::scratch::{make_room, owned};
use crate::levenshtein::Token;
use crate::{Host, Pacer, Result, Tree, reserve};

pub(super) struct ScoredTable {
    /// Each label is the number of a [`TableNode`], so equal nodes are compared only once.
    pub tree: Tree,
    /// The elements below `table` that count towards its size.
    pub elements: usize,
}

#[derive(Default, PartialEq, Eq, Hash)]
pub(super) struct TableNode {
    /// The tag and a cell's spans. Nodes of different kinds have nothing in common.
    pub kind: (usize, [u32; 2]),
    pub tokens: Vec<Token>,
}

impl TableNode {
    pub fn of_tag(tag: usize) -> Self {
        Self {
            kind: (tag, [0; 2]),
            tokens: Vec::new(),
        }
    }
}

/// Numbers the tag names and the distinct nodes of the tables being compared.
#[derive(Default)]
pub(super) struct Catalogue {
    pub tags: Tags,
    /// The tags with numbers below this give way to their content.
    pub ignored_tags: usize,
    nodes: HashMap<TableNode, usize>,
}

impl Catalogue {
    pub fn ignoring(names: &[&str], host: &dyn Host) -> Result<Self> {
        let (mut catalogue, mut pacer) = (Self::default(), Pacer::new(host));
        for name in names {
            pacer.advance(1 + name.len() / 256)?;
            let mut name = owned(name)?;
            name.make_ascii_lowercase();
            catalogue.ignored_tags = catalogue
                .ignored_tags
                .max(catalogue.tags.number(&name)? + 1);
        }
        Ok(catalogue)
    }

    pub fn label(&mut self, node: TableNode) -> Result<String> {
        let next = self.nodes.len();
        make_room(&mut self.nodes)?;
        Ok(self.nodes.entry(node).or_insert(next).to_string())
    }

    /// The nodes, by number.
    pub fn into_nodes(self) -> Result<Vec<TableNode>> {
        let mut nodes = Vec::new();
        reserve(&mut nodes, self.nodes.len())?;
        nodes.resize_with(self.nodes.len(), TableNode::default);
        for (node, number) in self.nodes {
            nodes[number] = node;
        }
        Ok(nodes)
    }
}

/// The number of the node that has this label.
#[inline]
pub(super) fn number_of(label: &str) -> usize {
    label.parse().expect("the catalogue made the label")
}
