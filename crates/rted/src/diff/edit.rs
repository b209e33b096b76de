//! Which nodes a cheapest edit script keeps, renames, deletes and inserts.

use super::partners::Partners;
use crate::{Host, Pacer, Result, reserve};

/// What happens to a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// It maps to a node with the same label.
    Keep,
    /// It maps to a node with another label.
    Rename,
    /// It is in the first tree alone.
    Delete,
    /// It is in the second tree alone.
    Insert,
}

impl Operation {
    /// The word in lower case, as SQL gives it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Keep => "keep",
            Self::Rename => "rename",
            Self::Delete => "delete",
            Self::Insert => "insert",
        }
    }
}

/// One row of a mapping. Rows come in the postorder of both trees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edit {
    /// What happens to the node.
    pub operation: Operation,
    /// The node of the first tree; `None` for an insert.
    pub a: Option<u32>,
    /// The node of the second tree; `None` for a delete.
    pub b: Option<u32>,
    /// What this edit adds to the distance.
    pub cost: f64,
}

/// Lists a mapping's edits. `rename` prices two different labels, or gives `None` if a delete and
/// an insert are cheaper; `lone` prices a node of the first tree or the second that is not mapped.
pub(crate) fn edits(
    partners: &Partners<'_>,
    host: &dyn Host,
    rename: impl Fn(usize, usize) -> Result<Option<f64>>,
    lone: impl Fn(usize, usize) -> f64,
) -> Result<Vec<Edit>> {
    let [a, b] = partners.trees;
    let mut edits = Vec::new();
    reserve(&mut edits, a.size() + b.size())?;
    let mut pacer = Pacer::new(host);
    let insert = |w: usize| Edit {
        operation: Operation::Insert,
        a: None,
        b: Some(w as u32),
        cost: lone(1, w),
    };
    let mut next = 0;
    for v in 0..a.size() {
        pacer.advance(1)?;
        let mapped = match partners.of(v) {
            Some(w) if a.label_bytes(v) == b.label_bytes(w) => Some((w, Operation::Keep, 0.0)),
            Some(w) => rename(v, w)?.map(|cost| (w, Operation::Rename, cost)),
            None => None,
        };
        let Some((w, operation, cost)) = mapped else {
            edits.push(Edit {
                operation: Operation::Delete,
                a: Some(v as u32),
                b: None,
                cost: lone(0, v),
            });
            continue;
        };
        edits.extend((next..w).map(insert));
        edits.push(Edit {
            operation,
            a: Some(v as u32),
            b: Some(w as u32),
            cost,
        });
        next = w + 1;
    }
    edits.extend((next..b.size()).map(insert));
    Ok(edits)
}
