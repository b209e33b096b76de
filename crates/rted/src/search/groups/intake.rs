//! Links what it can while the rows are first read, before a join lists their many pairs.
//!
//! A copy joins its original. Any other tree is compared with one leader, who is replaced when too
//! few rows match it, as in Boyer and Moore's majority vote. That finds a large group early.

use super::copies::Copies;
use super::links::{LARGE_SHARE, Linkage};
use crate::{Comparator, Engine, Pacer, Prepared, Result, Threshold, TreeRef};

pub struct Intake<'a> {
    pub links: Linkage,
    pub pacer: Pacer<'a>,
    /// `None` if not even copies match.
    copies: Option<Copies>,
    leader: Option<Leader>,
    threshold: &'a Threshold,
    engine: Engine<'a>,
}

struct Leader {
    comparator: Comparator<'static>,
    row: usize,
    /// How many more rows may fail to match it.
    credit: usize,
}

impl<'a> Intake<'a> {
    /// For that many rows. It remembers trees in `memory` bytes.
    pub fn new(
        rows: usize,
        threshold: &'a Threshold,
        memory: usize,
        engine: Engine<'a>,
    ) -> Result<Self> {
        Ok(Self {
            links: Linkage::with_capacity(rows, threshold)?,
            pacer: Pacer::new(engine.host()),
            copies: (threshold.accepts(0.0, [1.0; 2])).then(|| Copies::new(memory)),
            leader: None,
            threshold,
            engine,
        })
    }

    /// Takes the next row, and says whether the join needs it: it has a tree, and is no copy.
    pub fn add(&mut self, tree: Option<TreeRef<'_>>) -> Result<bool> {
        let row = self.links.rows();
        self.links.push(tree.is_some());
        (self.pacer).advance(1 + tree.map_or(0, |tree| tree.as_bytes().len() / 1024))?;
        let Some(tree) = tree else {
            return Ok(false);
        };
        if let Some(copies) = &mut self.copies
            && let Some(original) = copies.original(tree, row)?
        {
            self.links.sets.unite(original, row);
            return Ok(false);
        }
        self.follow_leader(tree, row)?;
        Ok(true)
    }

    fn follow_leader(&mut self, tree: TreeRef<'_>, row: usize) -> Result<()> {
        let Some(leader) = self.leader.as_mut().filter(|leader| leader.credit > 0) else {
            self.leader = Some(Leader {
                comparator: Comparator::new(Prepared::copy_of(tree)?, self.threshold.clone()),
                row,
                credit: LARGE_SHARE,
            });
            return Ok(());
        };
        leader.credit -= 1;
        if leader.comparator.matches(tree, self.engine)? {
            leader.credit += LARGE_SHARE;
            self.links.sets.unite(leader.row, row);
        }
        Ok(())
    }
}
