//! Trees that ride in one common shape, each in a lane of its own.
//!
//! Each tree comes from that shape by deleting nodes. The shape is the trees laid over one another,
//! root on root and last child on last child, which takes one pass over each.

use hashbrown::HashMap;

use crate::host::resize;
use crate::{Error, Pacer, Result, TreeRef, push};

/// Numbers for the labels of many trees, from 1.
#[derive(Default)]
pub struct Vocabulary<'a>(HashMap<&'a [u8], u32>);

impl<'a> Vocabulary<'a> {
    /// The numbers are below this.
    pub fn end(&self) -> usize {
        self.0.len() + 1
    }

    pub fn find(&self, label: &[u8]) -> Option<u32> {
        self.0.get(label).copied()
    }

    fn enter(&mut self, label: &'a [u8]) -> Result<u32> {
        match u32::try_from(self.end()) {
            Ok(next) if self.0.try_reserve(1).is_ok() => Ok(*self.0.entry(label).or_insert(next)),
            _ => Err(Error::OutOfMemory(2 * self.0.allocation_size())),
        }
    }
}

/// A shape that grows to hold each tree that is laid over it.
#[derive(Default)]
pub struct CommonShape {
    /// Each node's last child and its left sibling, which are newer than it; or 0, the root, for none.
    links: Vec<[u32; 2]>,
    /// Where each node of the latest tree lies.
    places: Vec<u32>,
}

impl CommonShape {
    /// Lays a tree over the shape, unless that would take it past `most` nodes.
    pub fn add(&mut self, tree: TreeRef<'_>, most: usize, pacer: &mut Pacer<'_>) -> Result<bool> {
        let before = self.links.len().max(1);
        resize(&mut self.links, before)?;
        resize(&mut self.places, tree.size())?;
        self.places[tree.root()] = 0;
        for node in (0..tree.size()).rev() {
            let (mut from, mut link) = (self.places[node] as usize, 0);
            for child in tree.children_reversed(node) {
                if self.links[from][link] == 0 {
                    self.links[from][link] = self.links.len() as u32;
                    push(&mut self.links, [0; 2])?;
                }
                self.places[child] = self.links[from][link];
                (from, link) = (self.places[child] as usize, 1);
                pacer.advance(1)?;
            }
        }
        if self.links.len() <= most {
            return Ok(true);
        }
        self.links.truncate(before);
        let all = self.links.as_flattened_mut().iter_mut();
        all.filter(|link| **link as usize >= before)
            .for_each(|link| *link = 0);
        Ok(false)
    }

    /// The subtree sizes in postorder, and each node's place in that order.
    fn postorder(&self) -> Result<[Vec<u32>; 2]> {
        let [mut sizes, mut order, mut forests] = [(); 3].map(|()| Vec::<u32>::new());
        for numbers in [&mut sizes, &mut order, &mut forests] {
            resize(numbers, self.links.len())?;
        }
        // The nodes of each subtree, with those of its left siblings. The root's count stays 0.
        for (node, &[child, sibling]) in self.links.iter().enumerate().skip(1).rev() {
            forests[node] = 1 + forests[child as usize] + forests[sibling as usize];
        }
        order[0] = self.links.len() as u32 - 1;
        for (node, &[child, sibling]) in self.links.iter().enumerate() {
            let (own, size) = (order[node], 1 + forests[child as usize]);
            sizes[own as usize] = size;
            for (link, back) in [(child, 1), (sibling, size)] {
                if link != 0 {
                    order[link as usize] = own - back;
                }
            }
        }
        Ok([sizes, order])
    }

    pub fn sizes(&self) -> Result<Vec<u32>> {
        self.postorder().map(|[sizes, _]| sizes)
    }
}

pub struct Pack {
    /// The common shape's subtree sizes, in postorder.
    pub sizes: Vec<u32>,
    /// The position of each lane's tree, ascending.
    pub members: Vec<usize>,
    /// For each node of the shape, the label of each lane.
    pub labels: Vec<u32>,
}

impl Pack {
    /// As many as the widest vector has bytes.
    pub const MOST_MEMBERS: usize = 64;
    /// In place of a label's number, where a lane's tree has no node.
    pub const ABSENT: usize = 0;

    /// The `shape` holds each of the `members` of `trees` already.
    pub fn new<'a>(
        mut shape: CommonShape,
        mut members: Vec<usize>,
        trees: &[TreeRef<'a>],
        vocabulary: &mut Vocabulary<'a>,
        pacer: &mut Pacer<'_>,
    ) -> Result<Self> {
        members.sort_unstable();
        let ([sizes, order], mut labels) = (shape.postorder()?, Vec::new());
        resize(&mut labels, sizes.len() * members.len())?;
        for (lane, &member) in members.iter().enumerate() {
            shape.add(trees[member], usize::MAX, pacer)?;
            for (node, &place) in shape.places.iter().enumerate() {
                let label = trees[member].label_bytes(node);
                labels[order[place as usize] as usize * members.len() + lane] =
                    vocabulary.enter(label)?;
                pacer.advance(1 + label.len() / 1024)?;
            }
        }
        Ok(Self {
            sizes,
            members,
            labels,
        })
    }
}
