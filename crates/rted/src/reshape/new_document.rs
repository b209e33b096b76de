//! A document whose arrays can be put in order without moving what is below their items.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::ops::Range;

use crate::format::scratch::{self, compare_bytes};
use crate::format::{Output, too_many_nodes};
use crate::tree::MAX_NODES;
use crate::{Builder, Host, Pacer, Result, Tree, push, reserve};

/// A label, or where it is in the text of the labels that have been made.
#[derive(Clone, Copy)]
pub enum NewLabel<'a> {
    Given(&'a str),
    Made(u32, u32),
}

#[derive(Clone, Copy)]
pub struct NewNode<'a> {
    pub label: NewLabel<'a>,
    /// The node of the original that it comes from.
    pub source: u32,
    children: (u32, u32),
    is_unordered: bool,
}

impl NewNode<'_> {
    #[inline]
    fn children(&self) -> Range<usize> {
        self.children.0 as usize..self.children.1 as usize
    }
}

/// Nodes in breadth-first order: siblings are a run, which comes after their parent.
pub struct NewDocument<'a> {
    nodes: Vec<NewNode<'a>>,
    made: Output<'a>,
    host: &'a dyn Host,
}

impl<'a> NewDocument<'a> {
    pub fn with_room(nodes: usize, host: &'a dyn Host) -> Result<Self> {
        let mut document = Self {
            nodes: Vec::new(),
            made: Output::with_room(0, host)?,
            host,
        };
        reserve(&mut document.nodes, nodes).map(|()| document)
    }

    pub fn nodes(&self) -> &[NewNode<'a>] {
        &self.nodes
    }

    /// The label of a string with this text.
    #[inline]
    pub fn quote(&mut self, text: &str) -> Result<NewLabel<'a>> {
        let start = self.made.len() as u32;
        for piece in ["\"", text, "\""] {
            self.made.push(piece)?;
        }
        Ok(NewLabel::Made(start, self.made.len() as u32))
    }

    #[inline]
    pub fn add(&mut self, label: NewLabel<'a>, source: usize) -> Result<()> {
        if self.nodes.len() == MAX_NODES {
            return Err(too_many_nodes());
        }
        let node = NewNode {
            label,
            source: source as u32,
            children: (0, 0),
            is_unordered: false,
        };
        push(&mut self.nodes, node)
    }

    /// Turns the nodes from `first` on around.
    #[inline]
    pub fn reverse_from(&mut self, first: usize) {
        self.nodes[first..].reverse();
    }

    /// Makes the nodes from `first` on the children of `parent`.
    #[inline]
    pub fn adopt(&mut self, parent: usize, first: usize, is_unordered: bool) {
        self.nodes[parent].children = (first as u32, self.nodes.len() as u32);
        self.nodes[parent].is_unordered = is_unordered;
    }

    /// The tree, with unordered children in canonical order. If `distinct`, one of each of those stays.
    pub fn finish(self, distinct: bool, label_bytes: usize) -> Result<Tree> {
        let (mut nodes, made) = (self.nodes, self.made.finish());
        sort_children(&mut nodes, &made, distinct, self.host)?;
        let mut builder = Builder::new(self.host);
        builder.expect(nodes.len(), label_bytes)?;
        // For each open node: its place, the end of its siblings, and how many nodes came before it.
        let (mut open, mut siblings, mut written) = (Vec::new(), 0..1, 0);
        loop {
            let (at, before) = match siblings.next() {
                Some(at) if nodes[at].children().is_empty() => (at, written),
                Some(at) => {
                    push(&mut open, (at, siblings.end, written))?;
                    siblings = nodes[at].children();
                    continue;
                }
                None => {
                    let Some((at, end, before)) = open.pop() else {
                        return builder.finish();
                    };
                    siblings = at + 1..end;
                    (at, before)
                }
            };
            written += 1;
            builder.push(nodes[at].label.text(&made), written - before)?;
        }
    }
}

