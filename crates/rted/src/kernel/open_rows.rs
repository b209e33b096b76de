//! The few rows of a table that must stay alive while it is filled in postorder.

/// Where each of those rows is. A node needs the row before it and the row before its subtree, and
/// all nodes of a left path share the second: so one row is kept for each open path.
pub struct OpenRows<'a, R> {
    pub latest: R,
    before_path: &'a mut [R],
}

impl<'a, R: Copy> OpenRows<'a, R> {
    /// `rows` has two more than there are levels, since a lone leaf has a level of its own.
    #[inline(always)]
    pub fn new(rows: &'a mut [R]) -> Self {
        let (latest, before_path) = rows.split_first_mut().expect("there are rows");
        Self {
            latest: *latest,
            before_path,
        }
    }

    /// Moves on to a node of that level, and gives the rows `(before it, before its subtree)`.
    /// `latest` is then the row for the node's own results. An inner node overwrites the row before
    /// it, which spares the cache a third row.
    #[inline(always)]
    pub fn advance(&mut self, level: usize, is_leaf: bool) -> (R, R) {
        let (previous, saved) = (self.latest, self.before_path[level]);
        (self.before_path[level], self.latest) =
            std::hint::select_unpredictable(is_leaf, (previous, saved), (saved, previous));
        (previous, self.before_path[level])
    }
}
