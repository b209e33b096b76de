//! Which values change, and the shortest way to write each change.
//!
//! Changes are found from the roots down, by pairing children as JEDI does. They are priced in
//! bytes from the leaves up, where each takes the shortest of the ways that are open to it.

use super::document::Document;
use crate::arena::Arena;
use crate::collections::List;
use crate::format::scratch::sort;
use crate::unordered::descent::RootDescent;
use crate::unordered::subtrees::{Id, NodeKind, Subtrees};
use crate::{Pacer, Result};

/// The bytes of each operation as text, less its paths and its value.
const PUT: usize = r#"{"op": "replace", "path": "", "value": }, "#.len();
const MOVE: usize = r#"{"op": "move", "from": "", "path": ""}, "#.len();
const REMOVE: usize = r#"{"op": "remove", "path": ""}, "#.len();

/// How an old value becomes a new one.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Treatment {
    /// The old value, if any, is dropped; the new one, if any, is written out.
    #[default]
    Afresh,
    /// They are equal, and only the key changes.
    Keep,
    /// By the changes inside them.
    Edit,
    /// The old value equals this node inside the new one.
    Wrap(usize),
    /// The new value equals this node inside the old one.
    Unwrap(usize),
}

/// A member, an item or the root that is not the same in both documents.
#[derive(Clone, Copy, Default)]
pub struct Change {
    /// The node of the value in each document that has one.
    pub values: [Option<usize>; 2],
    /// What holds the values. The root has nothing.
    pub holder: Option<NodeKind>,
    /// For an item: its index, once all before it have changed.
    pub index: usize,
    /// For a member: the change whose new key is this one's old key, and the reverse.
    pub heir: Option<usize>,
    pub forebear: Option<usize>,
    /// The start and end of the changes inside the values.
    pub inner: [usize; 2],
    pub way: Treatment,
    path_bytes: usize,
    bytes: usize,
}

/// The root's change comes first. There is none if the documents are equal.
pub fn find<'a>(
    documents: [Document<'a>; 2],
    subtrees: &'a Subtrees<'a>,
    descent: RootDescent<'a>,
    arena: &'a Arena<'a>,
) -> Result<List<'a, Change>> {
    let mut finder = Finder {
        documents,
        ids: subtrees.at_node,
        descent,
        changes: List::new(arena),
        children: [List::new(arena), List::new(arena)],
        pairs: List::new(arena),
        pacer: arena.pacer(),
    };
    let roots = documents.map(|document| Some(document.root()));
    finder.add(roots, &Change::default(), None, 0)?;
    let mut next = 0;
    while next < finder.changes.len() {
        finder.look_inside(next)?;
        next += 1;
    }
    for at in (0..next).rev() {
        finder.choose_way(at)?;
    }
    Ok(finder.changes)
}

