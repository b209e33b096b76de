//! A tree as `jsonb`: in node form, or as the document that it was read from.

use std::ops::Range;

use rted::internal::tree::Visit;
use rted::internal::{Pacer, push, reserve};
use rted::{Error, Host, Result, TreeRef};

use super::WORD;
use super::numeric::append_numeric;
use crate::pg::boundary::check_for_interrupts;
use crate::pg::encoding::in_database_encoding;
use crate::pg::pg_sys::{
    self, JB_FARRAY, JB_FOBJECT, JB_FSCALAR, JB_OFFSET_STRIDE, JENTRY_HAS_OFF, JENTRY_ISCONTAINER,
    JENTRY_ISSTRING, JENTRY_OFFLENMASK,
};

/// Deeper values might not be read back from a dump within the default `max_stack_depth`.
pub const MAX_DEPTH: usize = 4000;

/// In `jsonb`'s order, which is shortest first.
const KEYS: [&str; 2] = ["label", "children"];

/// The entries of an open container. All but `filled` are offsets.
struct Entries {
    first: usize,
    data: usize,
    filled: usize,
    /// Where the child being written starts.
    child_start: usize,
}

/// Room in which one object after another has its keys sorted.
#[derive(Default)]
struct Members {
    /// In the database's encoding.
    names: Writer,
    /// Where each name is, and the node of its value.
    list: Vec<(Range<usize>, usize)>,
}

/// The bytes of the value, less its varlena header.
pub fn node_form(tree: TreeRef<'_>, host: &dyn Host) -> Result<Vec<u8>> {
    let mut out = Writer::default();
    // For each open node, its object and its array of children.
    let mut open: Vec<[Entries; 2]> = Vec::new();
    let mut pacer = Pacer::new(host);
    for visit in tree.walk(host)? {
        match visit {
            Visit::Enter(_) if open.len() == MAX_DEPTH => return Err(too_deep(MAX_DEPTH)),
            Visit::Enter(node) => {
                let children = tree.children_reversed(node).count();
                let label = tree.label_bytes(node);
                // A root without the key for children might be a document.
                let children = (children > 0 || node == tree.root()).then_some(children);
                open.extend(in_database_encoding(label, |label| {
                    out.start_node(label, children)
                })?);
                pacer.advance(1 + (label.len() + children.unwrap_or(0)) / 256)?;
            }
            Visit::Leave(node) => {
                if let Some([mut object, _]) =
                    open.pop_if(|_| tree.subtree_size(node) > 1 || node == tree.root())
                {
                    out.end_child(&mut object, JENTRY_ISCONTAINER);
                }
                if let Some([_, array]) = open.last_mut() {
                    out.end_child(array, JENTRY_ISCONTAINER);
                }
            }
        }
    }
    Ok(out.0)
}

/// The bytes of the value whose document reading is `tree`, less its varlena header.
pub fn document_form(tree: TreeRef<'_>, max_depth: usize, host: &dyn Host) -> Result<Vec<u8>> {
    let (mut out, mut members) = (Writer::default(), Members::default());
    // Most values take about as much room as their trees.
    reserve(
        &mut out.0,
        tree.label_text(0..tree.size()).len() + 2 * WORD * tree.size(),
    )?;
    let mut pacer = Pacer::new(host);
    // The values still to write, last first, with `None` for the end of a container.
    let mut pending = Vec::with_capacity(32);
    pending.push(Some(tree.root()));
    let mut open: Vec<Entries> = Vec::new();
    if !matches!(tree.label(tree.root()), "" | "[]") {
        open.push(out.start_container(JB_FARRAY | JB_FSCALAR, 1, 1)?);
    }
    while let Some(step) = pending.pop() {
        let kind = match step.map(|node| (node, tree.label(node))) {
            Some((_, "" | "[]")) if open.len() >= max_depth => return Err(too_deep(max_depth)),
            Some((node, label @ ("" | "[]"))) => {
                push(&mut pending, None)?;
                let entries = match label {
                    "" => out.start_object(tree, node, &mut members, &mut pending, &mut pacer)?,
                    _ => out.start_array(tree, node, &mut pending)?,
                };
                push(&mut open, entries)?;
                continue;
            }
            Some((_, label)) => out.scalar(label)?,
            None => {
                open.pop();
                JENTRY_ISCONTAINER
            }
        };
        if let Some(entries) = open.last_mut() {
            out.end_child(entries, kind);
        }
        pacer.advance(1 + step.map_or(0, |node| tree.label(node).len() / 256))?;
    }
    Ok(out.0)
}

fn too_deep(max_depth: usize) -> Error {
    Error::TooLarge(format!(
        "a tree more than {max_depth} levels deep cannot be written as jsonb"
    ))
}

#[derive(Default)]
struct Writer(Vec<u8>);

