//! Both trees as the matcher reads them, with a number for each label and for each distinct subtree.

use std::cell::RefCell;
use std::hash::BuildHasher;

use hashbrown::DefaultHashBuilder;

use super::likeness::Samples;
use super::{At, MatchRules, Matching, NONE};
use crate::arena::Arena;
use crate::collections::{List, RunTable};
use crate::format::scratch::sort;
use crate::{Pacer, Result};

/// About what all steps of a matching take together.
const BYTES_PER_NODE: usize = 200;

/// How a node's children are told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// By their order.
    Sequence,
    /// By their names.
    Object,
    /// By their names; and its own label holds the key by which it pairs.
    Keyed,
    /// By their content alone.
    Bag,
    /// It is a JSON string or number, and has none.
    Scalar,
    /// The same for `true`, `false` and `null`, which say too little to be known by.
    Flag,
}

pub struct NewVertex {
    /// Its number in the tree that it comes from.
    pub origin: usize,
    pub size: usize,
    pub label: u32,
    /// Of an object's member, or `NONE`.
    pub name: u32,
    pub role: Role,
}

impl NewVertex {
    pub(super) fn of_tree(origin: usize, size: usize, label: u32) -> Self {
        Self {
            origin,
            size,
            label,
            name: NONE,
            role: Role::Sequence,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Vertex {
    pub origin: u32,
    pub size: u32,
    pub label: u32,
    pub name: u32,
    pub role: Role,
    pub parent: At,
    pub(super) degree: u32,
    pub(super) leaves: u32,
    /// Equal just for equal subtrees.
    pub(super) class: u32,
    /// Its label with its name.
    pub(super) feature: u32,

    pub partner: At,
    pub is_moved: bool,
    /// The likeliest partner, and whether that would do in any place.
    pub(super) guess: At,
    pub(super) is_sure: bool,
    /// The highest of it and its ancestors that has no paired node in between.
    pub summit: At,
    /// Whether some pair stays in place below it.
    pub(super) is_wrapper: bool,
    /// The rows that report the unpaired nodes of its region, and itself if it is one.
    pub(super) rows: u32,
}

impl Vertex {
    const BLANK: Self = Self {
        origin: NONE,
        size: 1,
        label: NONE,
        name: NONE,
        role: Role::Sequence,
        parent: NONE,
        degree: 0,
        leaves: 0,
        class: NONE,
        feature: NONE,
        partner: NONE,
        is_moved: false,
        guess: NONE,
        is_sure: false,
        summit: NONE,
        is_wrapper: false,
        rows: 0,
    };

    /// What only a node that it should pair with has in common with it.
    pub(super) fn mark(&self) -> u32 {
        if self.role == Role::Keyed {
            self.label
        } else {
            self.class
        }
    }
}

/// What a number stands for.
#[derive(Clone, Copy)]
enum Denotation<'a> {
    Text(&'a str),
    /// A range of [`Forest::words`].
    Run(u32, u32),
}

/// Takes the nodes of one tree in postorder, and then those of the other.
pub struct Forest<'a> {
    nodes: &'a mut [Vertex],
    count: usize,
    first_top: Option<At>,
    numbers: RunTable<'a, u32>,
    denotations: List<'a, Denotation<'a>>,
    words: List<'a, u32>,
    run: List<'a, [u32; 2]>,
    seed: DefaultHashBuilder,
    pacer: Pacer<'a>,
    arena: &'a Arena<'a>,
}

impl<'a> Forest<'a> {
    /// For at most that many nodes, and that many numbers for each.
    pub fn new(nodes: usize, numbers: usize, arena: &'a Arena<'a>) -> Result<Self> {
        // The later steps take their tables one by one, so a refusal there would name too little.
        arena.require(nodes * BYTES_PER_NODE)?;
        Ok(Self {
            nodes: arena.filled(nodes + 2, Vertex::BLANK)?,
            count: 0,
            first_top: None,
            numbers: RunTable::with_capacity((nodes + 2) * numbers, arena)?,
            denotations: List::new(arena),
            words: List::new(arena),
            run: List::new(arena),
            seed: DefaultHashBuilder::default(),
            pacer: arena.pacer(),
            arena,
        })
    }

    /// The number of a text.
    pub fn text(&mut self, text: &'a str) -> Result<u32> {
        self.pacer.advance(1 + text.len() / 256)?;
        self.number(Denotation::Text(text), self.seed.hash_one(text))
    }

    /// The number of a run of numbers, which is no text's.
    pub fn run(&mut self, run: impl IntoIterator<Item = u32>) -> Result<u32> {
        let (start, new) = (self.words.len(), self.denotations.len() as u32);
        for word in run {
            self.words.push(word)?;
            self.pacer.advance(1)?;
        }
        let denotation = Denotation::Run(start as u32, self.words.len() as u32);
        let number = self.number(denotation, self.seed.hash_one(&self.words[start..]))?;
        if number != new {
            self.words.truncate(start);
        }
        Ok(number)
    }

    fn number(&mut self, denotation: Denotation<'a>, hash: u64) -> Result<u32> {
        let words = |start, end| &self.words[start as usize..end as usize];
        let is_it = |&known: &u32| match (self.denotations[known as usize], denotation) {
            (Denotation::Text(known), Denotation::Text(text)) => known == text,
            (Denotation::Run(from, to), Denotation::Run(start, end)) => {
                words(from, to) == words(start, end)
            }
            _ => false,
        };
        let (key, new) = (
            [hash as u32, (hash >> 32) as u32],
            self.denotations.len() as u32,
        );
        let number = *self.numbers.find_or_insert(key.into_iter(), is_it, new);
        if number == new {
            self.denotations.push(denotation)?;
        }
        Ok(number)
    }

    /// Adds the next node. The last `size - 1` nodes must be whole subtrees.
    pub fn push(&mut self, new: NewVertex) -> Result<()> {
        let (at, mut leaves) = (self.count, 0);
        let mut run = std::mem::replace(&mut self.run, List::new(self.arena));
        run.clear();
        let mut after = at;
        while after + new.size > at + 1 {
            let child = &mut self.nodes[after - 1];
            child.parent = at as At;
            run.push([child.name, child.class])?;
            (leaves, after) = (leaves + child.leaves, after - child.size as usize);
            self.pacer.advance(1)?;
        }
        if new.role == Role::Bag {
            sort(&mut run, &mut self.pacer, |a, b| (a.cmp(b), 1))?;
        }
        let content = run.iter().flatten().copied().filter(|&word| word != NONE);
        self.nodes[at] = Vertex {
            origin: new.origin as u32,
            size: new.size as u32,
            label: new.label,
            name: new.name,
            role: new.role,
            degree: run.len() as u32,
            leaves: leaves.max(1),
            class: match new.size {
                1 => new.label,
                _ => self.run([NONE, new.label].into_iter().chain(content))?,
            },
            feature: match new.name {
                NONE => new.label,
                name => self.run([name, new.label])?,
            },
            ..Vertex::BLANK
        };
        (self.run, self.count) = (run, at + 1);
        Ok(())
    }

    /// Puts a top above the latest node, which is a root.
    pub fn end_tree(&mut self) -> Result<()> {
        let (top, label) = (self.count, self.run([])?);
        self.first_top.get_or_insert(top as At);
        let size = self.nodes[top - 1].size as usize + 1;
        self.push(NewVertex::of_tree(NONE as usize, size, label))
    }

    pub(super) fn finish(mut self, rules: MatchRules) -> Result<Matching<'a>> {
        let tops = [
            self.first_top.expect("there are two trees"),
            self.count as At - 1,
        ];
        let nodes = &mut self.nodes[..self.count];
        let counts = self.arena.filled(self.denotations.len(), [0u32; 2])?;
        for (at, node) in nodes.iter().enumerate() {
            let side = usize::from(at as At > tops[0]);
            counts[node.class as usize][side] += 1;
            counts[node.feature as usize][side] += u32::from(node.feature != node.class);
            self.pacer.advance(1)?;
        }
        let mut matching = Matching {
            nodes,
            tops,
            rules,
            pending: Vec::new(),
            samples: RefCell::new(Samples::new(counts.len(), self.arena)?),
            counts,
            pacer: RefCell::new(self.pacer),
            arena: self.arena,
        };
        matching.link(tops[0], tops[1]);
        Ok(matching)
    }
}
