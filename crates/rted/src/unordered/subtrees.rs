//! The distinct subtrees of two trees, each held once.
//!
//! Two subtrees are the same here if no distance can tell them apart. So children are sorted where
//! their order means nothing, and all *strangers* of one tree and kind, the labels that the other
//! tree lacks, are one label. Unrelated trees shrink to a fraction of their size this way.

use crate::arena::Arena;
use crate::collections::RunTable;
use crate::format::scratch::sort;
use crate::layout::Numbers;
use crate::{Pacer, Result, TreeRef};

/// A subtree's place in [`Subtrees`]. Children come before their parents.
pub type Id = u32;

const NONE: Id = Id::MAX;

/// The type of a JSON node. Renaming across types costs as much as a delete and an insert.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum NodeKind {
    /// `{}`, with keys as its children.
    #[default]
    Object,
    /// `[]`, with its items.
    Array,
    /// The name of a member, above its value.
    Key,
    /// A string, a number, `true`, `false` or `null`.
    Literal,
}

impl NodeKind {
    pub(crate) const COUNT: u32 = 4;

    /// For a label of a JSON document's tree.
    #[inline]
    pub fn of_json(label: &[u8]) -> Self {
        match label {
            [] => Self::Object,
            b"[]" => Self::Array,
            [.., b':'] => Self::Key,
            _ => Self::Literal,
        }
    }
}

/// Which of the two distances is meant. They differ only in the kinds of their nodes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Typing {
    /// JEDI: labels say what kind a node is.
    Json,
    /// The constrained distance: every node is like an object.
    None,
}

#[derive(Clone, Copy, Default)]
pub struct DistinctSubtree {
    /// Strangers come first, by tree and kind.
    pub label: u32,
    pub size: u32,
    pub degree: u32,
    first_child: u32,
    pub kind: NodeKind,
    pub is_in_b: bool,
}

impl DistinctSubtree {
    /// How many labels stand for strangers.
    const STRANGERS: u32 = 2 * NodeKind::COUNT;

    #[inline(always)]
    pub fn is_stranger(&self) -> bool {
        self.label < Self::STRANGERS
    }

    /// What mapping the two roots saves, against deleting one and inserting the other.
    #[inline(always)]
    pub fn root_gain(&self, other: &Self) -> u32 {
        u32::from(self.kind == other.kind) + u32::from(self.label == other.label)
    }

    /// Whether pairs of their children must keep their order.
    #[inline(always)]
    pub fn keeps_order_with(&self, other: &Self) -> bool {
        self.kind == NodeKind::Array && other.kind == NodeKind::Array
    }
}

pub struct Subtrees<'a> {
    /// Those of the first tree, up to its root; then those that only the second has.
    pub all: &'a [DistinctSubtree],
    children: &'a [Id],
    pub roots: [Id; 2],
}

/// A node as [`Subtrees`] reads it.
pub struct PlainNode {
    pub kind: NodeKind,
    /// The number of its label, unless that is a stranger.
    pub label: Option<u32>,
    pub size: usize,
}

impl<'a> Subtrees<'a> {
    pub fn of_trees(
        trees: [TreeRef<'_>; 2],
        numbers: Numbers<'_>,
        typing: Typing,
        arena: &'a Arena<'a>,
    ) -> Result<Self> {
        let is_shared = shared_labels(numbers, arena)?;
        Self::new(
            trees.map(TreeRef::size),
            is_shared.len(),
            arena,
            |side, node| {
                let number = numbers.labels[side][node];
                PlainNode {
                    kind: match typing {
                        Typing::Json => NodeKind::of_json(trees[side].label_bytes(node)),
                        Typing::None => NodeKind::Object,
                    },
                    label: is_shared[(is_shared.len() - 1).min(number as usize)].then_some(number),
                    size: trees[side].subtree_size(node),
                }
            },
        )
    }

    /// For two trees of those sizes, whose nodes are given by tree and place in postorder. The
    /// numbers of their labels are below `labels`.
    #[inline]
    pub fn new(
        [n, m]: [usize; 2],
        labels: usize,
        arena: &'a Arena<'a>,
        node: impl Fn(usize, usize) -> PlainNode,
    ) -> Result<Self> {
        let all = arena.filled(n + m, DistinctSubtree::default())?;
        let children = arena.filled(n + m, NONE)?;
        let scratch = arena.scope();
        let mut interner = Interner {
            all: &mut *all,
            count: 0,
            children: &mut *children,
            edges: 0,
            leaves: scratch.filled(labels + DistinctSubtree::STRANGERS as usize, NONE)?,
            first_parents: scratch.filled(n + m, NONE)?,
            others: RunTable::with_capacity((n + m) / 2, &scratch)?,
            pacer: arena.pacer(),
        };
        let (mut roots, placed) = ([NONE; 2], scratch.filled(n.max(m), (NONE, 0))?);
        for (side, size) in [n, m].into_iter().enumerate() {
            roots[side] =
                interner.add_tree(side as u32, |at| node(side, at), &mut placed[..size])?;
        }
        let count = interner.count;
        drop(interner);
        Ok(Self {
            all: &all[..count],
            children,
            roots,
        })
    }

    #[inline(always)]
    pub fn get(&self, id: Id) -> &'a DistinctSubtree {
        &self.all[id as usize]
    }

