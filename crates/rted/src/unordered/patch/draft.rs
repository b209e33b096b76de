//! A document while a patch changes it.
//!
//! Values stay in the document's tree or the patch's, and only the objects and arrays on an
//! operation's path are opened into lists. A copy shares its source. So the size of the result is
//! known at each step, long before it is written out.

use super::document::Document;
use super::lists::{DraftEntry, DraftValue, EntryLists, ListId, Splice};
use super::weight::{PatchWeights, Weight};
use crate::arena::Arena;
use crate::collections::List;
use crate::format::scratch::push_str;
use crate::unordered::subtrees::NodeKind;
use crate::{Builder, Pacer, Result, Tree, push};

/// Which tree a stored value is in.
const DOCUMENT: u8 = 0;
pub const PATCH: u8 = 1;

/// A place in an object or an array.
#[derive(Clone, Copy)]
pub struct DraftPlace<'a> {
    kind: NodeKind,
    list: ListId,
    name: &'a str,
    index: usize,
    /// The value that is there.
    pub value: Option<DraftValue>,
}

struct StoredTree<'a> {
    document: Document<'a>,
    weights: PatchWeights<'a>,
    /// For each node that has been opened, the place of its list in [`Draft::kept`].
    opened: &'a mut [u32],
}

pub struct Draft<'a> {
    trees: [StoredTree<'a>; 2],
    lists: EntryLists<'a>,
    /// A list with the root as its one item. Then those of the stored values that were opened, so
    /// that no copy of one is opened again.
    kept: List<'a, ListId>,
    /// How many links and lists were in use when the others were last freed.
    in_use: usize,
    /// The places on the path that was last followed.
    trail: List<'a, DraftPlace<'a>>,
    pacer: Pacer<'a>,
    arena: &'a Arena<'a>,
}

impl<'a> Draft<'a> {
    pub fn new([document, patch]: [Document<'a>; 2], arena: &'a Arena<'a>) -> Result<Self> {
        let stored = |document: Document<'a>| -> Result<_> {
            Ok(StoredTree {
                document,
                weights: PatchWeights::new(document, arena)?,
                opened: arena.filled(document.size(), 0)?,
            })
        };
        let mut draft = Self {
            trees: [stored(document)?, stored(patch)?],
            lists: EntryLists::new(arena)?,
            kept: List::new(arena),
            in_use: 0,
            trail: List::new(arena),
            pacer: arena.pacer(),
            arena,
        };
        let root = draft.trees[0].entry(DOCUMENT, document.root());
        draft.kept.push(draft.lists.build(1, &mut || Ok(root))?)?;
        Ok(draft)
    }

    /// Frees what was overwritten, once that may be half of all. Places and values are void after it.
    pub fn tidy(&mut self) -> Result<()> {
        if self.lists.links() > 2 * self.in_use {
            self.lists.keep_only(&mut self.kept)?;
            self.in_use = self.lists.links() + self.kept.len();
        }
        Ok(())
    }

