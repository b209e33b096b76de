//! Makes the stored form from a stream of nodes, within the limits and without recursion.

use super::{Column, Head, MAX_BYTES, MAX_NODES, Tree, label_tag};
use crate::{Error, Host, Pacer, Result, push, reserve};

/// Builds a [`Tree`] from `open` and `close` calls in document order.
pub struct Builder<'h> {
    pacer: Pacer<'h>,
    tags: Vec<u16>,
    sizes: Vec<u32>,
    ends: Vec<u32>,
    text: Vec<u8>,
    open: Vec<OpenNode>,
    /// Labels of the open nodes, which take their place in postorder only when they close.
    waiting: Vec<u8>,
}

struct OpenNode {
    first_descendant: u32,
    label_start: u32,
}

impl<'h> Builder<'h> {
    /// A builder with no nodes, which polls `host` as it works.
    pub fn new(host: &'h dyn Host) -> Self {
        Self {
            pacer: Pacer::new(host),
            tags: Vec::new(),
            sizes: Vec::new(),
            ends: Vec::new(),
            text: Vec::new(),
            open: Vec::new(),
            waiting: Vec::new(),
        }
    }

    /// Makes room ahead for a tree that is likely to have this many nodes and label bytes.
    #[doc(hidden)]
    pub fn expect(&mut self, nodes: usize, label_bytes: usize) -> Result<()> {
        self.reserve_nodes(nodes.min(MAX_NODES))?;
        reserve(&mut self.text, label_bytes)
    }

    /// The number of nodes that are open.
    #[doc(hidden)]
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// The number of nodes that have ended.
    #[cfg(any(feature = "html", feature = "xml"))]
    pub(crate) fn ended(&self) -> usize {
        self.sizes.len()
    }

    /// Whether no node has been started.
    #[doc(hidden)]
    pub fn is_empty(&self) -> bool {
        self.sizes.is_empty() && self.open.is_empty()
    }

    /// Starts a node; nodes added until it closes are its descendants.
    #[inline]
    pub fn open(&mut self, label: &str) -> Result<()> {
        self.admit(label.len())?;
        reserve(&mut self.waiting, label.len())?;
        let node = OpenNode {
            first_descendant: self.sizes.len() as u32,
            label_start: self.waiting.len() as u32,
        };
        push(&mut self.open, node)?;
        self.waiting.extend_from_slice(label.as_bytes());
        Ok(())
    }

    /// Ends the innermost open node.
    ///
    /// # Panics
    /// If no node is open.
    #[inline]
    pub fn close(&mut self) -> Result<()> {
        let node = self.open.pop().expect("a node is open");
        let label = &self.waiting[node.label_start as usize..];
        reserve(&mut self.text, label.len())?;
        self.text.extend_from_slice(label);
        let tag = label_tag(label);
        self.waiting.truncate(node.label_start as usize);
        self.append(tag, self.sizes.len() + 1 - node.first_descendant as usize)
    }

    /// Ends the innermost open node with another label, for formats that name a node last.
    ///
    /// # Panics
    /// If no node is open.
    pub(crate) fn close_as(&mut self, label: &str) -> Result<()> {
        let node = self.open.pop().expect("a node is open");
        self.waiting.truncate(node.label_start as usize);
        self.push(label, self.sizes.len() + 1 - node.first_descendant as usize)
    }

    /// Adds a node without children.
    #[inline]
    pub fn leaf(&mut self, label: &str) -> Result<()> {
        self.push(label, 1)
    }

    /// Adds the next node in postorder. The last `size - 1` nodes must be whole subtrees.
    #[inline]
    pub(crate) fn push(&mut self, label: &str, size: usize) -> Result<()> {
        self.admit(label.len())?;
        reserve(&mut self.text, label.len())?;
        self.text.extend_from_slice(label.as_bytes());
        self.append(label_tag(label.as_bytes()), size)
    }