    /// In order under an array, and sorted under anything else.
    #[inline(always)]
    pub fn children(&self, subtree: &DistinctSubtree) -> &'a [Id] {
        &self.children[subtree.first_child as usize..][..subtree.degree as usize]
    }
}

/// For each label number, whether both trees have it. The last entry serves all larger numbers.
fn shared_labels<'a>(numbers: Numbers<'_>, arena: &'a Arena<'a>) -> Result<&'a [bool]> {
    let [a, b] = numbers.labels;
    let [smaller, larger] = if a.len() > b.len() { [b, a] } else { [a, b] };
    let is_shared = arena.filled(smaller.len() + 1, false)?;
    for &label in larger {
        is_shared[smaller.len().min(label as usize)] = true;
    }
    is_shared[smaller.len()] = false;
    Ok(is_shared)
}

struct Interner<'a> {
    all: &'a mut [DistinctSubtree],
    count: usize,
    children: &'a mut [Id],
    edges: usize,
    /// By label.
    leaves: &'a mut [Id],
    /// By its newest child, the first subtree that has it. Most are here, which keeps to the cache.
    first_parents: &'a mut [Id],
    /// The other subtrees. Each has a child that is a repeat, so they are half the nodes at most.
    others: RunTable<'a, Id>,
    pacer: Pacer<'a>,
}

impl Interner<'_> {
    /// Gives the root's id. `placed` gets the id and the size of each node.
    #[inline(always)]
    fn add_tree(
        &mut self,
        side: u32,
        node: impl Fn(usize) -> PlainNode,
        placed: &mut [(Id, u32)],
    ) -> Result<Id> {
        let mut id = NONE;
        for at in 0..placed.len() {
            let PlainNode { kind, label, size } = node(at);
            let stranger = side * NodeKind::COUNT + kind as u32;
            let mut subtree = DistinctSubtree {
                label: label.map_or(stranger, |number| DistinctSubtree::STRANGERS + number),
                size: size as u32,
                degree: 0,
                first_child: self.edges as u32,
                kind,
                is_in_b: false,
            };
            let (first, mut after) = (at + 1 - size, at);
            while after > first {
                let (child, size) = placed[after - 1];
                self.children[self.edges + subtree.degree as usize] = child;
                subtree.degree += 1;
                after -= size as usize;
            }
            id = self.intern(subtree)?;
            placed[at] = (id, subtree.size);
            self.all[id as usize].is_in_b = side == 1;
        }
        Ok(id)
    }

    /// Its children have been written after all others, last first.
    #[inline(always)]
    fn intern(&mut self, subtree: DistinctSubtree) -> Result<Id> {
        self.pacer.advance(1)?;
        let new = self.count as Id;
        let place = if subtree.degree == 0 {
            &mut self.leaves[subtree.label as usize]
        } else {
            if subtree.degree > 1 {
                self.arrange_children(&subtree)?;
            }
            self.find_place(&subtree)
        };
        let id = new.min(*place);
        *place = id;
        if id == new {
            self.all[self.count] = subtree;
            self.count += 1;
            self.edges += subtree.degree as usize;
        }
        Ok(id)
    }

    fn arrange_children(&mut self, subtree: &DistinctSubtree) -> Result<()> {
        let children = &mut self.children[self.edges..][..subtree.degree as usize];
        children.reverse();
        if subtree.kind == NodeKind::Array || children.is_sorted() {
            return Ok(());
        }
        sort(children, &mut self.pacer, |a, b| (a.cmp(b), 1))
    }

    /// The place that has this subtree's id, or the empty one where it belongs.
    #[inline(always)]
    fn find_place(&mut self, subtree: &DistinctSubtree) -> &mut Id {
        let children_of = |subtree: &DistinctSubtree| {
            &self.children[subtree.first_child as usize..][..subtree.degree as usize]
        };
        let children = children_of(subtree);
        let is_same = |known: &DistinctSubtree| {
            known.label == subtree.label && children_of(known).iter().eq(children)
        };
        let fits = |&id: &Id| id == NONE || is_same(&self.all[id as usize]);
        let newest = children.iter().copied().fold(0, Id::max) as usize;
        if fits(&self.first_parents[newest]) {
            return &mut self.first_parents[newest];
        }
        let key = std::iter::once(subtree.label).chain(children.iter().copied());
        self.others.find_or_insert(key, fits, NONE)
    }
}
