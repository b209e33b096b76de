//! A document in flat arrays. Mending HTML moves nodes about, so they cannot go straight to a builder.

use std::ops::Range;

use crate::format::markup::Markup;
use crate::format::scratch::push_str;
use crate::tree::{MAX_BYTES, MAX_NODES};
use crate::{Error, Host, Pacer, Result, Tree, push};

pub(super) type NodeId = u32;

/// The node above `html`. It is nobody's child or sibling, so as such it also means "none".
pub(super) const DOCUMENT: NodeId = 0;
const NONE: NodeId = DOCUMENT;

/// Blank text is a node here but not in the tree, so there is room for more than a tree may have.
const MAX_DOM_NODES: usize = 3 * MAX_NODES;

#[derive(Clone, Default)]
struct Node {
    /// The name of an element, or the content of a text node.
    label: Range<u32>,
    is_text: bool,
    parent: Option<NodeId>,
    previous: NodeId,
    next: NodeId,
    first_child: NodeId,
    last_child: NodeId,
    last_attribute: Option<u32>,
}

struct Attribute {
    name: Range<u32>,
    value: Range<u32>,
    previous: Option<u32>,
}

pub(super) struct Dom {
    nodes: Vec<Node>,
    attributes: Vec<Attribute>,
    text: String,
    /// Each paragraph repeats the formatting tags left open before it, which can square the size.
    /// This many bytes may still be spent, on labels and on nodes.
    allowance: usize,
}

impl Dom {
    pub fn new(text_bytes: usize) -> Self {
        Self {
            nodes: vec![Node::default()],
            attributes: Vec::new(),
            text: String::new(),
            allowance: text_bytes.saturating_mul(100).saturating_add(8 << 20),
        }
    }

    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        self.nodes[node as usize].parent
    }

    pub fn new_element(&mut self, name: &str) -> Result<NodeId> {
        self.new_node(name, false)
    }

    pub fn add_attribute(&mut self, element: NodeId, name: &str, value: &str) -> Result<()> {
        let (name, value) = (self.store(name)?, self.store(value)?);
        let index = self.attributes.len() as u32;
        let previous = self.node(element).last_attribute.replace(index);
        push(
            &mut self.attributes,
            Attribute {
                name,
                value,
                previous,
            },
        )
    }

    pub fn insert_text(
        &mut self,
        parent: NodeId,
        before: Option<NodeId>,
        text: &str,
    ) -> Result<()> {
        let (previous, end) = (self.previous(parent, before), self.text.len() as u32);
        if self.node(previous).is_text && self.node(previous).label.end == end {
            self.node(previous).label.end = self.store(text)?.end;
        } else {
            let node = self.new_node(text, true)?;
            self.insert(parent, before, node);
        }
        Ok(())
    }

    /// Puts `node` before a child of `parent`, or after them all.
    pub fn insert(&mut self, parent: NodeId, before: Option<NodeId>, node: NodeId) {
        self.detach(node);
        let previous = self.previous(parent, before);
        self.node(node).parent = Some(parent);
        self.link(parent, previous, node);
        self.link(parent, node, before.unwrap_or(NONE));
    }

    pub fn detach(&mut self, node: NodeId) {
        if let Some(parent) = self.node(node).parent.take() {
            let Node { previous, next, .. } = *self.node(node);
            self.link(parent, previous, next);
        }
    }

    pub fn move_children(&mut self, from: NodeId, to: NodeId) {
        while let child @ 1.. = self.node(from).first_child {
            self.insert(to, None, child);
        }
    }

    pub fn to_tree(&self, host: &dyn Host) -> Result<Tree> {
        let mut markup = Markup::new(host);
        let mut pacer = Pacer::new(host);
        let label = |range: &Range<u32>| &self.text[range.start as usize..range.end as usize];
        let (mut parent, mut next) = (DOCUMENT, self.nodes[DOCUMENT as usize].first_child);
        while (parent, next) != (DOCUMENT, NONE) {
            pacer.advance(1)?;
            let node = &self.nodes[if next == NONE { parent } else { next } as usize];
            if next == NONE {
                markup.close()?;
                (parent, next) = (node.parent.unwrap_or(DOCUMENT), node.next);
            } else if node.is_text {
                markup.text(label(&node.label))?;
                next = node.next;
            } else {
                markup.open(label(&node.label))?;
                let mut index = node.last_attribute;
                while let Some(attribute) = index.map(|index| &self.attributes[index as usize]) {
                    markup.attribute(label(&attribute.name), label(&attribute.value))?;
                    index = attribute.previous;
                }
                markup.end_attributes()?;
                (parent, next) = (next, node.first_child);
            }
        }
        markup.finish()
    }

    fn node(&mut self, node: NodeId) -> &mut Node {
        &mut self.nodes[node as usize]
    }

    fn previous(&mut self, parent: NodeId, before: Option<NodeId>) -> NodeId {
        match before {
            Some(sibling) => self.node(sibling).previous,
            None => self.node(parent).last_child,
        }
    }

    /// Makes two children of `parent` neighbours. `NONE` stands for either end.
    fn link(&mut self, parent: NodeId, left: NodeId, right: NodeId) {
        match left {
            NONE => self.node(parent).first_child = right,
            _ => self.node(left).next = right,
        }
        match right {
            NONE => self.node(parent).last_child = left,
            _ => self.node(right).previous = left,
        }
    }

    fn new_node(&mut self, label: &str, is_text: bool) -> Result<NodeId> {
        let label = self.store(label)?;
        push(
            &mut self.nodes,
            Node {
                label,
                is_text,
                ..Node::default()
            },
        )?;
        Ok(self.nodes.len() as NodeId - 1)
    }

    fn store(&mut self, label: &str) -> Result<Range<u32>> {
        if self.nodes.len() + self.attributes.len() > MAX_DOM_NODES
            || self.text.len() + label.len() > MAX_BYTES
        {
            return Err(Error::TooLarge(format!(
                "a tree cannot have more than {MAX_NODES} nodes or {MAX_BYTES} bytes"
            )));
        }
        self.allowance = self.allowance.checked_sub(size_of::<Node>() + label.len()).ok_or_else(|| {
            Error::TooLarge("the unclosed formatting tags of this HTML would repeat to over 100 times its size".into())
        })?;
        let start = self.text.len() as u32;
        push_str(&mut self.text, label)?;
        Ok(start..self.text.len() as u32)
    }
}
