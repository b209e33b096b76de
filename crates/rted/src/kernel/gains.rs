//! The cost model, as the kernels see it: what mapping one node to another gains.

use std::cell::Cell;

use crate::Result;
use crate::costs::{ByNode, ClassRename, Rates};

/// One tree's labels and costs, by origin.
#[derive(Clone, Copy)]
pub struct Labelled<'a> {
    /// Subtree sizes before any folding.
    pub size: &'a [u32],
    /// Equal across the trees just where the labels are.
    pub label: &'a [u32],
    pub costs: ByNode<'a>,
}

/// The renames that have prices of their own.
pub struct OwnRenames<'a> {
    pub price: ClassRename<'a>,
    /// By pair of classes, one more than the gain, or 0 until a kernel asks. It may be empty.
    pub known: &'a [Cell<u64>],
    /// How many prices have been worked out.
    pub worked_out: Cell<usize>,
}

#[derive(Clone, Copy)]
pub struct Gains<'a> {
    pub rows: &'a Labelled<'a>,
    pub columns: &'a Labelled<'a>,
    /// With a rename that is no dearer than a delete and an insert of the dearest labels.
    pub usual: Rates,
    /// No pair of nodes gains more.
    pub most: u64,
    /// Label numbers are below this, which fits a lane, or else `NO_PARTNER`.
    pub labels: usize,
    pub renames: Option<&'a OwnRenames<'a>>,
    /// Whether the rows are the second tree.
    pub is_swapped: bool,
}

impl Gains<'_> {
    #[inline]
    pub fn oriented(self, swaps: bool) -> Self {
        match swaps {
            false => self,
            true => Self {
                rows: self.columns,
                columns: self.rows,
                is_swapped: !self.is_swapped,
                ..self
            },
        }
    }

    /// Whether deletes and inserts cost by label.
    #[inline]
    pub fn has_weights(&self) -> bool {
        !self.rows.costs.weights.is_empty()
    }

    /// Whether some renames of a row, by origin, have prices of their own.
    #[inline(always)]
    pub fn has_own_renames(&self, v: usize) -> bool {
        self.renames.is_some() && self.rows.costs.class[v] > 0
    }

    /// The gain of a row and a column, by origin.
    #[inline(always)]
    pub fn of(&self, v: usize, w: usize) -> Result<u64> {
        let (rows, columns) = (&self.rows.costs, &self.columns.costs);
        match self.renames {
            Some(renames) if rows.class[v] > 0 && columns.class[w] > 0 => {
                let (x, y) = (rows.class[v] as usize, columns.class[w] as usize);
                let at = if self.is_swapped {
                    y * rows.classes + x
                } else {
                    x * columns.classes + y
                };
                match renames.known.get(at) {
                    Some(known) if known.get() > 0 => Ok(known.get() - 1),
                    known => self.work_out(renames, [v, w], known),
                }
            }
            _ => Ok(self.with_rename(v, w, self.usual.rename)),
        }
    }

    /// The larger of that gain and `floor`. A rename's price is worked out only if its bound leaves that open.
    #[inline(always)]
    pub fn at_least(&self, floor: u64, v: usize, w: usize) -> Result<u64> {
        let least_rename = self.rows.costs.least_rename(v, &self.columns.costs, w);
        if floor >= self.with_rename(v, w, least_rename) {
            return Ok(floor);
        }
        Ok(self.of(v, w)?.max(floor))
    }

    #[inline(always)]
    fn with_rename(&self, v: usize, w: usize, rename: u64) -> u64 {
        let both = match (
            self.rows.costs.weights.get(v),
            self.columns.costs.weights.get(w),
        ) {
            (Some(v), Some(w)) => v.own + w.own,
            _ => self.usual.equal(),
        };
        both.saturating_sub(rename * u64::from(self.rows.label[v] != self.columns.label[w]))
    }

    #[inline(never)]
    fn work_out(
        &self,
        renames: &OwnRenames<'_>,
        [v, w]: [usize; 2],
        known: Option<&Cell<u64>>,
    ) -> Result<u64> {
        let rename = match self.is_swapped {
            _ if self.rows.label[v] == self.columns.label[w] => 0,
            false => (renames.price)(v, w)?,
            true => (renames.price)(w, v)?,
        };
        let gain = self.with_rename(v, w, rename);
        renames.worked_out.update(|count| count + 1);
        known.inspect(|known| known.set(gain + 1));
        Ok(gain)
    }
}
