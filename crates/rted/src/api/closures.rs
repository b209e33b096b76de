//! Costs from the caller's closures.

use std::collections::HashMap;

use crate::{Costs, Engine, Error, Pacer, Result, TreeRef};

impl Engine<'_> {
    /// What [`distance_with`](crate::distance_with) does, on this engine.
    ///
    /// `delete` is asked once for each label of `a`, and `insert` once for each of `b`. `rename` may
    /// be asked about a pair of different labels more than once, or not at all.
    pub fn distance_with(
        &self,
        a: TreeRef<'_>,
        b: TreeRef<'_>,
        mut delete: impl FnMut(&str) -> f64,
        mut insert: impl FnMut(&str) -> f64,
        mut rename: impl FnMut(&str, &str) -> f64,
    ) -> Result<f64> {
        let mut known: HashMap<&str, [Option<f64>; 2]> = HashMap::new();
        let mut pacer = Pacer::new(self.host());
        for (side, tree) in [a, b].into_iter().enumerate() {
            for label in (0..tree.size()).map(|node| tree.label(node)) {
                pacer.advance(1)?;
                let more = known.len() * size_of::<(&str, [Option<f64>; 2])>();
                known.try_reserve(1).map_err(|_| Error::OutOfMemory(more))?;
                let price = || {
                    if side == 0 {
                        delete(label)
                    } else {
                        insert(label)
                    }
                };
                known.entry(label).or_default()[side].get_or_insert_with(price);
            }
        }
        // A label of one tree alone never needs its other cost. Repeating the one that it has
        // leaves the range of costs, and so their rounding, as it is.
        let labels = known.into_iter().map(|(label, [delete, insert])| {
            let either = delete.or(insert).expect("some tree has the label");
            (label, insert.unwrap_or(either), delete.unwrap_or(either))
        });
        let costs = Costs::with_own_renames(labels)?;
        self.priced_distance([a, b], &costs, Some(&mut |from, to| Ok(rename(from, to))))
    }
}
