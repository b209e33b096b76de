//! JEDI of two objects, from the members in which they differ.
//!
//! A caller that holds documents in another form can often see that members are equal without
//! making trees of them. Pairing the rest gives the distance, unless it costs more than one of the
//! two things that need the equal members: mapping one object into a member of the other, and a
//! shortcut (see `shortcuts`).

use hashbrown::HashMap;

use super::bounds::LEAST_SHORTCUT;
use super::descent::RootDescent;
use super::subtrees::{NodeKind, PlainNode, Subtrees};
use super::table::TableSize;
use crate::arena::Arena;
use crate::{Engine, Error, Result};

/// About the nanoseconds for reading and comparing two small objects whole. Giving up costs that,
/// and a table that is larger than this one would be.
const READING_PRICE: usize = 10_000;

/// The members that two JSON objects have in common, and that were left out of their trees.
#[derive(Clone, Copy, Debug, Default)]
pub struct SharedMembers {
    /// How many each object has.
    pub count: usize,
    /// Whether there may be an object inside any of them.
    pub may_hold_objects: bool,
}

/// A node of a document that is held in another form.
#[derive(Clone, Copy)]
pub struct JsonNode<'a> {
    kind: NodeKind,
    form: u32,
    bytes: &'a [u8],
    size: u32,
}

impl<'a> JsonNode<'a> {
    /// Two nodes of one kind have the same label just if they have the same `spelling`.
    #[inline]
    pub fn new(kind: NodeKind, spelling: (u32, &'a [u8]), subtree_size: usize) -> Self {
        Self {
            kind,
            form: spelling.0,
            bytes: spelling.1,
            size: subtree_size as u32,
        }
    }
}

impl Engine<'_> {
    /// JEDI of two objects, given in postorder and without their `shared` members, if it is at most
    /// `k`. The outer `None` means that it takes the whole objects to tell.
    #[doc(hidden)]
    pub fn bounded_jedi_distance_of_rest(
        &self,
        objects: [&[JsonNode<'_>]; 2],
        shared: SharedMembers,
        k: usize,
    ) -> Result<Option<Option<usize>>> {
        let found = self.run(|arena| {
            let subtrees = subtrees_of(objects, arena)?;
            let [a, b] = subtrees.roots.map(|root| subtrees.get(root));
            // Mapping into one member leaves out its object and the others, of two nodes or more each.
            let members = shared.count + a.degree.min(b.degree) as usize;
            let mut otherwise = (2 * members).saturating_sub(1);
            if shared.may_hold_objects {
                otherwise = otherwise.min(LEAST_SHORTCUT as usize);
            }
            let limit = k.min(otherwise).min((a.size + b.size) as usize) as u32;
            let allowance = READING_PRICE + 2 * TableSize::of(&subtrees).price();
            let paired = RootDescent::attempt(&subtrees, allowance, arena, |descent| {
                descent.pairing_cost(subtrees.roots, limit)
            })?;
            let told = paired.filter(|paired| paired.is_some() || k < otherwise);
            Ok(told.map(|paired| paired.map(|cost| cost as usize)))
        });
        match found {
            // A refusal of the whole objects says how much is enough.
            Err(Error::MemoryLimit { .. }) => Ok(None),
            found => found,
        }
    }
}

fn subtrees_of<'a>(trees: [&[JsonNode<'_>]; 2], arena: &'a Arena<'a>) -> Result<Subtrees<'a>> {
    let [a, b] = trees;
    // A label's number is the first node of `a` that has it.
    let (numbers, is_shared) = (
        arena.filled(a.len() + b.len(), None)?,
        arena.filled(a.len(), false)?,
    );
    let (scratch, mut pacer) = (arena.scope(), arena.pacer());
    let mut first_nodes = HashMap::new_in(&scratch);
    (first_nodes.try_reserve(a.len())).map_err(|error| scratch.refuse_table(error))?;
    for (at, node) in a.iter().chain(b).enumerate() {
        let label = (node.kind, node.form, node.bytes);
        if at < a.len() {
            numbers[at] = Some(*first_nodes.entry(label).or_insert(at as u32));
        } else if let Some(&number) = first_nodes.get(&label) {
            (numbers[at], is_shared[number as usize]) = (Some(number), true);
        }
        pacer.advance(1 + node.bytes.len() / 1024)?;
    }
    drop(first_nodes);
    drop(scratch);
    Subtrees::new([a.len(), b.len()], a.len(), arena, |side, at| PlainNode {
        kind: trees[side][at].kind,
        label: numbers[side * a.len() + at].filter(|&number| is_shared[number as usize]),
        size: trees[side][at].size as usize,
    })
}
