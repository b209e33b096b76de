//! The window functions that number groups of near-duplicates.

use rted::internal::groups::Source;
use rted::internal::store::Row;
use rted::{Error, Measure, Scale, Threshold};

use crate::pg::datum::TreeArg;
use crate::pg::error::{OrRaise, raise, raise_with};
use crate::pg::files::Files;
use crate::pg::memory::with_engine;
use crate::pg::prelude::*;
use crate::pg::settings::hash_memory;
use crate::pg::text::Text;
use crate::pg::window::Partition;

#[sql_function]
fn tree_cluster_within(partition: Partition) -> Option<i32> {
    group_of_row(&partition, |row| {
        // SAFETY: the function is declared with an integer here.
        let k = unsafe { i32::from_datum(partition.argument(1, row)?) };
        Some(Threshold::distance(Measure::Ordered, k.into()))
    })
}

#[sql_function]
fn tree_cluster_similar(partition: Partition) -> Option<i32> {
    group_of_row(&partition, |row| {
        // SAFETY: the function is declared with a `float8` and a `text` here.
        let (least, scale) = unsafe {
            let least = f64::from_datum(partition.argument(1, row)?);
            (least, Text::from_datum(partition.argument(2, row)?))
        };
        if !(0.0..=1.0).contains(&least) {
            let problem = format!("the threshold must be from 0 to 1, but is {least}");
            raise(Error::InvalidArgument(problem));
        }
        let scale: Scale = scale.parse().or_raise();
        Some(Threshold::similarity(Measure::Ordered, scale, least))
    })
}

/// The current row's group. A partition's first call groups all its rows.
fn group_of_row(
    partition: &Partition,
    threshold_at: impl Fn(usize) -> Option<Threshold>,
) -> Option<i32> {
    let number = partition.number_of_row(|numbers| {
        let Some(threshold) = common_threshold(partition, threshold_at) else {
            return;
        };
        let (mut files, source) = (Files::new(), &mut Trees(partition));
        let groups = with_engine(|engine| {
            rted::internal::groups::groups(source, &threshold, hash_memory(), &files, engine)
        });
        files.close_all();
        numbers.copy_from_slice(&groups);
    });
    (number > 0).then_some(number as i32)
}

/// The threshold that every row gives.
fn common_threshold(
    partition: &Partition,
    threshold_at: impl Fn(usize) -> Option<Threshold>,
) -> Option<Threshold> {
    let first = threshold_at(0);
    let differs = |row| {
        check_for_interrupts();
        partition.briefly(|| threshold_at(row)) != first
    };
    if !partition.has_fixed_terms() && (1..partition.rows()).any(differs) {
        raise_with(
            PgSqlErrorCode::ERRCODE_INVALID_PARAMETER_VALUE,
            "the arguments after the tree must be the same for all rows of a partition".into(),
            Some("Add them to PARTITION BY, or pass one value for all rows."),
        );
    }
    first
}

struct Trees<'a>(&'a Partition);

impl Source for Trees<'_> {
    fn count(&self) -> usize {
        self.0.rows()
    }

    fn read(&mut self, index: usize, row: &mut Row) -> rted::Result<()> {
        self.0.briefly(|| {
            // SAFETY: both functions are declared with a tree first.
            let tree = unsafe { self.0.argument(0, index).map(|datum| TreeArg::new(datum)) };
            row.start(tree.as_ref().map(TreeArg::view))
        })
    }
}
