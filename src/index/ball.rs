//! The trees that meet a threshold with a query: a `tree_ball` for `ted_within`, and a
//! `tree_region` for every other condition.
//!
//! An index condition has the form `column operator value`, so the planner packs all but the column
//! into one value, and asks `column <@ ball` or `column <@@ region`. For `tree_contains` it asks
//! `column @> ball`: whether the ball holds one of the column's subtrees.

use rted::Threshold;
use rted::internal::index::Statistics;

use super::statistics;
use crate::functions::costs::CostsArg;
use crate::functions::search::contains;
use crate::functions::threshold::read_threshold;
use crate::pg::datum::TreeArg;
use crate::pg::error::OrRaise;
use crate::pg::fmgr::CallSite;
use crate::pg::pg_sys::{Datum, HeapTupleHeader};
use crate::pg::prelude::*;
use crate::pg::repeats::Repeats;
use crate::pg::statistics::StatisticsRow;

/// The type on the right of an index condition. Both end with a relation and an attribute.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BallKind {
    /// `(query, k, …)`
    Edits,
    /// `(query, is_first, measure, scale, costs, comparison, bound, …)`
    Region,
    /// As `Edits`, for a subtree.
    Subtree,
}

impl BallKind {
    /// Its operator's number, in the operator classes that have it.
    pub fn strategy(self) -> i16 {
        match self {
            Self::Edits => 1,
            Self::Region => 3,
            Self::Subtree => 4,
        }
    }
}

/// The fields of a `tree_ball` or a `tree_region`, read on demand.
pub struct Ball(HeapTupleHeader);

impl FromDatum<'_> for Ball {
    unsafe fn from_datum(datum: Datum) -> Self {
        // SAFETY: a composite value is a varlena.
        Self(unsafe { pg_sys::pg_detoast_datum(datum.cast_mut_ptr()) }.cast())
    }
}

impl Ball {
    fn fields(&self) -> i16 {
        // SAFETY: the tuple is whole.
        (unsafe { (*self.0).t_infomask2 } & pg_sys::HEAP_NATTS_MASK as u16) as i16
    }

    fn field(&self, number: i16) -> Option<Datum> {
        let mut is_null = false;
        // SAFETY: the tuple is whole, and PostgreSQL checks the number.
        let value = unsafe { pg_sys::GetAttributeByNum(self.0, number, &raw mut is_null) };
        (!is_null).then_some(value)
    }

    /// The whole value. Equal bytes ask for the same trees.
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the tuple is a plain varlena.
        unsafe { pg_sys::varlena_to_byte_slice(self.0.cast()) }
    }

    /// The query and the `k` of a `tree_ball`; `None` if no tree can match.
    pub fn pattern(&self) -> Option<(TreeArg<'_>, usize)> {
        // SAFETY: the fields have the types that `BallKind` lists, and are inside the tuple.
        let (query, k) = unsafe {
            (
                TreeArg::new(self.field(1)?),
                i32::from_datum(self.field(2)?),
            )
        };
        Some((query, usize::try_from(k).ok()?))
    }

    /// The query, the threshold, and whether the query is its first tree; `None` if any is NULL.
    fn read(
        &self,
        read_costs: impl FnOnce(Datum) -> CostsArg,
    ) -> Option<(TreeArg<'_>, Threshold, bool)> {
        if self.fields() == 4 {
            let (query, k) = self.pattern()?;
            return Some((query, Threshold::edits(k), true));
        }
        // SAFETY: as in `pattern`.
        unsafe {
            let query = TreeArg::new(self.field(1)?);
            let is_first = bool::from_datum(self.field(2)?);
            let terms = [self.field(3)?, self.field(4)?, self.field(6)?];
            let costs = self.field(5)?;
            let bound = f64::from_datum(self.field(7)?);
            Some((
                query,
                read_threshold(terms, read_costs(costs), bound),
                is_first,
            ))
        }
    }

    /// The query, and the threshold that has it as the first tree; `None` if no tree can match.
    pub fn query(&self) -> Option<(TreeArg<'_>, Threshold)> {
        let (query, threshold, is_first) = self.read(costs_in)?;
        Some((
            query,
            if is_first {
                threshold
            } else {
                threshold.swapped()
            },
        ))
    }

    /// The statistics of the column that is being searched.
    pub fn statistics(&self) -> Option<Statistics> {
        let last = self.fields();
        let relation = pg_sys::Oid::from(self.field(last - 1)?.value() as u32);
        StatisticsRow::of_column(
            relation,
            self.field(last)?.value() as i16,
            statistics::from_row,
        )
    }

    fn contains(
        &self,
        tree: &TreeArg<'_>,
        kept: &mut Repeats,
        read_costs: impl FnOnce(Datum) -> CostsArg,
    ) -> bool {
        self.read(read_costs)
            .is_some_and(|(query, threshold, is_first)| {
                let [a, b] = if is_first {
                    [&query, tree]
                } else {
                    [tree, &query]
                };
                threshold.open_edits(a.head(), b.head()).is_some()
                    && kept.compare_under(threshold.measure(), [a, b], |engine, a, b| {
                        engine.matches(a, b, &threshold)
                    })
            })
    }
}

/// Reads the costs of a region, which [`Ball::read`] hands over.
fn costs_in(field: Datum) -> CostsArg {
    // SAFETY: that field is a `jsonb`.
    unsafe { CostsArg::read(field) }.or_raise()
}

#[sql_function]
fn tree_in_ball(tree: TreeArg<'_>, ball: Ball, mut kept: CallSite<'_, Repeats>) -> bool {
    ball.contains(&tree, &mut kept, costs_in)
}

#[sql_function]
fn tree_part_in_ball(tree: TreeArg<'_>, ball: Ball, mut kept: CallSite<'_, Repeats>) -> bool {
    (ball.pattern()).is_some_and(|(pattern, k)| contains(&tree, &pattern, k, &mut kept))
}

#[sql_function]
fn tree_in_region(
    tree: TreeArg<'_>,
    region: Ball,
    call: pg_sys::FunctionCallInfo,
    mut kept: CallSite<'_, Repeats>,
) -> bool {
    // SAFETY: the costs are a `jsonb` inside the second argument of this call.
    region.contains(&tree, &mut kept, |costs| unsafe {
        CostsArg::within(costs, call, 1)
    })
}
