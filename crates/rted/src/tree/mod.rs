//! The flat tree: one run of bytes that is both the stored value and what the kernels read.
//!
//! Format version 1, little-endian, with no alignment. Nodes are in postorder, from 0.
//!
//! | bytes | content |
//! |---|---|
//! | 40 | the [`Head`]: version, column widths, node count `n`, label sketch |
//! | 2n | a 16-bit tag of each label's hash |
//! | n, 2n or 4n | subtree sizes |
//! | n, 2n or 4n | where each label ends in the text |
//! | the rest | the labels, UTF-8 |
//!
//! Each column has the least width that fits, so equal trees have equal bytes.

mod builder;
mod column;
mod head;
mod key;
mod subtree;
mod validate;
mod walk;

use std::cmp::Ordering;
use std::ops::Range;

pub use builder::Builder;
use column::Column;
pub use head::Head;
pub(crate) use head::sketch_bound;
pub(crate) use key::LabelKey;
use key::LabelKeys;
pub use subtree::Subtree;
pub use walk::{Visit, Walk};

use crate::{Error, Host, Result};

/// The most nodes that a tree may have.
pub const MAX_NODES: usize = 10_000_000;

/// The most bytes of a stored tree, or of text written from one: a little under 1 GB.
pub const MAX_BYTES: usize = (1 << 30) - 1024;

/// The hash of a label: XXH3-64 with seed 0. It reaches the disk, so it never changes.
#[inline]
pub fn label_hash(label: &[u8]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(label)
}

#[inline]
pub(crate) fn label_tag(label: &[u8]) -> u16 {
    (label_hash(label) >> 48) as u16
}

/// An ordered tree of one or more nodes with text labels.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Tree(Vec<u8>);

impl Tree {
    /// The borrowed form, which every operation takes.
    pub fn view(&self) -> TreeRef<'_> {
        // SAFETY: only the builder makes a `Tree`.
        unsafe { TreeRef::from_trusted(&self.0) }.expect("the builder writes a whole tree")
    }

    /// The stored bytes.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }
}

/// A tree in borrowed bytes. Nodes are numbered from 0 in postorder, so the root is the last.
#[derive(Clone, Copy)]
pub struct TreeRef<'a> {
    /// In the view of a [`Subtree`], these and the text are the whole tree's.
    bytes: &'a [u8],
    head: Head<'a>,
    tags: &'a [[u8; 2]],
    sizes: Column<'a>,
    ends: Column<'a>,
    text: &'a [u8],
    /// Where the first node's label starts.
    text_start: usize,
}

impl<'a> From<&'a Tree> for TreeRef<'a> {
    fn from(tree: &'a Tree) -> Self {
        tree.view()
    }
}

impl<'a> TreeRef<'a> {
    /// Reads stored bytes from anywhere, checking all of them.
    pub fn from_bytes(bytes: &'a [u8], host: &dyn Host) -> Result<Self> {
        // SAFETY: the view is handed out only after `validate` has passed it.
        let tree = unsafe { Self::from_trusted(bytes) }?;
        validate::validate(tree, host)?;
        Ok(tree)
    }

    /// Reads stored bytes in constant time, checking the version and the length alone.
    ///
    /// # Safety
    /// If their version is known, the bytes are a copy of some tree's `as_bytes`.
    #[inline(always)]
    #[doc(hidden)]
    pub unsafe fn from_trusted(bytes: &'a [u8]) -> Result<Self> {
        let head = Head::read(bytes)?;
        let nodes = head.size();
        let (size_width, end_width) = head.widths();
        let cut_short = || Error::Corrupt("it is cut short");
        let rest = &bytes[Head::BYTES..];
        let (tags, rest) = rest.split_at_checked(2 * nodes).ok_or_else(cut_short)?;
        let (sizes, rest) = Column::split(rest, size_width, nodes).ok_or_else(cut_short)?;
        let (ends, text) = Column::split(rest, end_width, nodes).ok_or_else(cut_short)?;
        if ends.get(nodes - 1) != text.len() {
            return Err(Error::Corrupt("its labels have the wrong length"));
        }
        Ok(Self {
            bytes,
            head,
            tags: tags.as_chunks().0,
            sizes,
            ends,
            text,
            text_start: 0,
        })
    }

