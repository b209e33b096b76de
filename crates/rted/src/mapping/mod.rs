//! Which nodes a cheapest edit script keeps, renames, deletes and inserts.

/// What happens to a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Keep,
    Rename,
    Delete,
    Insert,
}

impl Operation {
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
    pub operation: Operation,
    /// The node of the first tree; `None` for an insert.
    pub a: Option<u32>,
    /// The node of the second tree; `None` for a delete.
    pub b: Option<u32>,
    pub cost: f64,
}
