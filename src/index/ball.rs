//! `tree_ball`, the trees within k of a query.
//!
//! An index condition has the form `column operator value`, so the planner packs the other
//! arguments of `ted_within` into one value and asks `column <@ ball`.

use rted::index::Statistics;

use super::{arguments, statistics};
use crate::pg::datum::TreeArg;
use crate::pg::memory::with_engine;
use crate::pg::pg_sys::{self, Datum, FunctionCallInfo, HeapTupleHeader};
use crate::pg::prelude::*;

/// The fields of a `tree_ball`, read on demand.
pub struct Ball(HeapTupleHeader);

impl Ball {
    /// # Safety
    /// `datum` is a `tree_ball` that is not NULL. It, and the current memory context, outlive the result.
    pub unsafe fn new(datum: Datum) -> Self {
        // SAFETY: a composite value is a varlena.
        Self(unsafe { pg_sys::pg_detoast_datum(datum.cast_mut_ptr()) }.cast())
    }

    fn field(&self, number: i16) -> Option<Datum> {
        let mut is_null = false;
        // SAFETY: the tuple is whole, and PostgreSQL checks the number.
        let value = unsafe { pg_sys::GetAttributeByNum(self.0, number, &raw mut is_null) };
        (!is_null).then_some(value)
    }

    /// The query and k, or `None` if no tree can match.
    pub fn query(&self) -> Option<(TreeArg<'_>, usize)> {
        let k = usize::try_from(self.field(2)?.value() as i32).ok()?;
        // SAFETY: the first field is a tree, inside the tuple.
        Some((unsafe { TreeArg::new(self.field(1)?) }, k))
    }

    /// The statistics of the column that is being searched.
    pub fn statistics(&self) -> Option<Statistics> {
        let relation = pg_sys::Oid::from(self.field(3)?.value() as u32);
        statistics::of_column(relation, self.field(4)?.value() as i16)
    }
}

#[sql_function]
fn tree_in_ball(call: FunctionCallInfo) -> bool {
    // SAFETY: the function is declared STRICT, with these two types.
    let (tree, ball) = unsafe {
        let [tree, ball] = arguments(call);
        (TreeArg::new(tree), Ball::new(ball))
    };
    ball.query().is_some_and(|(query, k)| {
        tree.head().lower_bound(query.head()) <= k
            && with_engine(|engine| engine.within(tree.view(), query.view(), k))
    })
}
