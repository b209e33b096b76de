//! The window functions that number groups of near-duplicates.

use rted::internal::store::Row;
use rted::{Error, Measure, Scale, Threshold};

use super::costs::CostsArg;
use super::threshold::Family;
use crate::pg::datum::TreeArg;
use crate::pg::error::{OrRaise, raise, raise_with};
use crate::pg::files::Files;
use crate::pg::jsonb::JsonbArg;
use crate::pg::memory::with_engine_under;
use crate::pg::prelude::*;
use crate::pg::settings::hash_memory;
use crate::pg::text::Text;
use crate::pg::window::Partition;

/// The arguments after the tree, as a function is declared.
#[derive(Clone, Copy)]
enum Terms {
    /// An `integer`.
    Edits,
    /// A `float8`, and costs.
    Budget,
    /// A `float8` and a scale.
    Similarity,
    /// The same, and costs.
    WeightedSimilarity,
}

#[sql_function]
fn tree_cluster_within(partition: Partition) -> Option<i32> {
    // SAFETY: the function is declared with a tree and these terms.
    unsafe { group_of_row(&partition, Family::Ordered, Terms::Edits) }
}

#[sql_function]
fn tree_cluster_within_weighted(partition: Partition) -> Option<i32> {
    // SAFETY: as above.
    unsafe { group_of_row(&partition, Family::Ordered, Terms::Budget) }
}

#[sql_function]
fn tree_cluster_similar(partition: Partition) -> Option<i32> {
    // SAFETY: as above.
    unsafe { group_of_row(&partition, Family::Ordered, Terms::Similarity) }
}

#[sql_function]
fn tree_cluster_similar_weighted(partition: Partition) -> Option<i32> {
    // SAFETY: as above.
    unsafe { group_of_row(&partition, Family::Ordered, Terms::WeightedSimilarity) }
}

#[sql_function]
fn tree_unordered_cluster_within(partition: Partition) -> Option<i32> {
    // SAFETY: as above.
    unsafe { group_of_row(&partition, Family::Unordered, Terms::Edits) }
}

#[sql_function]
fn tree_unordered_cluster_similar(partition: Partition) -> Option<i32> {
    // SAFETY: as above.
    unsafe { group_of_row(&partition, Family::Unordered, Terms::Similarity) }
}

#[sql_function]
fn jedi_cluster_within(partition: Partition) -> Option<i32> {
    // SAFETY: the function is declared with a `jsonb` and these terms.
    unsafe { group_of_row(&partition, Family::Jedi, Terms::Edits) }
}

#[sql_function]
fn jedi_cluster_similar(partition: Partition) -> Option<i32> {
    // SAFETY: as above.
    unsafe { group_of_row(&partition, Family::Jedi, Terms::Similarity) }
}

/// The current row's group. A partition's first call groups all its rows.
///
/// # Safety
/// The first argument is a tree, or for JEDI a `jsonb`, and the others are `terms`.
unsafe fn group_of_row(partition: &Partition, family: Family, terms: Terms) -> Option<i32> {
    let number = partition.number_of_row(|numbers| {
        // SAFETY: as the caller promises.
        let threshold_at = |row| unsafe { threshold_at(partition, row, family, terms) };
        let Some(threshold) = common_threshold(partition, threshold_at) else {
            return;
        };
        let mut files = Files::new();
        with_engine_under(threshold.measure(), |engine| {
            let read = &mut |number, row: &mut Row| {
                // SAFETY: as the caller promises; the value is copied before another row is read.
                partition.briefly(|| unsafe {
                    match partition.argument(0, number) {
                        Some(datum) if family == Family::Jedi => row.start(Some(
                            JsonbArg::from_datum(datum)
                                .to_document(engine.host())?
                                .view(),
                        )),
                        datum => row.start(
                            datum
                                .map(|datum| TreeArg::new(datum))
                                .as_ref()
                                .map(TreeArg::view),
                        ),
                    }
                })
            };
            rted::internal::groups::groups(numbers, read, &threshold, hash_memory(), &files, engine)
        });
        files.close_all();
    });
    (number > 0).then_some(number as i32)
}

/// The threshold that one row gives, unless a term is NULL.
///
/// # Safety
/// The arguments after the first are `terms`.
unsafe fn threshold_at(
    partition: &Partition,
    row: usize,
    family: Family,
    terms: Terms,
) -> Option<Threshold> {
    // SAFETY: as the caller promises.
    unsafe {
        let term = |place| partition.argument(place, row);
        let measure = |costs: Option<usize>| -> Option<Measure> {
            Some(family.measure(match costs {
                Some(place) => Some(CostsArg::read(term(place)?).or_raise().0),
                None => None,
            }))
        };
        let measure = match terms {
            Terms::Edits => {
                return Some(Threshold::distance(
                    measure(None)?,
                    i32::from_datum(term(1)?).into(),
                ));
            }
            Terms::Budget => {
                return Some(Threshold::distance(
                    measure(Some(2))?,
                    f64::from_datum(term(1)?),
                ));
            }
            Terms::Similarity => measure(None)?,
            Terms::WeightedSimilarity => measure(Some(3))?,
        };
        let least = f64::from_datum(term(1)?);
        let scale: Scale = Text::from_datum(term(2)?).parse().or_raise();
        if !(0.0..=1.0).contains(&least) {
            let problem = format!("the threshold must be from 0 to 1, but is {least}");
            raise(Error::InvalidArgument(problem));
        }
        Some(Threshold::similarity(measure, scale, least))
    }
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
