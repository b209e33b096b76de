//! html5ever's calls, carried out on a [`Dom`]. They cannot fail, so the first error is kept, and
//! later calls change nothing.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashSet;

use html5ever::tendril::StrTendril;
use html5ever::tree_builder::{ElementFlags, NodeOrText, QuirksMode, TreeSink};
use html5ever::{Attribute, ExpandedName, LocalName, Namespace, QualName, local_name, ns};

use super::dom::{DOCUMENT, Dom, NodeId};
use super::elements;
use crate::format::markup::declared_prefix;
use crate::{Error, Pacer, Result};

/// The elements that every page has, written or not.
pub(super) const FRAME: [&str; 3] = ["html", "head", "body"];

/// Carries all that the tree builder asks about an element, so that it works on after a failure.
#[derive(Clone)]
pub(super) struct Handle {
    /// Comments have none.
    node: Option<NodeId>,
    serial: usize,
    namespace: Namespace,
    name: LocalName,
    is_integration_point: bool,
}

impl Handle {
    fn nameless(node: Option<NodeId>) -> Self {
        Self {
            node,
            serial: 0,
            namespace: ns!(),
            name: local_name!(""),
            is_integration_point: false,
        }
    }
}

pub(super) struct Sink {
    dom: RefCell<Dom>,
    error: OnceCell<Error>,
    elements_made: Cell<usize>,
    /// The attributes of `html` and `body`, to which later tags of those names may add.
    taken: RefCell<HashSet<(NodeId, LocalName)>>,
    /// Those of [`FRAME`] that have been made.
    frame: [Cell<Option<NodeId>>; 3],
}

impl Sink {
    pub fn new(text_bytes: usize) -> Self {
        Self {
            dom: RefCell::new(Dom::new(text_bytes)),
            error: OnceCell::new(),
            elements_made: Cell::new(0),
            taken: RefCell::default(),
            frame: Default::default(),
        }
    }

    pub fn fail(&self, error: Error) {
        self.error.get_or_init(|| error);
    }

    pub fn has_failed(&self) -> bool {
        self.error.get().is_some()
    }

    pub fn check(&self) -> Result<()> {
        self.error.get().cloned().map_or(Ok(()), Err)
    }

    pub fn elements_made(&self) -> usize {
        self.elements_made.get()
    }

    pub fn newest_node(&self) -> NodeId {
        self.dom.borrow().newest()
    }

    /// Dissolves the elements of [`FRAME`] that were not written, and all made before `first`.
    pub fn drop_implied(
        &self,
        written: [bool; 3],
        first: NodeId,
        pacer: &mut Pacer<'_>,
    ) -> Result<()> {
        let frame = self.frame.iter().zip(written);
        let unwritten =
            frame.filter_map(|(element, is_written)| element.get().filter(|_| !is_written));
        (unwritten.chain(1..first))
            .try_for_each(|element| self.dom.borrow_mut().dissolve(element, pacer))
    }

    fn change<T>(
        &self,
        node: Option<NodeId>,
        how: impl FnOnce(&mut Dom, NodeId) -> Result<T>,
    ) -> Option<T> {
        let node = node.filter(|_| !self.has_failed())?;
        how(&mut self.dom.borrow_mut(), node)
            .map_err(|error| self.fail(error))
            .ok()
    }
}

fn insert(
    dom: &mut Dom,
    parent: NodeId,
    before: Option<NodeId>,
    child: NodeOrText<Handle>,
) -> Result<()> {
    match child {
        NodeOrText::AppendText(text) => dom.insert_text(parent, before, &text)?,
        NodeOrText::AppendNode(Handle {
            node: Some(node), ..
        }) => dom.insert(parent, before, node),
        NodeOrText::AppendNode(_) => {}
    }
    Ok(())
}

impl TreeSink for Sink {
    type Handle = Handle;
    type Output = Dom;
    type ElemName<'a> = ExpandedName<'a>;

    fn finish(self) -> Dom {
        self.dom.into_inner()
    }

    fn get_document(&self) -> Handle {
        Handle::nameless(Some(DOCUMENT))
    }

