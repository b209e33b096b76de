//! The entries of objects and arrays, as lists that never change once they are made.
//!
//! A list is a weight-balanced tree (Nievergelt and Reingold 1973). A change makes a new one, which
//! shares all but one path with the old. So a copy is free, and any change takes logarithmic time.
//! Only the height of such a tree is recursed on, which stays under 60.

use super::weight::Weight;
use crate::Result;
use crate::arena::Arena;
use crate::collections::List;
use crate::unordered::subtrees::NodeKind;

/// The place of a list's top link. A link comes after all that it points to.
pub type ListId = u32;

const EMPTY: ListId = 0;

#[derive(Clone, Copy)]
pub enum DraftValue {
    /// A node of the document's tree, or of the patch's.
    Stored {
        tree: u8,
        node: u32,
    },
    Opened {
        kind: NodeKind,
        list: ListId,
    },
}

/// A member, or an item with an empty name.
#[derive(Clone, Copy)]
pub struct DraftEntry<'a> {
    pub name: &'a str,
    pub value: DraftValue,
    pub weight: Weight,
}

/// A change at one index of a list.
#[derive(Clone, Copy)]
pub enum Splice<'a> {
    Insert(DraftEntry<'a>),
    Replace(DraftEntry<'a>),
    Remove,
}

#[derive(Clone, Copy)]
struct ListLink<'a> {
    entry: DraftEntry<'a>,
    /// The entries before this one, and those after it.
    sides: [ListId; 2],
    len: u32,
    weight: Weight,
}

pub struct EntryLists<'a> {
    links: List<'a, ListLink<'a>>,
    arena: &'a Arena<'a>,
}

impl<'a> EntryLists<'a> {
    pub fn new(arena: &'a Arena<'a>) -> Result<Self> {
        let (value, weight) = (DraftValue::Stored { tree: 0, node: 0 }, Weight::default());
        let mut links = List::new(arena);
        links.push(ListLink {
            entry: DraftEntry {
                name: "",
                value,
                weight,
            },
            sides: [EMPTY; 2],
            len: 0,
            weight,
        })?;
        Ok(Self { links, arena })
    }

    /// The links of all lists, used or not.
    pub fn links(&self) -> usize {
        self.links.len()
    }

    pub fn len(&self, list: ListId) -> usize {
        self.links[list as usize].len as usize
    }

    pub fn weight(&self, list: ListId) -> Weight {
        self.links[list as usize].weight
    }