impl<'a> NewLabel<'a> {
    #[inline]
    fn text(self, made: &'a str) -> &'a str {
        match self {
            Self::Given(label) => label,
            Self::Made(start, end) => &made[start as usize..end as usize],
        }
    }
}

/// From the last node to the first, so that all below two items is in order when they are compared.
fn sort_children(
    nodes: &mut [NewNode<'_>],
    made: &str,
    distinct: bool,
    host: &dyn Host,
) -> Result<()> {
    let (mut pacer, waiting) = (Pacer::new(host), RefCell::new(Vec::new()));
    for at in (0..nodes.len()).rev() {
        pacer.advance(1)?;
        let children = nodes[at].children();
        if !nodes[at].is_unordered || children.len() < 2 {
            continue;
        }
        let (upper, below) = nodes.split_at_mut(children.end);
        // A comparison cannot fail, so it is given room for the greatest depth that there could be.
        reserve(&mut waiting.borrow_mut(), below.len())?;
        let comparison = SubtreeOrder {
            below,
            first_below: children.end,
            made,
            waiting: &waiting,
        };
        let items = &mut upper[children.start..];
        scratch::sort(items, &mut pacer, |a, b| comparison.of(a, b))?;
        if distinct {
            let mut kept = 1;
            for item in 1..items.len() {
                let (order, steps) = comparison.of(&items[kept - 1], &items[item]);
                items[kept] = items[item];
                kept += usize::from(order.is_ne());
                pacer.advance(steps)?;
            }
            upper[at].children.1 = (children.start + kept) as u32;
        }
    }
    Ok(())
}

/// Orders subtrees by their labels' bytes and then by their children, so that similar items lie
/// close. A comparison reads no more than the smaller subtree.
struct SubtreeOrder<'s, 'a> {
    below: &'s [NewNode<'a>],
    first_below: usize,
    made: &'s str,
    /// The siblings that are left to compare, on each level above.
    waiting: &'s RefCell<Vec<[Range<usize>; 2]>>,
}

impl SubtreeOrder<'_, '_> {
    /// The order, and the steps that it took.
    fn of(&self, a: &NewNode<'_>, b: &NewNode<'_>) -> (Ordering, usize) {
        let mut waiting = self.waiting.borrow_mut();
        // Between `1.5` and `1.50`, the spelling decides only if nothing else does.
        let (mut pair, mut siblings) = ([a, b], [0..0, 0..0]);
        let (mut spelling, mut steps) = (Ordering::Equal, 0);
        let order = 'compare: loop {
            let [a, b] = pair.map(|node| node.label.text(self.made));
            let (order, cost) = compare_bytes(plain(a), plain(b));
            steps += cost + a.len().max(b.len()) / 1024;
            if order.is_ne() {
                break order;
            }
            spelling = spelling.then(a.len().cmp(&b.len()));
            let children = pair.map(NewNode::children);
            if children.iter().all(|run| !run.is_empty()) {
                waiting.push(std::mem::replace(&mut siblings, children));
            } else if children[0].len() != children[1].len() {
                break children[0].len().cmp(&children[1].len());
            }
            pair = loop {
                match (siblings[0].next(), siblings[1].next()) {
                    (Some(a), Some(b)) => {
                        break [a, b].map(|at| &self.below[at - self.first_below]);
                    }
                    (None, None) => match waiting.pop() {
                        Some(above) => siblings = above,
                        None => break 'compare spelling,
                    },
                    (a, b) => break 'compare a.cmp(&b),
                }
            };
        };
        waiting.clear();
        (order, steps)
    }
}

/// A label, less the zeros that end a number's fraction. Only a number ends in a digit.
#[inline]
fn plain(label: &str) -> &[u8] {
    if label.ends_with('0') && label.contains('.') {
        return label.trim_end_matches('0').trim_end_matches('.').as_bytes();
    }
    label.as_bytes()
}
