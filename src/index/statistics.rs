//! The statistics of a column of trees: the standard ones, and one more slot with ours.

use rted::internal::index::{Sampler, Statistics};

use crate::pg::memory::with_engine;
use crate::pg::prelude::*;
use crate::pg::statistics::{AnalyzedColumn, Sample, StatisticsRow};
use crate::pg::value::Value;

/// The kind of our slot, from the range that PostgreSQL leaves for private use.
const KIND: i16 = 18_471;
/// The common labels to list for each unit of the statistics target.
const LABELS_PER_TARGET: usize = 10;

pub fn from_row(row: StatisticsRow<'_>) -> Option<Statistics> {
    row.values(KIND, |values| {
        Statistics::from_bytes(values.first()?.bytes()?)
    })
}

#[sql_function]
fn tree_typanalyze(column: AnalyzedColumn<'_>) -> bool {
    column.with_slot(KIND, gather)
}

fn gather(sample: &Sample<'_>) -> Option<Vec<u8>> {
    let statistics = with_engine(|engine| {
        // The rows come in table order, and the sampler may stop early.
        let mut order = Vec::new();
        rted::internal::reserve(&mut order, sample.rows() as usize)?;
        order.extend(
            (0..sample.rows())
                .map(|row| (rted::internal::tree::label_hash(&row.to_le_bytes()), row)),
        );
        order.sort_unstable();
        let mut sampler = Sampler::new(engine);
        for (_, row) in order {
            check_for_interrupts();
            if let Some(tree) = sample.value(row).and_then(Value::tree) {
                sampler.add(tree.view())?;
            }
            if sampler.is_full() {
                break;
            }
        }
        sampler.finish(sample.target() * LABELS_PER_TARGET)
    });
    Some(statistics?.to_bytes())
}
