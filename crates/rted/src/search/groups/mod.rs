//! Groups of rows that chains of matching pairs link: the join, run into a union-find.
//!
//! Dense data costs far less than its pairs. Copies of a tree never reach the join, and a pair that
//! is in one group already is not compared.

mod copies;
mod leader;
mod linker;
mod parts;
mod sets;

use linker::Linker;

use crate::join::spool::NoFiles;
use crate::join::{Join, Kind, Row, Storage, Task};
use crate::{Engine, Result, Threshold, TreeRef, reserve};

/// The rows to group.
pub trait Source {
    /// How many rows there are.
    fn count(&self) -> usize;

    /// Starts `row` with the tree of that row, or with none. The rows are asked for once, in order.
    fn read(&mut self, index: usize, row: &mut Row) -> Result<()>;
}

impl Source for &[TreeRef<'_>] {
    fn count(&self) -> usize {
        self.len()
    }

    fn read(&mut self, index: usize, row: &mut Row) -> Result<()> {
        row.start(Some(self[index]))
    }
}

/// Each row's group. Groups are numbered from 1 in the order of their first rows, and a row without
/// a tree gets 0. It holds `memory` bytes, and nine more for each row.
pub fn groups(
    source: &mut dyn Source,
    threshold: &Threshold,
    memory: usize,
    storage: &dyn Storage,
    engine: Engine<'_>,
) -> Result<Vec<u32>> {
    let for_linker = memory / 8;
    let mut linker = Linker::new(source, threshold, for_linker, storage, engine)?;
    let task = Task {
        kind: Kind::Inner,
        threshold: threshold.clone(),
        memory: memory - for_linker,
    };
    let mut join = Join::on(task, &mut linker, None, storage, engine)?;
    while join.advance(&mut linker, storage, engine)? {}
    drop(join);
    linker.numbers()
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
    pub fn groups(&self, mut trees: &[TreeRef<'_>], threshold: &Threshold) -> Result<Vec<usize>> {
        let numbers = groups(&mut trees, threshold, usize::MAX / 2, &NoFiles, *self)?;
        let mut from_zero = Vec::new();
        reserve(&mut from_zero, numbers.len())?;
        from_zero.extend(numbers.iter().map(|&number| number as usize - 1));
        Ok(from_zero)
    }
}