    /// Starts a path.
    pub fn root(&mut self) -> Result<DraftPlace<'a>> {
        self.trail.clear();
        self.enter(NodeKind::Array, self.kept[0], "", Ok(0))
    }

    /// Goes on with the path. There is no place if `place` holds no container, or if `name` is no
    /// index of an array or of its end.
    pub fn step(&mut self, place: DraftPlace<'a>, name: &'a str) -> Result<Option<DraftPlace<'a>>> {
        let Some(value) = (place.value).filter(|&value| self.kind(value) != NodeKind::Literal)
        else {
            return Ok(None);
        };
        let (kind, list) = (self.kind(value), self.open(value)?);
        let len = self.lists.len(list);
        let (name, found) = match (kind, array_index(name, len)) {
            (NodeKind::Object, _) => (name, self.lists.find(list, name)),
            (_, Some(index)) if index < len => ("", Ok(index)),
            (_, Some(index)) if index == len => ("", Err(index)),
            _ => return Ok(None),
        };
        self.enter(kind, list, name, found).map(Some)
    }

    fn enter(
        &mut self,
        kind: NodeKind,
        list: ListId,
        name: &'a str,
        found: std::result::Result<usize, usize>,
    ) -> Result<DraftPlace<'a>> {
        let place = DraftPlace {
            kind,
            list,
            name,
            index: found.unwrap_or_else(|index| index),
            value: found.ok().map(|at| self.lists.get(list, at).value),
        };
        self.pacer.advance(1)?;
        self.trail.push(place).map(|()| place)
    }

    /// Puts an item before the one at the path's end, or a member or the root instead of it.
    pub fn add(&mut self, value: DraftValue) -> Result<()> {
        let place = self.trail[self.trail.len() - 1];
        let is_item = self.trail.len() > 1 && place.kind == NodeKind::Array;
        if place.value.is_some() && !is_item {
            return self.replace(value);
        }
        self.splice(Splice::Insert(self.entry(place, value)))?
            .require_room()
    }

    /// The path ends at a value.
    pub fn replace(&mut self, value: DraftValue) -> Result<()> {
        let entry = self.entry(self.trail[self.trail.len() - 1], value);
        self.splice(Splice::Replace(entry))?.require_room()
    }

    /// The path ends at a value.
    pub fn remove(&mut self) -> Result<()> {
        self.splice(Splice::Remove).map(drop)
    }

    /// Changes the list at the path's end, and so each on the way there. Gives the weight of all.
    fn splice(&mut self, mut splice: Splice<'a>) -> Result<Weight> {
        while let Some(place) = self.trail.pop() {
            let (kind, list) = (
                place.kind,
                self.lists.spliced(place.list, place.index, splice)?,
            );
            match self.trail.last() {
                Some(&outer) => {
                    splice = Splice::Replace(self.entry(outer, DraftValue::Opened { kind, list }));
                }
                None => self.kept[0] = list,
            }
            self.pacer.advance(1)?;
        }
        Ok(self.lists.weight(self.kept[0]))
    }

    fn entry(&self, place: DraftPlace<'a>, value: DraftValue) -> DraftEntry<'a> {
        let mut weight = match value {
            DraftValue::Opened { list, .. } => Weight::CONTAINER + self.lists.weight(list),
            DraftValue::Stored { tree, node } => {
                self.trees[tree as usize].weights.of(node as usize)
            }
        };
        if place.kind == NodeKind::Object {
            weight = weight + Weight::of_key(place.name);
        }
        DraftEntry {
            name: place.name,
            value,
            weight,
        }
    }

    fn document(&self, tree: u8) -> Document<'a> {
        self.trees[tree as usize].document
    }

    fn kind(&self, value: DraftValue) -> NodeKind {
        match value {
            DraftValue::Stored { tree, node } => self.document(tree).kind(node as usize),
            DraftValue::Opened { kind, .. } => kind,
        }
    }

    /// The entries of an object or an array.
    fn open(&mut self, value: DraftValue) -> Result<ListId> {
        let (tree, node) = match value {
            DraftValue::Opened { list, .. } => return Ok(list),
            DraftValue::Stored { tree, node } => (tree, node as usize),
        };
        let stored = &mut self.trees[tree as usize];
        if stored.opened[node] == 0 {
            let document = stored.document;
            let len = document.children_reversed(node).count();
            let mut children = document.children_reversed(node);
            let list = self.lists.build(len, &mut || {
                self.pacer.advance(1)?;
                Ok(stored.entry(tree, children.next().expect("they were counted")))
            })?;
            stored.opened[node] = self.kept.len() as u32;
            self.kept.push(list)?;
        }
        Ok(self.kept[stored.opened[node] as usize])
    }

    /// Whether the value equals that at a node of the patch.
    pub fn equals(&mut self, value: DraftValue, node: usize) -> Result<bool> {
        let (patch, mut pending) = (self.document(PATCH), vec![(value, node)]);
        while let Some((value, theirs)) = pending.pop() {
            self.pacer.advance(patch.label(theirs).len() / 256 + 1)?;
            if self.kind(value) != patch.kind(theirs) {
                return Ok(false);
            }
            if let (DraftValue::Stored { tree, node }, NodeKind::Literal) =
                (value, patch.kind(theirs))
            {
                if plain(self.document(tree).label(node as usize)) != plain(patch.label(theirs)) {
                    return Ok(false);
                }
                continue;
            }
            let list = self.open(value)?;
            let len = self.lists.len(list);
            if len != patch.children_reversed(theirs).count() {
                return Ok(false);
            }
            for (at, child) in (0..len).rev().zip(patch.children_reversed(theirs)) {
                let (ours, (name, node)) = (self.lists.get(list, at), split_member(patch, child));
                if ours.name != name {
                    return Ok(false);
                }
                push(&mut pending, (ours.value, node))?;
                self.pacer.advance(1)?;
            }
        }
        Ok(true)
    }

    pub fn finish(self) -> Result<Tree> {
        let (mut builder, mut label) = (Builder::new(self.arena.host()), String::new());
        // The containers being written, with the entries left in each.
        let mut levels = vec![(NodeKind::Array, self.kept[0], 0..1)];
        while let Some((kind, list, left)) = levels.last_mut() {
            match left.next().map(|at| self.lists.get(*list, at)) {
                Some(entry) => {
                    if *kind == NodeKind::Object {
                        label.clear();
                        (["\"", entry.name, "\":"].iter())
                            .try_for_each(|piece| push_str(&mut label, piece))?;
                        builder.open(&label)?;
                    }
                    match entry.value {
                        DraftValue::Stored { tree, node } => {
                            let tree = self.document(tree);
                            for node in tree.nodes(node as usize) {
                                builder.push(tree.label(node), tree.subtree_size(node))?;
                            }
                        }
                        DraftValue::Opened { kind, list } => {
                            builder.open(if kind == NodeKind::Array { "[]" } else { "" })?;
                            push(&mut levels, (kind, list, 0..self.lists.len(list)))?;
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
            if matches!(levels.last(), Some((NodeKind::Object, ..))) {
                builder.close()?;
            }
        }
        builder.finish()
    }
}

impl<'a> StoredTree<'a> {
    /// For a key or an item of this tree.
    fn entry(&self, tree: u8, child: usize) -> DraftEntry<'a> {
        let (name, node) = split_member(self.document, child);
        let node = node as u32;
        DraftEntry {
            name,
            value: DraftValue::Stored { tree, node },
            weight: self.weights.of(child),
        }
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