struct Finder<'a> {
    documents: [Document<'a>; 2],
    ids: [&'a [Id]; 2],
    descent: RootDescent<'a>,
    changes: List<'a, Change>,
    /// The children of the two values being looked into, and the nodes of their pairs.
    children: [List<'a, usize>; 2],
    pairs: List<'a, [usize; 2]>,
    pacer: Pacer<'a>,
}

impl Finder<'_> {
    /// Adds a change for two keys, items or roots, unless they are equal.
    fn add(
        &mut self,
        nodes: [Option<usize>; 2],
        parent: &Change,
        holder: Option<NodeKind>,
        index: usize,
    ) -> Result<()> {
        self.pacer.advance(1)?;
        let ids = [0, 1].map(|side| nodes[side].map(|node| self.ids[side][node]));
        if ids[0] == ids[1] {
            return Ok(());
        }
        let token_bytes = match (holder, nodes) {
            (Some(NodeKind::Object), [_, Some(key)]) => 1 + self.documents[1].name(key).len(),
            (Some(NodeKind::Object), [Some(key), _]) => 1 + self.documents[0].name(key).len(),
            (Some(_), _) => 2 + index.max(1).ilog10() as usize,
            (None, _) => 0,
        };
        let is_member = holder == Some(NodeKind::Object);
        self.changes.push(Change {
            values: nodes.map(|node| Some(node? - usize::from(is_member))),
            holder,
            index,
            path_bytes: parent.path_bytes + token_bytes,
            ..Change::default()
        })
    }

    /// Adds the changes inside two objects or two arrays.
    fn look_inside(&mut self, at: usize) -> Result<()> {
        let change = self.changes[at];
        let [Some(a), Some(b)] = change.values else {
            return Ok(());
        };
        let kind = self.documents[0].kind(a);
        if self.ids[0][a] == self.ids[1][b] {
            self.changes[at].way = Treatment::Keep;
        } else if kind != NodeKind::Literal && kind == self.documents[1].kind(b) {
            let start = self.changes.len();
            self.pair_children([a, b], kind)?;
            match kind {
                NodeKind::Array => self.add_items(&change)?,
                _ => self.add_members(&change)?,
            }
            (self.changes[at].way, self.changes[at].inner) =
                (Treatment::Edit, [start, self.changes.len()]);
        }
        Ok(())
    }

    /// Leaves the children and their pairs in document order.
    fn pair_children(&mut self, parents: [usize; 2], kind: NodeKind) -> Result<()> {
        for (side, children) in self.children.iter_mut().enumerate() {
            children.clear();
            (self.documents[side].children_reversed(parents[side]))
                .try_for_each(|child| children.push(child))?;
            // The order in which `Subtrees` holds them.
            let rank = |&node: &usize| {
                (
                    if kind == NodeKind::Array {
                        0
                    } else {
                        self.ids[side][node]
                    },
                    node,
                )
            };
            sort(children, &mut self.pacer, |s, t| (rank(s).cmp(&rank(t)), 1))?;
        }
        self.pairs.clear();
        let ids = [0, 1].map(|side| self.ids[side][parents[side]]);
        for &[s, t] in self.descent.cheapest_pairing(ids)? {
            (self.pairs).push([self.children[0][s], self.children[1][t]])?;
        }
        for children in &mut self.children {
            sort(children, &mut self.pacer, |s, t| (s.cmp(t), 1))?;
        }
        sort(&mut self.pairs, &mut self.pacer, |p, q| (p.cmp(q), 1))
    }

    fn add_items(&mut self, parent: &Change) -> Result<()> {
        let (mut s, mut t, mut pair) = (0usize, 0usize, 0usize);
        loop {
            let next = [self.children[0].get(s), self.children[1].get(t)].map(Option::<&_>::copied);
            let paired = self
                .pairs
                .get(pair)
                .map_or([None; 2], |nodes| nodes.map(Some));
            let nodes = match next {
                [None, None] => return Ok(()),
                _ if next == paired => next,
                _ if next[0] != paired[0] => [next[0], None],
                _ => [None, next[1]],
            };
            self.add(nodes, parent, Some(NodeKind::Array), t)?;
            pair += usize::from(next == paired);
            s += usize::from(nodes[0].is_some());
            t += usize::from(nodes[1].is_some());
        }
    }

    /// Adds those with a new key in its order, and then those without.
    fn add_members(&mut self, parent: &Change) -> Result<()> {
        let start = self.changes.len();
        sort(&mut self.pairs, &mut self.pacer, |p, q| {
            (p[1].cmp(&q[1]), 1)
        })?;
        for t in 0..self.children[1].len() {
            let key = self.children[1][t];
            let pair = self.pairs.binary_search_by_key(&key, |pair| pair[1]);
            let old = pair.ok().map(|pair| self.pairs[pair][0]);
            self.add([old, Some(key)], parent, Some(NodeKind::Object), 0)?;
        }
        let with_new_key = start..self.changes.len();
        sort(&mut self.pairs, &mut self.pacer, |p, q| (p.cmp(q), 1))?;
        for s in 0..self.children[0].len() {
            let key = self.children[0][s];
            if self
                .pairs
                .binary_search_by_key(&key, |pair| pair[0])
                .is_err()
            {
                self.add([Some(key), None], parent, Some(NodeKind::Object), 0)?;
            }
        }
        for at in start..self.changes.len() {
            let name = |side: usize, change: &Change| {
                change.values[side].map(|value| self.documents[side].name(value + 1))
            };
            let old = name(0, &self.changes[at]);
            let heirs = &self.changes[with_new_key.clone()];
            if let Ok(heir) = heirs.binary_search_by_key(&old, |heir| name(1, heir)) {
                self.changes[at].heir = Some(start + heir);
                self.changes[start + heir].forebear = Some(at);
            }
            self.pacer.advance(1)?;
        }
        Ok(())
    }

    /// Given that the changes inside it have theirs.
    fn choose_way(&mut self, at: usize) -> Result<()> {
        let change = self.changes[at];
        let (path, is_member) = (change.path_bytes, change.holder == Some(NodeKind::Object));
        let [old, new] = change.values;
        let is_renamed = is_member && change.heir != Some(at);
        let must_remove = old.is_some() && change.heir.is_none() && (is_member || new.is_none());
        let written = new.map_or(0, |new| PUT + path + self.documents[1].text_bytes(new));
        let mut best = (
            written + usize::from(must_remove) * (REMOVE + path),
            Treatment::Afresh,
        );
        if let [Some(old), Some(new)] = change.values {
            let moving = MOVE + 2 * path;
            let mut consider = |bytes: usize, way: Treatment| {
                let bytes = bytes + usize::from(is_renamed) * moving;
                if bytes <= best.0 {
                    best = (bytes, way);
                }
            };
            // The root has no place beside it for a value to wait in.
            if change.holder.is_some() && change.way != Treatment::Keep {
                if let Some(inside) = self.equal_inside(1, new, self.ids[0][old])? {
                    let wrapper = written - self.documents[1].text_bytes(inside);
                    consider(
                        wrapper + (1 + usize::from(is_member)) * moving,
                        Treatment::Wrap(inside),
                    );
                }
                if let Some(inside) = self.equal_inside(0, old, self.ids[1][new])? {
                    let husk = usize::from(!is_member) * (REMOVE + path);
                    consider(moving + husk, Treatment::Unwrap(inside));
                }
            }
            if change.way != Treatment::Afresh {
                let inner = &self.changes[change.inner[0]..change.inner[1]];
                consider(inner.iter().map(|inner| inner.bytes).sum(), change.way);
            }
        }
        (self.changes[at].bytes, self.changes[at].way) = best;
        self.pacer.advance(1)
    }

    /// A node that equals the subtree `wanted`, on the path from `node` through largest children.
    fn equal_inside(&mut self, side: usize, mut node: usize, wanted: Id) -> Result<Option<usize>> {
        let (document, size) = (self.documents[side], self.descent.size(wanted) as usize);
        while document.subtree_size(node) > size {
            let mut children = document.children_reversed(node);
            let length = |child| (document.subtree_size(child), document.text_bytes(child));
            node = children.try_fold(node - 1, |largest, child| {
                self.pacer.advance(1)?;
                Ok(if length(child) > length(largest) {
                    child
                } else {
                    largest
                })
            })?;
        }
        Ok((self.ids[side][node] == wanted).then_some(node))
    }
}
