//! Hash-consing: a number for each distinct subtree, from its label and its children's numbers.

use std::ops::{Index, Range};

use crate::arena::Arena;
use crate::collections::{List, RunTable};
use crate::tree::label_hash;
use crate::{Error, Result, Subtree, TreeRef};

/// A node's number among the nodes of all trees, each tree in postorder.
pub type Place = u32;

/// All the subtrees that are equal to one.
#[derive(Clone, Copy)]
pub struct SubtreeClass {
    /// Of one of them.
    pub nodes: u32,
    pub count: u32,
    /// The roots of the first and the last of them.
    first: Place,
    last: Place,
    tree: u32,
}

impl SubtreeClass {
    pub fn size(self) -> usize {
        self.nodes as usize
    }

    /// Whether one of these and one of the others lie so that neither is inside the other.
    pub fn lies_apart_from(self, other: Self) -> bool {
        self.first + other.nodes <= other.last || other.first + self.nodes <= self.last
    }
}

/// A class comes after those of its children.
#[derive(Clone, Copy)]
pub struct SubtreeClasses<'a> {
    trees: &'a [TreeRef<'a>],
    /// Where each tree starts, and then where the last one ends.
    starts: &'a [Place],
    of_place: &'a [u32],
    classes: &'a [SubtreeClass],
}

impl<'a> SubtreeClasses<'a> {
    pub fn of(trees: &'a [TreeRef<'a>], arena: &'a Arena<'a>) -> Result<Self> {
        let nodes: usize = trees.iter().map(|tree| tree.size()).sum();
        if i32::try_from(nodes).is_err() {
            let problem = format!("cannot find clones among more than {} nodes", i32::MAX);
            return Err(Error::TooLarge(problem));
        }
        let starts = arena.filled(trees.len() + 1, 0)?;
        let (of_place, mut classes) = (arena.filled(nodes, 0)?, List::<SubtreeClass>::new(arena));
        let (mut table, mut pacer) = (RunTable::with_capacity(nodes, arena)?, arena.pacer());
        for (number, &tree) in trees.iter().enumerate() {
            starts[number + 1] = starts[number] + tree.size() as Place;
            for node in 0..tree.size() {
                let parts = |tree: usize, node: usize| {
                    let of_node = &of_place[starts[tree] as usize..];
                    let children = trees[tree].children_reversed(node);
                    (
                        trees[tree].label_bytes(node),
                        children.map(move |at| of_node[at]),
                    )
                };
                let (label, children) = parts(number, node);
                let is_equal = |&known: &u32| {
                    let SubtreeClass { tree, first, .. } = classes[known as usize];
                    let theirs = parts(tree as usize, (first - starts[tree as usize]) as usize);
                    theirs.0 == label && theirs.1.eq(parts(number, node).1)
                };
                let key = std::iter::once(label_hash(label) as u32).chain(children);
                let class = *table.find_or_insert(key, is_equal, classes.len() as u32);
                let place = starts[number] + node as Place;
                match classes.get_mut(class as usize) {
                    Some(known) => (known.count, known.last) = (known.count + 1, place),
                    None => classes.push(SubtreeClass {
                        nodes: tree.subtree_size(node) as u32,
                        count: 1,
                        first: place,
                        last: place,
                        tree: number as u32,
                    })?,
                }
                of_place[place as usize] = class;
                pacer.advance(1 + label.len() / 1024)?;
            }
        }
        Ok(Self {
            trees,
            starts,
            of_place,
            classes: classes.into_slice(),
        })
    }

    pub fn len(&self) -> usize {
        self.classes.len()
    }

    /// Of all trees together.
    pub fn nodes(&self) -> usize {
        self.of_place.len()
    }

    /// The class of the subtree with that root.
    pub fn at(&self, place: Place) -> u32 {
        self.of_place[place as usize]
    }

    /// The position of the tree that has that node, and the places of all its nodes.
    pub fn tree_at(&self, place: Place) -> (usize, Range<Place>) {
        let tree = self.starts.partition_point(|&start| start <= place) - 1;
        (tree, self.starts[tree]..self.starts[tree + 1])
    }

    /// The children of the node at that place, last first.
    pub fn children(&self, place: Place) -> impl Iterator<Item = Place> {
        let leftmost = |place: Place| place + 1 - self[self.at(place)].nodes;
        let first = leftmost(place);
        let before = move |at: Place| (at > first).then(|| at - 1);
        std::iter::successors(before(place), move |&child| before(leftmost(child)))
    }

    /// The class of a largest child, if there is any.
    pub fn heavy_child(&self, class: u32) -> Option<u32> {
        let children = self.children(self[class].first).map(|at| self.at(at));
        children.max_by_key(|&child| self[child].nodes)
    }

    /// One of its subtrees.
    pub fn subtree(&self, class: u32) -> Subtree<'a> {
        let SubtreeClass { tree, first, .. } = self[class];
        let node = first - self.starts[tree as usize];
        Subtree::new(self.trees[tree as usize], node as usize)
    }
}

impl Index<u32> for SubtreeClasses<'_> {
    type Output = SubtreeClass;

    fn index(&self, class: u32) -> &SubtreeClass {
        &self.classes[class as usize]
    }
}
