//! The planner support function of `ted_within` and of the distances.

use pgrx::Internal;
use pgrx::prelude::*;

use crate::datum::RawDatum;

/// The planner calls this while it simplifies expressions. That loads the library, so its hooks are
/// in place before the first path of a connection's first statement is made.
#[pg_extern(sql = false)]
fn tree_planner_support(_request: Internal) -> RawDatum {
    RawDatum(pg_sys::Datum::null())
}