    /// Takes back the subtree that has just ended, if it equals the sibling before it.
    pub(crate) fn drop_repeat(&mut self) -> Result<()> {
        let (Some(parent), Some(&size)) = (self.open.last(), self.sizes.last()) else {
            return Ok(());
        };
        let start = self.sizes.len() - size as usize;
        if start == parent.first_descendant as usize || self.sizes[start - 1] != size {
            return Ok(());
        }
        let (before, text_start) = (start - size as usize, self.ends[start - 1] as usize);
        let bytes = self.text.len() - text_start;
        let text_before = before.checked_sub(1).map_or(0, |node| self.ends[node]) as usize;
        let mut ends = self.ends[before..start].iter().zip(&self.ends[start..]);
        if self.sizes[before..start] == self.sizes[start..]
            && ends.all(|(&earlier, &later)| later - earlier == bytes as u32)
            && self.text[text_before..text_start] == self.text[text_start..]
        {
            self.tags.truncate(start);
            self.sizes.truncate(start);
            self.ends.truncate(start);
            self.text.truncate(text_start);
        }
        self.pacer.advance((size as usize + bytes) / 256)
    }

    /// The tree. It is an error unless the nodes form exactly one, with none left open.
    pub fn finish(mut self) -> Result<Tree> {
        let nodes = self.sizes.len();
        if !self.open.is_empty() || self.sizes.last() != Some(&(nodes as u32)) {
            return Err(Error::InvalidArgument(
                "a tree must have exactly one root".into(),
            ));
        }
        let (size_width, end_width) =
            (Column::width_for(nodes), Column::width_for(self.text.len()));
        let total = Head::BYTES + nodes * usize::from(2 + size_width + end_width) + self.text.len();
        if total > MAX_BYTES {
            return Err(too_many_bytes());
        }
        let mut bytes = Vec::new();
        reserve(&mut bytes, total)?;
        let tags = self.tags.iter().copied();
        bytes.extend(Head::of_tags(tags, (size_width, end_width)));
        // In pieces, since touching the fresh pages of a large tree is slow.
        const PIECE: usize = 1 << 16;
        for tags in self.tags.chunks(PIECE) {
            bytes.extend(tags.iter().flat_map(|tag| tag.to_le_bytes()));
            self.pacer.advance(tags.len())?;
        }
        for (column, width) in [(&self.sizes, size_width), (&self.ends, end_width)] {
            for values in column.chunks(PIECE) {
                Column::write(values, width, &mut bytes);
                self.pacer.advance(values.len())?;
            }
        }
        for text in self.text.chunks(PIECE) {
            bytes.extend_from_slice(text);
            self.pacer.advance(text.len() / 16)?;
        }
        Ok(Tree(bytes))
    }

    #[inline(always)]
    fn admit(&mut self, label_bytes: usize) -> Result<()> {
        if self.sizes.len() + self.open.len() >= MAX_NODES {
            return Err(Error::TooLarge(format!(
                "a tree cannot have more than {MAX_NODES} nodes"
            )));
        }
        if self.text.len() + self.waiting.len() + label_bytes > MAX_BYTES {
            return Err(too_many_bytes());
        }
        Ok(())
    }

    #[inline(always)]
    fn append(&mut self, tag: u16, size: usize) -> Result<()> {
        if self.sizes.len() == self.sizes.capacity() {
            self.reserve_nodes(16)?;
        }
        let label_bytes = self.text.len() - self.ends.last().map_or(0, |&end| end as usize);
        self.tags.push(tag);
        self.sizes.push(size as u32);
        self.ends.push(self.text.len() as u32);
        self.pacer.advance(1 + label_bytes / 256)
    }

    #[cold]
    fn reserve_nodes(&mut self, more: usize) -> Result<()> {
        reserve(&mut self.sizes, more)?;
        let room = self.sizes.capacity() - self.sizes.len();
        reserve(&mut self.tags, room)?;
        reserve(&mut self.ends, room)
    }
}

#[cold]
fn too_many_bytes() -> Error {
    Error::TooLarge(format!("a tree cannot take more than {MAX_BYTES} bytes"))
}
