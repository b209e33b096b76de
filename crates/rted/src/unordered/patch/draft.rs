//! A document while a patch changes it.
//!
//! Values stay in the document's tree or the patch's, and only the objects and arrays on an
//! operation's path are opened into lists. A copy shares its source until one of them changes. So
//! the size of the result is known at each step, long before it is written out.

use super::document::Document;
use super::weight::{PatchWeights, Weight};
use crate::arena::Arena;
use crate::collections::List;
use crate::format::scratch::push_str;
use crate::unordered::subtrees::NodeKind;
use crate::{Builder, Pacer, Result, Tree, push};

/// Which tree a stored value is in.
pub const DOCUMENT: usize = 0;
pub const PATCH: usize = 1;

#[derive(Clone, Copy)]
pub enum DraftValue {
    Stored { tree: usize, node: usize },
    Opened(usize),
}

impl Default for DraftValue {
    fn default() -> Self {
        Self::Opened(0)
    }
}

/// A member, or an item with an empty name.
#[derive(Clone, Copy, Default)]
struct DraftEntry<'a> {
    name: &'a str,
    value: DraftValue,
}

struct Container<'a> {
    kind: NodeKind,
    /// An object's are sorted by name.
    entries: List<'a, DraftEntry<'a>>,
    weight: Weight,
    /// Whether it may stand in two places, and so must not change.
    is_shared: bool,
}

/// A place in the innermost container of the path that was last followed.
#[derive(Clone, Copy)]
pub struct DraftPlace<'a> {
    name: &'a str,
    index: usize,
    /// The value that is there.
    pub value: Option<DraftValue>,
}

impl DraftPlace<'_> {
    /// The same place, once its value is removed.
    pub fn vacated(self) -> Self {
        Self {
            value: None,
            ..self
        }
    }
}

