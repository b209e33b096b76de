//! Groups of rows that chains of matching pairs link: the self-join, run into a union-find.
//!
//! Dense data costs far less than its pairs, since the join sees the sets. It links copies and near
//! copies as it signs them, and passes over the rows of a whole group at once.

use std::ops::Range;

use super::join::{Driver, Join, Kind, Split, Task};
use super::sets::Sets;
use crate::format::scratch::filled;
use crate::store::{Row, Storage};
use crate::{Engine, Indexed, Pacer, Result, Threshold, TreeRef, reserve};

/// Starts the row of that number with its tree, or with none. The rows are asked for once, in order.
pub type ReadRow<'a> = dyn FnMut(usize, &mut Row) -> Result<()> + 'a;

/// Fills `numbers`, which must be zeros, with each row's group: from 1 in the order of the groups'
/// first rows, or 0 without a tree. They count towards `memory`, up to half of it.
pub fn groups(
    numbers: &mut [u32],
    read: &mut ReadRow<'_>,
    threshold: &Threshold,
    memory: usize,
    storage: &dyn Storage,
    engine: Engine<'_>,
) -> Result<()> {
    let task = Task {
        kind: Kind::Inner,
        threshold: threshold.clone(),
        memory: memory - size_of_val(numbers).min(memory / 2),
        is_self_join: true,
    };
    let mut linker = Linker {
        unread: 0..numbers.len(),
        read,
        sets: Sets::new(numbers)?,
    };
    let mut join = Join::on(task, &mut linker, None, storage, engine)?;
    while join.advance(&mut linker, storage, engine)? {}
    // A join that can match nothing reads no row.
    let mut row = Row::default();
    while linker.next_inner(&mut row)? {
        engine.host().poll()?;
    }
    linker.sets.number(&mut Pacer::new(engine.host()))
}

/// A row's payload is its number.
struct Linker<'a, 'r> {
    unread: Range<usize>,
    read: &'a mut ReadRow<'r>,
    sets: Sets<'a>,
}

impl Driver for Linker<'_, '_> {
    fn next_inner(&mut self, row: &mut Row) -> Result<bool> {
        let Some(number) = self.unread.next() else {
            return Ok(false);
        };
        (self.read)(number, row)?;
        if row.stored().tree().is_none() {
            self.sets.leave_out(number);
        }
        row.push_word(number as u64).map(|()| true)
    }

    fn next_outer(&mut self, _: &mut Row) -> Result<bool> {
        unreachable!("a self-join has only inner rows")
    }

    fn admits(&mut self, outer: &[u64], inner: &[u64]) -> bool {
        !self.sets.are_one(outer[0] as usize, inner[0] as usize)
    }

    fn confirms(&mut self, _outer: &[u64], _inner: &[u64]) -> bool {
        true
    }

    fn emit(&mut self, outer: &[u64], inner: Option<&[u64]>) {
        let inner = inner.expect("an inner join gives pairs");
        self.sets.unite(outer[0] as usize, inner[0] as usize);
    }

    fn sets(&self) -> Option<Sets<'_>> {
        Some(self.sets)
    }
}

impl Engine<'_> {
    /// Each tree's group, numbered from 0 in the order of the groups' first trees. Two trees are in
    /// one group if a chain of trees links them, in which each pair of neighbours meets the threshold.
    ///
    /// ```
    /// use rted::{Engine, Threshold, Tree};
    ///
    /// let trees: [Tree; 4] = ["{a}", "{x{y}{z}}", "{a{b}{c}}", "{a{b}}"].map(|t| t.parse().unwrap());
    /// let groups = Engine::default().groups(&trees.each_ref().map(Tree::view), &Threshold::edits(1))?;
    /// assert_eq!(groups, [0, 1, 0, 0]);
    /// # Ok::<(), rted::Error>(())
    /// ```
    pub fn groups(&self, trees: &[TreeRef<'_>], threshold: &Threshold) -> Result<Vec<usize>> {
        groups_in_memory(trees, threshold, self)
    }
}

pub(crate) fn groups_in_memory(
    trees: &[TreeRef<'_>],
    threshold: &Threshold,
    split: &impl Split,
) -> Result<Vec<usize>> {
    let mut numbers = filled(trees.len(), 0)?;
    let sets = Sets::new(&mut numbers)?;
    let indexed = Indexed::made_by(trees, threshold, Some(sets), split)?;
    split.parts(indexed.entries(), |entries, engine| {
        indexed.link_by(entries, sets, engine, |[_, second], first| {
            first.matches(trees[second], engine)
        })
    })?;
    sets.number(&mut Pacer::new(split.engine().host()))?;
    let mut from_zero = Vec::new();
    reserve(&mut from_zero, numbers.len())?;
    from_zero.extend(numbers.iter().map(|&number| number as usize - 1));
    Ok(from_zero)
}
