//! A tree as `jsonb` in node form, laid out as `utils/jsonb.h` describes.
//!
//! PostgreSQL's own constructors recurse and cannot be cancelled. The layout is part of its disk
//! format: a container is a header, an entry for each child, and then the children's data.

use rted::tree::Visit;
use rted::{Error, Host, Pacer, Result, TreeRef, reserve};

use crate::pg::encoding::in_database_encoding;
use crate::pg::pg_sys::{
    JB_FARRAY, JB_FOBJECT, JB_OFFSET_STRIDE, JENTRY_HAS_OFF, JENTRY_ISCONTAINER, JENTRY_OFFLENMASK,
};

/// Deeper values could not be read back from a dump within the default `max_stack_depth`.
const MAX_DEPTH: usize = 4000;

/// In `jsonb`'s order, which is shortest first.
const KEYS: [&str; 2] = ["label", "children"];

const WORD: usize = size_of::<u32>();

/// The array of children of an open node. All but `filled` are offsets.
struct Children {
    /// The entry that the node's object has for this array, and where that entry's data starts.
    own_entry: usize,
    own_start: usize,
    entries: usize,
    data: usize,
    filled: usize,
    /// Where the child being written starts.
    child_start: usize,
}

/// The bytes of the value, less its varlena header.
pub fn node_form(tree: TreeRef<'_>, host: &dyn Host) -> Result<Vec<u8>> {
    let mut out = Writer(Vec::new());
    let mut open: Vec<Children> = Vec::new();
    let mut pacer = Pacer::new(host);
    for visit in tree.walk(host)? {
        match visit {
            Visit::Enter(_) if open.len() == MAX_DEPTH => {
                return Err(Error::TooLarge(format!(
                    "a tree more than {MAX_DEPTH} levels deep cannot be written as jsonb"
                )));
            }
            Visit::Enter(node) => {
                let children = tree.children_reversed(node).count();
                let label = tree.label_bytes(node);
                open.extend(in_database_encoding(label, |label| {
                    out.start_node(label, children)
                })?);
                pacer.advance(1 + (label.len() + children) / 256)?;
            }
            Visit::Leave(node) => {
                let end = out.0.len();
                if let Some(array) = open.pop_if(|_| tree.subtree_size(node) > 1) {
                    out.set(array.own_entry, JENTRY_ISCONTAINER, end - array.own_start);
                }
                if let Some(array) = open.last_mut() {
                    let entry = array.entries + WORD * array.filled;
                    if array.filled.is_multiple_of(JB_OFFSET_STRIDE as usize) {
                        out.set(entry, JENTRY_ISCONTAINER | JENTRY_HAS_OFF, end - array.data);
                    } else {
                        out.set(entry, JENTRY_ISCONTAINER, end - array.child_start);
                    }
                    array.filled += 1;
                    array.child_start = end;
                }
            }
        }
    }
    Ok(out.0)
}

struct Writer(Vec<u8>);

impl Writer {
    /// Writes a node's object up to where its children's data will start.
    fn start_node(&mut self, label: &[u8], children: usize) -> Result<Option<Children>> {
        let keys = &KEYS[..1 + usize::from(children > 0)];
        let entries = self.start_container(JB_FOBJECT, keys.len(), 2 * keys.len())?;
        // Keys come before values. The first entry holds an end offset, which is also its length.
        for (index, string) in keys
            .iter()
            .map(|key| key.as_bytes())
            .chain([label])
            .enumerate()
        {
            self.make_room(string.len())?;
            self.0.extend_from_slice(string);
            self.set(
                entries + WORD * index,
                if index == 0 { JENTRY_HAS_OFF } else { 0 },
                string.len(),
            );
        }
        if children == 0 {
            return Ok(None);
        }
        let (own_entry, own_start) = (entries + 3 * WORD, self.0.len());
        let entries = self.start_container(JB_FARRAY, children, children)?;
        let data = self.0.len();
        Ok(Some(Children {
            own_entry,
            own_start,
            entries,
            data,
            filled: 0,
            child_start: data,
        }))
    }

    /// Writes padding, a header and blank entries, and returns the offset of the first entry.
    fn start_container(&mut self, kind: u32, count: usize, entries: usize) -> Result<usize> {
        let header = self.0.len().next_multiple_of(WORD);
        let end = header + WORD * (1 + entries);
        self.make_room(end - self.0.len())?;
        self.0.resize(end, 0);
        self.set(header, kind, count);
        Ok(header + WORD)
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
