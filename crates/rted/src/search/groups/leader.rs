//! Finds a large group while the rows are first read, before the join lists its many pairs.
//!
//! Each row is compared with one leader, who is replaced when too few rows match it, as in Boyer
//! and Moore's majority vote.

use crate::join::Row;
use crate::{Engine, Result, Threshold, TreeRef};

/// A group is large if it has one in so many of the rows.
pub const LARGE_SHARE: usize = 8;

pub struct Leader<'a> {
    threshold: &'a Threshold,
    engine: Engine<'a>,
    row: Row,
    index: usize,
    /// How many more rows may fail to match it.
    credit: usize,
}

impl<'a> Leader<'a> {
    pub fn new(threshold: &'a Threshold, engine: Engine<'a>) -> Self {
        Self {
            threshold,
            engine,
            row: Row::default(),
            index: 0,
            credit: 0,
        }
    }

    /// The leader's row, if this one matches it.
    pub fn follow(&mut self, tree: TreeRef<'_>, index: usize) -> Result<Option<usize>> {
        let Some(leader) = self.row.stored().tree().filter(|_| self.credit > 0) else {
            (self.index, self.credit) = (index, LARGE_SHARE);
            self.row.start(Some(tree))?;
            return Ok(None);
        };
        let is_match = self.engine.matches(leader, tree, self.threshold)?;
        self.credit = self.credit + LARGE_SHARE * usize::from(is_match) - 1;
        Ok(is_match.then_some(self.index))
    }
}
