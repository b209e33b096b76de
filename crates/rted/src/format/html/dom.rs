//! A document in flat arrays. Mending HTML moves nodes about, so they cannot go straight to a builder.

use std::ops::Range;

use crate::format::markup::{Flow, Spacing, allowance_for_repeats};
use crate::format::scratch::push_str;
use crate::tree::{MAX_BYTES, MAX_NODES};
use crate::{Error, Pacer, Result, push};

pub(super) type NodeId = u32;

/// The node above `html`. It is nobody's child or sibling, so as such it also means "none".
pub(super) const DOCUMENT: NodeId = 0;
const NONE: NodeId = DOCUMENT;

/// Blank text is a node here but not in the tree, so there is room for more than a tree may have.
const MAX_DOM_NODES: usize = 3 * MAX_NODES;

#[derive(Clone, Default)]
pub(super) struct DomNode {
    /// The name of an element, or the content of a text node.
    label: Range<u32>,
    is_text: bool,
    pub flow: Flow,
    pub spacing: Option<Spacing>,
    parent: Option<NodeId>,
    previous: NodeId,
    next: NodeId,
    first_child: NodeId,
    last_child: NodeId,
    last_attribute: Option<u32>,
}

struct DomAttribute {
    name: Range<u32>,
    value: Range<u32>,
    previous: Option<u32>,
}

pub(super) enum DomStep<'d> {
    /// An element and its name.
    Open(&'d str, &'d DomNode),
    Text(&'d str),
    Close,
}

pub(super) struct Dom {
    nodes: Vec<DomNode>,
    attributes: Vec<DomAttribute>,
    text: String,
    /// Each paragraph repeats the formatting tags left open before it.
    /// This many bytes may still be spent, on labels and on nodes.
    allowance: usize,
}

impl Dom {
    pub fn new(text_bytes: usize) -> Self {
        Self {
            nodes: vec![DomNode::default()],
            attributes: Vec::new(),
            text: String::new(),
            allowance: allowance_for_repeats(text_bytes),
        }
    }

    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        self.nodes[node as usize].parent
    }

    /// The node that was made last.
    pub fn newest(&self) -> NodeId {
        self.nodes.len() as NodeId - 1
    }

    pub fn new_element(
        &mut self,
        name: &str,
        flow: Flow,
        spacing: Option<Spacing>,
    ) -> Result<NodeId> {
        let element = self.new_node(name, false)?;
        self.node(element).flow = flow;
        self.node(element).spacing = spacing;
        Ok(element)
    }

    pub fn add_attribute(&mut self, element: NodeId, name: &str, value: &str) -> Result<()> {
        let (name, value) = (self.store(name)?, self.store(value)?);
        let index = self.attributes.len() as u32;
        let previous = self.node(element).last_attribute.replace(index);
        push(
            &mut self.attributes,
            DomAttribute {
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
            let DomNode { previous, next, .. } = *self.node(node);
            self.link(parent, previous, next);
        }
    }

    pub fn move_children(&mut self, from: NodeId, to: NodeId) {
        while let child @ 1.. = self.node(from).first_child {
            self.insert(to, None, child);
        }
    }

    /// Puts an element's children in its place.
    pub fn dissolve(&mut self, element: NodeId, pacer: &mut Pacer<'_>) -> Result<()> {
        if let Some(parent) = self.parent(element) {
            while let child @ 1.. = self.node(element).first_child {
                self.insert(parent, Some(element), child);
                pacer.advance(1)?;
            }
            self.detach(element);
        }
        Ok(())
    }

    /// Whether the document is one element, with at most blank space around it.
    pub fn is_one_element(&self) -> bool {
        let at = |node: NodeId| (node != NONE).then(|| &self.nodes[node as usize]);
        let first = at(self.nodes[DOCUMENT as usize].first_child);
        let mut top = std::iter::successors(first, |node| at(node.next))
            .filter(|node| !(node.is_text && self.label(&node.label).trim_ascii().is_empty()));
        top.next().is_some_and(|node| !node.is_text) && top.next().is_none()
    }

    /// The nodes, in document order.
    pub fn walk(&self) -> impl Iterator<Item = DomStep<'_>> {
        let (mut parent, mut next) = (DOCUMENT, self.nodes[DOCUMENT as usize].first_child);
        std::iter::from_fn(move || {
            let node = &self.nodes[if next == NONE { parent } else { next } as usize];
            if (parent, next) == (DOCUMENT, NONE) {
                None
            } else if next == NONE {
                (parent, next) = (node.parent.unwrap_or(DOCUMENT), node.next);
                Some(DomStep::Close)
            } else if node.is_text {
                next = node.next;
                Some(DomStep::Text(self.label(&node.label)))
            } else {
                (parent, next) = (next, node.first_child);
                Some(DomStep::Open(self.label(&node.label), node))
            }
        })
    }

    /// Names and values, in no order.
    pub fn attributes(&self, element: &DomNode) -> impl Iterator<Item = (&str, &str)> {
        let at = |index: Option<u32>| index.map(|index| &self.attributes[index as usize]);
        std::iter::successors(at(element.last_attribute), move |each| at(each.previous))
            .map(|each| (self.label(&each.name), self.label(&each.value)))
    }

    fn label(&self, range: &Range<u32>) -> &str {
        &self.text[range.start as usize..range.end as usize]
    }

    fn node(&mut self, node: NodeId) -> &mut DomNode {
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
            DomNode {
                label,
                is_text,
                ..DomNode::default()
            },
        )?;
        Ok(self.newest())
    }

    fn store(&mut self, label: &str) -> Result<Range<u32>> {
        if self.nodes.len() + self.attributes.len() > MAX_DOM_NODES
            || self.text.len() + label.len() > MAX_BYTES
        {
            return Err(Error::TooLarge(format!(
                "a tree cannot have more than {MAX_NODES} nodes or {MAX_BYTES} bytes"
            )));
        }
        self.allowance = self.allowance.checked_sub(size_of::<DomNode>() + label.len()).ok_or_else(|| {
            Error::TooLarge("the unclosed formatting tags of this HTML would repeat to over 100 times its size".into())
        })?;
        let start = self.text.len() as u32;
        push_str(&mut self.text, label)?;
        Ok(start..self.text.len() as u32)
    }
}