    fn elem_name<'a>(&'a self, target: &'a Handle) -> ExpandedName<'a> {
        ExpandedName {
            ns: &target.namespace,
            local: &target.name,
        }
    }

    fn same_node(&self, x: &Handle, y: &Handle) -> bool {
        x.serial == y.serial
    }

    fn is_mathml_annotation_xml_integration_point(&self, handle: &Handle) -> bool {
        handle.is_integration_point
    }

    fn create_element(
        &self,
        name: QualName,
        attributes: Vec<Attribute>,
        flags: ElementFlags,
    ) -> Handle {
        self.elements_made.set(self.elements_made.get() + 1);
        let (local, is_html) = (&*name.local, name.ns == ns!(html));
        let xml_space = attributes.iter().find(|Attribute { name, .. }| {
            name.local == local_name!("xml:space")
                || (name.ns == ns!(xml) && name.local == local_name!("space"))
        });
        let spacing = elements::spacing(local, xml_space.map(|space| &*space.value));
        let node = self.change(Some(DOCUMENT), |dom, _| {
            dom.new_element(local, elements::flow(local, is_html), spacing)
        });
        if let Some(which) = FRAME.iter().position(|&each| is_html && each == local) {
            self.frame[which].set(node);
        }
        let handle = Handle {
            node,
            serial: self.elements_made.get(),
            namespace: name.ns,
            name: name.local,
            is_integration_point: flags.mathml_annotation_xml_integration_point,
        };
        self.add_attrs_if_missing(&handle, attributes);
        handle
    }

    fn add_attrs_if_missing(&self, target: &Handle, attributes: Vec<Attribute>) {
        let may_repeat = target.name == local_name!("html") || target.name == local_name!("body");
        self.change(target.node, |dom, element| {
            let mut taken = self.taken.borrow_mut();
            for Attribute { name, value } in attributes {
                if may_repeat {
                    let bytes = taken.len() * size_of::<(NodeId, LocalName)>();
                    taken
                        .try_reserve(1)
                        .map_err(|_| Error::OutOfMemory(bytes))?;
                }
                let is_new = !may_repeat || taken.insert((element, name.local.clone()));
                if is_new && name.ns != ns!(xmlns) && declared_prefix(&name.local).is_none() {
                    dom.add_attribute(element, &name.local, &value)?;
                }
            }
            Ok(())
        });
    }

    fn append(&self, parent: &Handle, child: NodeOrText<Handle>) {
        self.change(parent.node, |dom, parent| insert(dom, parent, None, child));
    }

    fn append_before_sibling(&self, sibling: &Handle, child: NodeOrText<Handle>) {
        self.change(sibling.node, |dom, sibling| {
            dom.parent(sibling)
                .map_or(Ok(()), |parent| insert(dom, parent, Some(sibling), child))
        });
    }

    fn append_based_on_parent_node(
        &self,
        element: &Handle,
        previous: &Handle,
        child: NodeOrText<Handle>,
    ) {
        let parent = element.node.and_then(|node| self.dom.borrow().parent(node));
        match parent {
            Some(_) => self.append_before_sibling(element, child),
            None => self.append(previous, child),
        }
    }

    fn remove_from_parent(&self, target: &Handle) {
        if let Some(node) = target.node {
            self.dom.borrow_mut().detach(node);
        }
    }

    fn reparent_children(&self, from: &Handle, to: &Handle) {
        if let Some((from, to)) = from.node.zip(to.node) {
            self.dom.borrow_mut().move_children(from, to);
        }
    }

    /// The content of a template counts as its children.
    fn get_template_contents(&self, target: &Handle) -> Handle {
        target.clone()
    }

    fn allow_declarative_shadow_roots(&self, _: &Handle) -> bool {
        false
    }

    fn create_comment(&self, _: StrTendril) -> Handle {
        Handle::nameless(None)
    }

    fn create_pi(&self, _: StrTendril, _: StrTendril) -> Handle {
        Handle::nameless(None)
    }

    fn append_doctype_to_document(&self, _: StrTendril, _: StrTendril, _: StrTendril) {}

    fn parse_error(&self, _: Cow<'static, str>) {}

    fn set_quirks_mode(&self, _: QuirksMode) {}
}