pub struct Draft<'a> {
    trees: [Document<'a>; 2],
    weights: [PatchWeights<'a>; 2],
    /// The first holds the root, as its one item.
    containers: Vec<Container<'a>>,
    /// The containers on the path that was last followed.
    trail: List<'a, usize>,
    pacer: Pacer<'a>,
    arena: &'a Arena<'a>,
}

impl<'a> Draft<'a> {
    pub fn new(trees: [Document<'a>; 2], arena: &'a Arena<'a>) -> Result<Self> {
        let mut draft = Self {
            trees,
            weights: [
                PatchWeights::new(trees[0], arena)?,
                PatchWeights::new(trees[1], arena)?,
            ],
            containers: Vec::new(),
            trail: List::new(arena),
            pacer: arena.pacer(),
            arena,
        };
        let (tree, node) = (DOCUMENT, trees[DOCUMENT].root());
        let (name, value) = ("", DraftValue::Stored { tree, node });
        let mut entries = List::new(arena);
        entries.push(DraftEntry { name, value })?;
        draft.add_container(NodeKind::Array, entries, draft.weight(value))?;
        Ok(draft)
    }

    /// Starts a path.
    pub fn root(&mut self) -> Result<DraftPlace<'a>> {
        self.trail.clear();
        self.trail.push(0)?;
        Ok(self.place("", Ok(0)))
    }

    /// Goes on with the path. There is no place if `place` holds no container, or if `name` is no
    /// index of an array or of its end.
    pub fn step(&mut self, place: DraftPlace<'a>, name: &'a str) -> Result<Option<DraftPlace<'a>>> {
        let Some(value) = place
            .value
            .filter(|&value| self.kind(value) != NodeKind::Literal)
        else {
            return Ok(None);
        };
        let opened = self.open(value)?;
        self.innermost().entries[place.index].value = DraftValue::Opened(opened);
        self.trail.push(opened)?;
        self.pacer.advance(1)?;
        let Container { kind, entries, .. } = &self.containers[opened];
        let found = match (kind, array_index(name, entries.len())) {
            (NodeKind::Object, _) => entries.binary_search_by(|entry| entry.name.cmp(name)),
            (_, Some(index)) if index < entries.len() => Ok(index),
            (_, Some(index)) if index == entries.len() => Err(index),
            _ => return Ok(None),
        };
        Ok(Some(self.place(name, found)))
    }

    fn place(&mut self, name: &'a str, found: std::result::Result<usize, usize>) -> DraftPlace<'a> {
        DraftPlace {
            name,
            index: found.unwrap_or_else(|index| index),
            value: found.ok().map(|at| self.innermost().entries[at].value),
        }
    }

    /// Puts an item before the one at the place, or a member or the root instead of it.
    pub fn add(&mut self, place: DraftPlace<'a>, value: DraftValue) -> Result<()> {
        let is_item = self.trail.len() > 1 && self.innermost().kind == NodeKind::Array;
        if place.value.is_some() && !is_item {
            self.remove(place)?;
        }
        let name = if is_item { "" } else { place.name };
        let entry = DraftEntry { name, value };
        self.innermost().entries.insert(place.index, entry)?;
        let weight = self.entry_weight(entry);
        self.reweigh(weight)
    }

    /// The place holds a value.
    pub fn remove(&mut self, place: DraftPlace<'a>) -> Result<()> {
        let entry = self.innermost().entries.remove(place.index);
        let weight = self.entry_weight(entry);
        self.reweigh(-weight)
    }

    /// Lets the value stand in a second place.
    pub fn share(&mut self, value: DraftValue) {
        if let DraftValue::Opened(container) = value {
            self.containers[container].is_shared = true;
        }
    }

    fn innermost(&mut self) -> &mut Container<'a> {
        &mut self.containers[self.trail[self.trail.len() - 1]]
    }

    fn kind(&self, value: DraftValue) -> NodeKind {
        match value {
            DraftValue::Stored { tree, node } => self.trees[tree].kind(node),
            DraftValue::Opened(container) => self.containers[container].kind,
        }
    }

    /// A container with the value's entries, which is free to change.
    fn open(&mut self, value: DraftValue) -> Result<usize> {
        let mut entries = List::new(self.arena);
        match value {
            DraftValue::Opened(own) if !self.containers[own].is_shared => return Ok(own),
            DraftValue::Opened(shared) => {
                for at in 0..self.containers[shared].entries.len() {
                    let entry = self.containers[shared].entries[at];
                    self.share(entry.value);
                    entries.push(entry)?;
                    self.pacer.advance(1)?;
                }
            }
            DraftValue::Stored { tree, node } => {
                for child in self.trees[tree].children_reversed(node) {
                    let (name, node) = split_member(self.trees[tree], child);
                    let value = DraftValue::Stored { tree, node };
                    entries.push(DraftEntry { name, value })?;
                    self.pacer.advance(1)?;
                }
                entries.reverse();
            }
        }
        self.add_container(self.kind(value), entries, self.weight(value))
    }

    fn add_container(
        &mut self,
        kind: NodeKind,
        entries: List<'a, DraftEntry<'a>>,
        weight: Weight,
    ) -> Result<usize> {
        let container = Container {
            kind,
            entries,
            weight,
            is_shared: false,
        };
        push(&mut self.containers, container)?;
        Ok(self.containers.len() - 1)
    }

    fn weight(&self, value: DraftValue) -> Weight {
        match value {
            DraftValue::Opened(container) => self.containers[container].weight,
            DraftValue::Stored { tree, node } => self.weights[tree].of(node),
        }
    }

    fn entry_weight(&mut self, entry: DraftEntry<'_>) -> Weight {
        let mut weight = self.weight(entry.value);
        if self.innermost().kind == NodeKind::Object {
            weight += Weight::of_key(entry.name);
        }
        weight
    }

    /// Accounts for an entry that came or went, and for moving those after it.
    fn reweigh(&mut self, change: Weight) -> Result<()> {
        for &container in self.trail.iter() {
            self.containers[container].weight += change;
        }
        self.containers[0].weight.require_room_after(change)?;
        let moved = self.innermost().entries.len();
        self.pacer.advance(1 + moved / 256)
    }

    /// Whether the value equals that at a node of the patch.
    pub fn equals(&mut self, value: DraftValue, node: usize) -> Result<bool> {
        let (patch, mut pending) = (self.trees[PATCH], vec![(value, node)]);
        while let Some((value, theirs)) = pending.pop() {
            self.pacer.advance(patch.label(theirs).len() / 256 + 1)?;
            if self.kind(value) != patch.kind(theirs) {
                return Ok(false);
            }
            if let (DraftValue::Stored { tree, node }, NodeKind::Literal) =
                (value, patch.kind(theirs))
            {
                if plain(self.trees[tree].label(node)) != plain(patch.label(theirs)) {
                    return Ok(false);
                }
                continue;
            }
            let mut children = patch.children_reversed(theirs);
            let mut matches = |(name, value): (&str, DraftValue)| -> Result<bool> {
                match children.next().map(|child| split_member(patch, child)) {
                    Some((their_name, node)) if their_name == name => {
                        push(&mut pending, (value, node)).map(|()| true)
                    }
                    _ => Ok(false),
                }
            };
            for entry in self.entries_reversed(value) {
                if !matches(entry)? {
                    return Ok(false);
                }
            }
            if children.next().is_some() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn entries_reversed(
        &self,
        value: DraftValue,
    ) -> Box<dyn Iterator<Item = (&'a str, DraftValue)> + '_> {
        match value {
            DraftValue::Opened(container) => {
                let entries = self.containers[container].entries.iter().rev();
                Box::new(entries.map(|entry| (entry.name, entry.value)))
            }
            DraftValue::Stored { tree, node } => {
                Box::new(self.trees[tree].children_reversed(node).map(move |child| {
                    let (name, node) = split_member(self.trees[tree], child);
                    (name, DraftValue::Stored { tree, node })
                }))
            }
        }
    }

    pub fn finish(self) -> Result<Tree> {
        let (mut builder, mut label) = (Builder::new(self.arena.host()), String::new());
        // The containers being written, with the entries left in each.
        let mut levels = vec![(NodeKind::Array, self.containers[0].entries.iter())];
        while let Some((kind, entries)) = levels.last_mut() {
            let kind = *kind;
            match entries.next() {
                Some(entry) => {
                    if kind == NodeKind::Object {
                        label.clear();
                        (["\"", entry.name, "\":"].iter())
                            .try_for_each(|piece| push_str(&mut label, piece))?;
                        builder.open(&label)?;
                    }
                    match entry.value {
                        DraftValue::Stored { tree, node } => {
                            let tree = self.trees[tree];
                            for node in tree.nodes(node) {
                                builder.push(tree.label(node), tree.subtree_size(node))?;
                            }
                        }
                        DraftValue::Opened(container) => {
                            let Container { kind, entries, .. } = &self.containers[container];
                            builder.open(if *kind == NodeKind::Array { "[]" } else { "" })?;
                            push(&mut levels, (*kind, entries.iter()))?;
                            continue;
                        }
                    }
                }
                None if levels.len() == 1 => break,
                None => {
                    levels.pop();
                    builder.close()?;
                }
            }
            // A value has ended, and with it any key above it.
            if matches!(levels.last(), Some((NodeKind::Object, _))) {
                builder.close()?;
            }
        }
        builder.finish()
    }
}

/// The name and the value of a key, or no name and an item.
fn split_member(tree: Document<'_>, child: usize) -> (&str, usize) {
    match tree.kind(child) {
        NodeKind::Key => (tree.name(child), child - 1),
        _ => ("", child),
    }
}

/// An index has no sign and no leading zero, and `-` is the end.
fn array_index(name: &str, length: usize) -> Option<usize> {
    match name.as_bytes() {
        b"-" => Some(length),
        b"0" | [b'1'..=b'9', ..] => name.parse().ok(),
        _ => None,
    }
}

/// A scalar's label, without the zeros that may end a number's fraction.
fn plain(label: &str) -> &str {
    match label.contains('.') {
        true => label.trim_end_matches('0').trim_end_matches('.'),
        false => label,
    }
}
