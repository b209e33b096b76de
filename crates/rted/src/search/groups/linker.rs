//! The driver of the join: it gives each distinct tree to both sides, and unites the pairs found.
//!
//! A pair is tried from its earlier row. But once one group is large, its rows are not probed at
//! all, and the rows outside it look for them instead (Sutton, Ben-Nun and Barak 2018). Their many
//! pairs with each other are then never even listed.

use super::Source;
use super::copies::Copies;
use super::leader::{LARGE_SHARE, Leader};
use super::sets::Sets;
use crate::join::rows::StoredRow;
use crate::join::spool::Spool;
use crate::join::{Driver, File, Row, Storage};
use crate::{Engine, Pacer, Result, Threshold, reserve};

/// A join without a team has only the files of member 0.
const DISTINCT: File = File::Rows(1);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    NoTree,
    /// It is in the group of an earlier row with the same tree.
    Copy,
    Probed,
    /// It is an inner row only.
    Spared,
}

pub struct Linker<'a> {
    source: &'a mut dyn Source,
    /// `None` if not even copies match.
    copies: Option<Copies>,
    /// Whether a pair that matches one way round also matches the other.
    is_symmetric: bool,
    leader: Leader<'a>,
    sets: Sets,
    /// One for each row that the inner side has passed.
    roles: Vec<Role>,
    /// The rows that the inner side was given, kept for the outer side.
    distinct: Spool,
    /// A word of those.
    next_outer: u64,
    /// A row of the first group that became large. No other is spared.
    large: Option<usize>,
    storage: &'a dyn Storage,
    pacer: Pacer<'a>,
}

impl<'a> Linker<'a> {
    pub fn new(
        source: &'a mut dyn Source,
        threshold: &'a Threshold,
        memory: usize,
        storage: &'a dyn Storage,
        engine: Engine<'a>,
    ) -> Result<Self> {
        let sets = Sets::with_capacity(source.count())?;
        let mut roles = Vec::new();
        reserve(&mut roles, source.count())?;
        Ok(Self {
            source,
            copies: (threshold.accepts(0.0, [1.0; 2])).then(|| Copies::new(memory / 2)),
            is_symmetric: *threshold == threshold.swapped(),
            leader: Leader::new(threshold, engine),
            sets,
            roles,
            distinct: Spool::new(DISTINCT, memory / 2, 8 * memory),
            next_outer: 0,
            large: None,
            storage,
            pacer: Pacer::new(engine.host()),
        })
    }

    /// Each row's group from 1, or 0 without a tree.
    pub fn numbers(mut self) -> Result<Vec<u32>> {
        // A join that can match nothing may not have read every row.
        let mut row = Row::default();
        while self.next_inner(&mut row)? {}
        let (mut numbers, mut groups) = (Vec::new(), 0);
        reserve(&mut numbers, self.roles.len())?;
        numbers.resize(self.roles.len(), 0);
        for (index, &role) in self.roles.iter().enumerate() {
            let root = self.sets.root(index);
            if role != Role::NoTree && numbers[root] == 0 {
                groups += 1;
                numbers[root] = groups;
            }
            numbers[index] = numbers[root];
            self.pacer.advance(1)?;
        }
        Ok(numbers)
    }

    fn is_in_large_group(&mut self, index: usize) -> bool {
        if self.large.is_none() && self.sets.size(index) > 1 + self.roles.len() / LARGE_SHARE {
            self.large = Some(index);
        }
        (self.large).is_some_and(|large| self.sets.root(large) == self.sets.root(index))
    }
}

impl Driver for Linker<'_> {
    fn next_inner(&mut self, row: &mut Row) -> Result<bool> {
        for index in self.roles.len()..self.source.count() {
            self.source.read(index, row)?;
            self.sets.push();
            let Some(tree) = row.stored().tree() else {
                self.roles.push(Role::NoTree);
                self.pacer.advance(1)?;
                continue;
            };
            self.pacer.advance(1 + tree.as_bytes().len() / 1024)?;
            if let Some(copies) = &mut self.copies
                && let Some(original) = copies.original(tree, index)?
            {
                self.sets.unite(original, index);
                self.roles.push(Role::Copy);
                continue;
            }
            if let Some(leader) = self.leader.follow(tree, index)? {
                self.sets.unite(leader, index);
            }
            self.roles.push(Role::Probed);
            row.push_word(index as u64)?;
            self.distinct.append(row.stored().words(), self.storage)?;
            return Ok(true);
        }
        Ok(false)
    }

    fn next_outer(&mut self, row: &mut Row) -> Result<bool> {
        while self.next_outer < self.distinct.end() {
            let stored = StoredRow::scan(&mut self.distinct, self.next_outer, self.storage)?;
            let index = stored.payload()[0] as usize;
            self.next_outer += stored.words().len() as u64;
            row.start(stored.tree())?;
            self.pacer.advance(1 + stored.words().len() / 128)?;
            if self.is_symmetric && self.is_in_large_group(index) {
                self.roles[index] = Role::Spared;
                continue;
            }
            row.push_word(index as u64)?;
            return Ok(true);
        }
        Ok(false)
    }

    #[inline]
    fn admits(&mut self, outer: &[u64], inner: &[u64]) -> bool {
        let (outer, inner) = (outer[0] as usize, inner[0] as usize);
        let is_untried = outer < inner || !self.is_symmetric || self.roles[inner] == Role::Spared;
        is_untried && self.sets.root(outer) != self.sets.root(inner)
    }

    fn confirms(&mut self, _outer: &[u64], _inner: &[u64]) -> bool {
        true
    }

    fn emit(&mut self, outer: &[u64], inner: Option<&[u64]>) {
        let inner = inner.expect("an inner join gives pairs");
        self.sets.unite(outer[0] as usize, inner[0] as usize);
    }
}