    /// The stored bytes.
    pub fn as_bytes(self) -> &'a [u8] {
        debug_assert!(self.is_stored());
        self.bytes
    }

    /// Whether it is not the view of a subtree, and so the bytes are its own.
    #[inline]
    fn is_stored(&self) -> bool {
        Head::of_whole(self.bytes).size() == self.size()
    }

    /// The first bytes, which filters read.
    #[inline(always)]
    #[doc(hidden)]
    pub fn head(self) -> Head<'a> {
        self.head
    }

    /// The number of nodes.
    #[inline(always)]
    pub fn size(self) -> usize {
        self.tags.len()
    }

    /// The root, which is the last node.
    #[inline]
    pub fn root(self) -> usize {
        self.size() - 1
    }

    /// The number of nodes at and below `node`.
    #[inline(always)]
    pub fn subtree_size(self, node: usize) -> usize {
        self.sizes.get(node)
    }

    /// The first node of `node`'s subtree, which is its leftmost leaf.
    #[inline(always)]
    #[doc(hidden)]
    pub fn leftmost_leaf(self, node: usize) -> usize {
        node + 1 - self.subtree_size(node)
    }

    /// The label of `node`.
    #[inline(always)]
    pub fn label(self, node: usize) -> &'a str {
        // SAFETY: the builder takes each label as a `str`, and `validate` checks stored ones.
        unsafe { std::str::from_utf8_unchecked(self.label_bytes(node)) }
    }

    /// The label of `node`, as UTF-8.
    #[inline(always)]
    #[doc(hidden)]
    pub fn label_bytes(self, node: usize) -> &'a [u8] {
        &self.text[self.label_start(node)..self.ends.get(node)]
    }

    /// The labels of a run of nodes, with nothing between them.
    #[inline(always)]
    #[doc(hidden)]
    pub fn label_text(self, nodes: Range<usize>) -> &'a [u8] {
        &self.text[self.label_start(nodes.start)..self.label_start(nodes.end)]
    }

    /// The top 16 bits of the label's hash. Equal labels have equal tags; so do some others.
    #[inline(always)]
    #[doc(hidden)]
    pub fn tag(self, node: usize) -> u16 {
        u16::from_le_bytes(self.tags[node])
    }

    /// Each node's tag, little-endian.
    #[inline(always)]
    pub(crate) fn tags(self) -> &'a [[u8; 2]] {
        self.tags
    }

    /// The tags as stored: two bytes for each node.
    #[inline(always)]
    pub(crate) fn tag_bytes(self) -> &'a [u8] {
        self.tags.as_flattened()
    }

    /// The stored bytes from the first node's tag on.
    #[inline(always)]
    pub(crate) fn bytes_from_tags(self) -> &'a [u8] {
        &self.bytes[self.tags.as_ptr().addr() - self.bytes.as_ptr().addr()..]
    }

    /// Writes the subtree sizes of the nodes from `start` on.
    #[inline(always)]
    pub(crate) fn copy_sizes(&self, start: usize, out: &mut [u32]) {
        self.sizes
            .zip(start, out.iter_mut(), |out, size| *out = size);
    }

    /// How many nodes have more than `size` nodes at and below them.
    #[inline]
    pub(crate) fn nodes_above(&self, size: u32) -> usize {
        let mut count = 0u32;
        (self.sizes).zip(0, std::iter::repeat(()), |(), own| {
            count += u32::from(own > size)
        });
        count as usize
    }

    /// Writes the lengths of the labels from node `start` on.
    #[inline]
    pub(crate) fn copy_label_lengths(&self, start: usize, out: &mut [u32]) {
        let mut label_start = self.label_start(start) as u32;
        self.ends.zip(start, out.iter_mut(), |out, end| {
            *out = end - std::mem::replace(&mut label_start, end);
        });
    }

    /// Reads a byte of each of the first cache lines, so that their misses overlap.
    #[inline(always)]
    pub(crate) fn warm_up(&self) {
        let lines = self.bytes[..self.bytes.len().min(2048)].iter().step_by(64);
        std::hint::black_box(lines.fold(0, |bits, byte| bits | byte));
    }

    /// Visits the items of `beside`, each with the key of a label, from node `start` on.
    #[inline(always)]
    pub(crate) fn each_label_key<T>(
        &self,
        start: usize,
        beside: impl Iterator<Item = T>,
        mut visit: impl FnMut(T, LabelKey),
    ) {
        let padded = self.padded_text();
        let (last, mut label_start) = (padded.len() - LabelKey::BYTES, self.label_start(start));
        self.ends.zip(
            start,
            beside,
            #[inline(always)]
            |item, end| {
                let end = last.min(end as usize);
                // SAFETY: `end` is at most `last`, after which there are that many bytes.
                let bytes = unsafe { &*padded.as_ptr().add(end).cast() };
                let length = end.wrapping_sub(std::mem::replace(&mut label_start, end));
                visit(item, LabelKey::of_end(bytes, length));
            },
        );
    }

    /// Its labels, for comparing many of them. `ends` has a place for each node, and one more.
    #[inline(always)]
    pub(crate) fn labels<'l>(&self, ends: &'l mut [u32]) -> LabelKeys<'l>
    where
        'a: 'l,
    {
        ends[0] = self.text_start as u32;
        self.ends
            .zip(0, ends[1..].iter_mut(), |out, end| *out = end);
        LabelKeys {
            padded: self.padded_text(),
            ends,
        }
    }

    /// The head comes first, so there are always enough bytes before a label's end for its key.
    #[inline(always)]
    fn padded_text(&self) -> &'a [u8] {
        &self.bytes[self.bytes.len() - self.text.len() - LabelKey::BYTES..]
    }

    /// Whether `count` nodes from `start` on have the labels of those of `other` from `other_start` on.
    pub(crate) fn same_labels(
        &self,
        start: usize,
        other: &Self,
        other_start: usize,
        count: usize,
    ) -> bool {
        let shift = other
            .label_start(other_start)
            .wrapping_sub(self.label_start(start));
        let ends_agree =
            |at| self.ends.get(start + at).wrapping_add(shift) == other.ends.get(other_start + at);
        (0..count).fold(true, |agree, at| agree & ends_agree(at))
            && self.label_text(start..start + count)
                == other.label_text(other_start..other_start + count)
    }

    #[inline(always)]
    fn label_start(self, node: usize) -> usize {
        node.checked_sub(1)
            .map_or(self.text_start, |previous| self.ends.get(previous))
    }

    /// The children of `node`, last first.
    pub fn children_reversed(self, node: usize) -> impl Iterator<Item = usize> + 'a {
        let first = self.leftmost_leaf(node);
        let before = move |at: usize| (at > first).then(|| at - 1);
        std::iter::successors(before(node), move |&child| {
            before(self.leftmost_leaf(child))
        })
    }

    /// A copy of the subtree at `node`.
    pub fn subtree(self, node: usize, host: &dyn Host) -> Result<Tree> {
        let mut builder = Builder::new(host);
        for inner in self.leftmost_leaf(node)..=node {
            builder.push(self.label(inner), self.subtree_size(inner))?;
        }
        builder.finish()
    }

    /// A hash of the whole tree. Hash indexes and partitions keep it, so it never changes.
    #[doc(hidden)]
    pub fn stable_hash(self, seed: u64) -> u64 {
        xxhash_rust::xxh3::xxh3_64_with_seed(self.bytes, seed)
    }
}

impl PartialEq for TreeRef<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        if self.is_stored() && other.is_stored() {
            return self.bytes == other.bytes;
        }
        self.size() == other.size()
            && (0..self.size()).all(|node| self.subtree_size(node) == other.subtree_size(node))
            && self.same_labels(0, other, 0, self.size())
    }
}

impl Eq for TreeRef<'_> {}

/// By size, then node by node in postorder: label bytes, then subtree size.
/// B-tree indexes keep this order, so it never changes.
impl Ord for TreeRef<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other {
            return Ordering::Equal;
        }
        let nodes = |tree: Self| {
            (0..tree.size()).map(move |node| (tree.label_bytes(node), tree.subtree_size(node)))
        };
        self.size()
            .cmp(&other.size())
            .then_with(|| nodes(*self).cmp(nodes(*other)))
    }
}

impl PartialOrd for TreeRef<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