    pub fn get(&self, mut list: ListId, mut index: usize) -> DraftEntry<'a> {
        loop {
            let link = &self.links[list as usize];
            (list, index) = match index.checked_sub(self.len(link.sides[0])) {
                None => (link.sides[0], index),
                Some(0) => return link.entry,
                Some(past) => (link.sides[1], past - 1),
            };
        }
    }

    /// As a binary search, in a list that is sorted by name.
    pub fn find(&self, mut list: ListId, name: &str) -> std::result::Result<usize, usize> {
        let mut before = 0;
        while list != EMPTY {
            let link = &self.links[list as usize];
            let (order, own) = (name.cmp(link.entry.name), before + self.len(link.sides[0]));
            if order.is_eq() {
                return Ok(own);
            }
            before = if order.is_gt() { own + 1 } else { before };
            list = link.sides[usize::from(order.is_gt())];
        }
        Err(before)
    }

    /// A list of `len` entries, which `previous` gives from the last to the first.
    pub fn build(
        &mut self,
        len: usize,
        previous: &mut impl FnMut() -> Result<DraftEntry<'a>>,
    ) -> Result<ListId> {
        if len == 0 {
            return Ok(EMPTY);
        }
        let after = self.build(len / 2, previous)?;
        let entry = previous()?;
        let before = self.build(len - 1 - len / 2, previous)?;
        self.link(entry, [before, after])
    }

    pub fn spliced(&mut self, list: ListId, index: usize, splice: Splice<'a>) -> Result<ListId> {
        let (mut entry, mut sides) = self.parts(list);
        match (index.checked_sub(self.len(sides[0])), splice) {
            (_, Splice::Insert(new)) if list == EMPTY => entry = new,
            (None, _) | (Some(0), Splice::Insert(_)) => {
                sides[0] = self.spliced(sides[0], index, splice)?;
            }
            (Some(0), Splice::Replace(new)) => entry = new,
            (Some(0), Splice::Remove) if sides[1] == EMPTY => return Ok(sides[0]),
            (Some(0), Splice::Remove) => {
                entry = self.get(sides[1], 0);
                sides[1] = self.spliced(sides[1], 0, splice)?;
            }
            (Some(past), _) => sides[1] = self.spliced(sides[1], past - 1, splice)?,
        }
        self.balanced(entry, sides)
    }

    fn parts(&self, list: ListId) -> (DraftEntry<'a>, [ListId; 2]) {
        let link = &self.links[list as usize];
        (link.entry, link.sides)
    }

    /// Links two sides that are at most one change out of balance. The ratios 3 and 2 are the only
    /// whole ones for which one or two rotations always restore it.
    fn balanced(&mut self, entry: DraftEntry<'a>, sides: [ListId; 2]) -> Result<ListId> {
        let slots = |list| self.len(list) + 1;
        let is_heavy = |side: &usize| slots(sides[*side]) > 3 * slots(sides[1 - *side]);
        let Some(heavy) = (0..2).find(is_heavy) else {
            return self.link(entry, sides);
        };
        // From here on, the light side is written first.
        let turned = |[a, b]: [ListId; 2]| if heavy == 1 { [a, b] } else { [b, a] };
        let (light, (top, below)) = (sides[1 - heavy], self.parts(sides[heavy]));
        let [inner, outer] = turned(below);
        if slots(inner) < 2 * slots(outer) {
            let lowered = self.link(entry, turned([light, inner]))?;
            return self.link(top, turned([lowered, outer]));
        }
        let (middle, below) = self.parts(inner);
        let [near, far] = turned(below);
        let first = self.link(entry, turned([light, near]))?;
        let second = self.link(top, turned([far, outer]))?;
        self.link(middle, turned([first, second]))
    }

    fn link(&mut self, entry: DraftEntry<'a>, sides: [ListId; 2]) -> Result<ListId> {
        let link = ListLink {
            entry,
            sides,
            len: (self.len(sides[0]) + 1 + self.len(sides[1])) as u32,
            weight: self.weight(sides[0]) + entry.weight + self.weight(sides[1]),
        };
        self.links.push(link)?;
        Ok(self.links.len() as ListId - 1)
    }

    /// Frees all links but those that the `kept` lists lead to, by marking and compacting.
    pub fn keep_only(&mut self, kept: &mut [ListId]) -> Result<()> {
        let (scratch, mut pacer) = (self.arena.scope(), self.arena.pacer());
        // For each link, whether it is used, and later where it went.
        let places = scratch.filled(self.links.len(), EMPTY)?;
        kept.iter().for_each(|&list| places[list as usize] = list);
        for at in (1..places.len()).rev() {
            if places[at] != EMPTY {
                self.links[at].each_list(|list| places[*list as usize] = *list);
            }
            pacer.advance(1)?;
        }
        let mut next = 1;
        for at in 1..places.len() {
            if places[at] != EMPTY {
                self.links[next] = self.links[at];
                self.links[next].each_list(|list| *list = places[*list as usize]);
                (places[at], next) = (next as ListId, next + 1);
            }
            pacer.advance(1)?;
        }
        self.links.truncate(next);
        kept.iter_mut()
            .for_each(|list| *list = places[*list as usize]);
        Ok(())
    }
}

impl ListLink<'_> {
    fn each_list(&mut self, mut visit: impl FnMut(&mut ListId)) {
        self.sides.iter_mut().for_each(&mut visit);
        if let DraftValue::Opened { list, .. } = &mut self.entry.value {
            visit(list);
        }
    }
}
