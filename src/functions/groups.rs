//! The window functions that number groups of near-duplicates.

use rted::groups::Source;
use rted::join::Row;
use rted::{Measure, Scale, Threshold};

use crate::pg::datum::TreeArg;
use crate::pg::error::OrRaise;
use crate::pg::files::Files;
use crate::pg::memory::with_engine;
use crate::pg::prelude::*;
use crate::pg::text::Text;
use crate::pg::window::Partition;

#[sql_function]
fn tree_cluster_within(partition: Partition) -> Option<i32> {
    group_of_row(&partition, || {
        // SAFETY: the function is declared with an integer here.
        let k = unsafe { i32::from_datum(partition.argument(1, 0)?) };
        Some(Threshold::distance(Measure::Ordered, k.into()))
    })
}

#[sql_function]
fn tree_cluster_similar(partition: Partition) -> Option<i32> {
    group_of_row(&partition, || {
        // SAFETY: the function is declared with a `float8` and a `text` here.
        let (least, scale) = unsafe {
            let least = f64::from_datum(partition.argument(1, 0)?);
            (least, Text::from_datum(partition.argument(2, 0)?))
        };
        let scale: Scale = scale.parse().or_raise();
        Some(Threshold::similarity(Measure::Ordered, scale, least))
    })
}

/// The current row's group. A partition's first call groups all its rows.
fn group_of_row(
    partition: &Partition,
    threshold: impl FnOnce() -> Option<Threshold>,
) -> Option<i32> {
    let number = partition.number_of_row(|numbers| {
        let Some(threshold) = threshold() else {
            return;
        };
        let (mut files, source) = (Files::new(), &mut Trees(partition));
        // SAFETY: the function only reads two settings.
        let memory = unsafe { pg_sys::get_hash_memory_limit() };
        let groups =
            with_engine(|engine| rted::groups::groups(source, &threshold, memory, &files, engine));
        files.close_all();
        numbers.copy_from_slice(&groups);
    });
    (number > 0).then_some(number as i32)
}

struct Trees<'a>(&'a Partition);

impl Source for Trees<'_> {
    fn count(&self) -> usize {
        self.0.rows()
    }

    fn read(&mut self, index: usize, row: &mut Row) -> rted::Result<()> {
        self.0.with_first_argument(index, |datum| {
            // SAFETY: both functions are declared with a tree first.
            let tree = datum.map(|datum| unsafe { TreeArg::new(datum) });
            row.start(tree.as_ref().map(TreeArg::view))
        })
    }
}
