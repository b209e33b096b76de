//! Siblings in a canonical order, for trees whose order means nothing.
//!
//! Comparing subtrees directly would recurse, and repeat work at each level. Instead each level,
//! from the deepest up, is ranked by its labels and by the ranks of the level below.

use std::cmp::Ordering;
use std::ops::Range;

use crate::format::scratch::{self, compare_bytes, filled};
use crate::{Builder, Host, Pacer, Result, Tree, TreeRef, push, reserve};

/// A node in breadth-first order, in which siblings, and whole levels, are runs.
#[derive(Clone, Copy)]
struct Item {
    node: u32,
    children_start: u32,
    children_end: u32,
    rank: u32,
}

impl Item {
    fn new(node: usize) -> Self {
        Self {
            node: node as u32,
            children_start: 0,
            children_end: 0,
            rank: 0,
        }
    }

    fn children(self) -> Range<usize> {
        self.children_start as usize..self.children_end as usize
    }
}

impl TreeRef<'_> {
    /// The tree with all siblings ordered by their labels' bytes, then by their own sorted children.
    ///
    /// Two trees give equal results exactly when they differ only in the order of siblings.
    pub fn sorted(self, host: &dyn Host) -> Result<Tree> {
        let mut pacer = Pacer::new(host);
        let (mut items, levels) = breadth_first(self, &mut pacer)?;
        let mut order = Vec::new();
        for level in levels.windows(2).rev() {
            rank(
                self,
                &mut items,
                level[0] as usize..level[1] as usize,
                &mut order,
                &mut pacer,
            )?;
        }
        let mut builder = Builder::new(host);
        builder.expect(self.size(), self.label_text(0..self.size()).len())?;
        for node in postorder(self, &items, &mut pacer)? {
            builder.push(self.label(node as usize), self.subtree_size(node as usize))?;
        }
        builder.finish()
    }
}

/// The items, and the bounds between their levels.
fn breadth_first(tree: TreeRef<'_>, pacer: &mut Pacer<'_>) -> Result<(Vec<Item>, Vec<u32>)> {
    let mut items = Vec::new();
    reserve(&mut items, tree.size())?;
    items.push(Item::new(tree.root()));
    let mut levels = vec![0];
    for at in 0..tree.size() {
        if levels.last() == Some(&(at as u32)) {
            push(&mut levels, items.len() as u32)?;
        }
        items[at].children_start = items.len() as u32;
        for child in tree.children_reversed(items[at].node as usize) {
            items.push(Item::new(child));
            pacer.advance(1)?;
        }
        items[at].children_end = items.len() as u32;
        pacer.advance(1)?;
    }
    Ok((items, levels))
}

/// Sorts the children of a level's items, which have their ranks, and ranks the level itself.
fn rank(
    tree: TreeRef<'_>,
    items: &mut [Item],
    level: Range<usize>,
    order: &mut Vec<u32>,
    pacer: &mut Pacer<'_>,
) -> Result<()> {
    order.clear();
    for at in level {
        let children = items[at].children();
        scratch::sort(&mut items[children], pacer, |a, b| (a.rank.cmp(&b.rank), 1))?;
        push(order, at as u32)?;
        pacer.advance(1)?;
    }
    scratch::sort(order, pacer, |&a, &b| compare(tree, items, a, b))?;
    let mut rank = 0;
    for pair in order.windows(2) {
        let (ordering, steps) = compare(tree, items, pair[0], pair[1]);
        rank += u32::from(ordering.is_ne());
        items[pair[1] as usize].rank = rank;
        pacer.advance(steps)?;
    }
    Ok(())
}

fn compare(tree: TreeRef<'_>, items: &[Item], a: u32, b: u32) -> (Ordering, usize) {
    let (a, b) = (items[a as usize], items[b as usize]);
    let ranks = |item: Item| items[item.children()].iter().map(|child| child.rank);
    let (order, steps) = compare_bytes(
        tree.label_bytes(a.node as usize),
        tree.label_bytes(b.node as usize),
    );
    (
        order.then_with(|| ranks(a).cmp(ranks(b))),
        steps + a.children().len().min(b.children().len()) / 256,
    )
}

/// The nodes in the postorder of the sorted tree.
fn postorder(tree: TreeRef<'_>, items: &[Item], pacer: &mut Pacer<'_>) -> Result<Vec<u32>> {
    let mut nodes = filled(items.len(), 0)?;
    // Where each item's subtree starts. A parent comes before its children, and tells them.
    let mut starts = filled(items.len(), 0u32)?;
    for (at, item) in items.iter().enumerate() {
        let mut next = starts[at];
        for child in item.children() {
            starts[child] = next;
            next += tree.subtree_size(items[child].node as usize) as u32;
            pacer.advance(1)?;
        }
        nodes[next as usize] = item.node;
        pacer.advance(1)?;
    }
    Ok(nodes)
}