impl Writer {
    /// Writes a node's object up to where its children's data will start.
    fn start_node(
        &mut self,
        label: &[u8],
        children: Option<usize>,
    ) -> Result<Option<[Entries; 2]>> {
        let keys = &KEYS[..1 + usize::from(children.is_some())];
        let mut object = self.start_container(JB_FOBJECT, keys.len(), 2 * keys.len())?;
        for string in keys.iter().map(|key| key.as_bytes()).chain([label]) {
            self.append(string)?;
            self.end_child(&mut object, JENTRY_ISSTRING);
        }
        let Some(children) = children else {
            return Ok(None);
        };
        Ok(Some([
            object,
            self.start_container(JB_FARRAY, children, children)?,
        ]))
    }

    fn start_array(
        &mut self,
        tree: TreeRef<'_>,
        node: usize,
        pending: &mut Vec<Option<usize>>,
    ) -> Result<Entries> {
        let before = pending.len();
        (tree.children_reversed(node)).try_for_each(|item| push(pending, Some(item)))?;
        self.start_container(JB_FARRAY, pending.len() - before, pending.len() - before)
    }

    /// Writes all the keys, which come before the values: shortest first, and then by their bytes.
    fn start_object(
        &mut self,
        tree: TreeRef<'_>,
        node: usize,
        Members {
            names,
            list: members,
        }: &mut Members,
        pending: &mut Vec<Option<usize>>,
        pacer: &mut Pacer<'_>,
    ) -> Result<Entries> {
        names.0.clear();
        members.clear();
        for key in tree.children_reversed(node) {
            let (label, start) = (tree.label_bytes(key), names.0.len());
            in_database_encoding(&label[1..label.len() - 2], |name| names.append(name))?;
            push(members, (start..names.0.len(), key - 1))?;
            pacer.advance(1 + label.len() / 256)?;
        }
        members.sort_unstable_by_key(|(name, _)| {
            check_for_interrupts();
            (name.len(), &names.0[name.clone()])
        });
        let mut entries = self.start_container(JB_FOBJECT, members.len(), 2 * members.len())?;
        for (name, _) in &*members {
            self.append(&names.0[name.clone()])?;
            self.end_child(&mut entries, JENTRY_ISSTRING);
        }
        (members.iter().rev()).try_for_each(|&(_, value)| push(pending, Some(value)))?;
        Ok(entries)
    }

    /// Writes a scalar's data, and returns its type.
    fn scalar(&mut self, label: &str) -> Result<u32> {
        match label.as_bytes() {
            b"null" => Ok(pg_sys::JENTRY_ISNULL),
            b"true" => Ok(pg_sys::JENTRY_ISBOOL_TRUE),
            b"false" => Ok(pg_sys::JENTRY_ISBOOL_FALSE),
            [b'"', text @ .., b'"'] => {
                in_database_encoding(text, |text| self.append(text)).map(|()| JENTRY_ISSTRING)
            }
            _ => self.number(label).map(|()| pg_sys::JENTRY_ISNUMERIC),
        }
    }

    fn number(&mut self, text: &str) -> Result<()> {
        self.align()?;
        append_numeric(text, &mut self.0)?;
        // Only now is its length known.
        self.make_room(0)
    }

    /// Writes padding, a header and blank entries.
    fn start_container(&mut self, kind: u32, count: usize, entries: usize) -> Result<Entries> {
        self.align()?;
        let header = self.0.len();
        let data = header + WORD * (1 + entries);
        self.make_room(data - header)?;
        self.0.resize(data, 0);
        self.set(header, kind, count);
        Ok(Entries {
            first: header + WORD,
            data,
            filled: 0,
            child_start: data,
        })
    }

    /// Fills in the entry of the child that has just been written.
    fn end_child(&mut self, entries: &mut Entries, kind: u32) {
        let (entry, end) = (entries.first + WORD * entries.filled, self.0.len());
        if entries.filled.is_multiple_of(JB_OFFSET_STRIDE as usize) {
            self.set(entry, kind | JENTRY_HAS_OFF, end - entries.data);
        } else {
            self.set(entry, kind, end - entries.child_start);
        }
        entries.filled += 1;
        entries.child_start = end;
    }

    fn align(&mut self) -> Result<()> {
        self.append(&[0; WORD][..self.0.len().next_multiple_of(WORD) - self.0.len()])
    }

    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.make_room(bytes.len())?;
        self.0.extend_from_slice(bytes);
        Ok(())
    }

    fn set(&mut self, at: usize, flags: u32, number: usize) {
        self.0[at..at + WORD].copy_from_slice(&(flags | number as u32).to_ne_bytes());
    }

    fn make_room(&mut self, more: usize) -> Result<()> {
        if self.0.len() + more > JENTRY_OFFLENMASK as usize {
            return Err(Error::TooLarge(format!(
                "a jsonb value cannot take more than {JENTRY_OFFLENMASK} bytes"
            )));
        }
        reserve(&mut self.0, more)
    }
}
