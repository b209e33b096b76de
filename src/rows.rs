//! Returns many rows at once, through a tuple store.
//!
//! Nothing of ours then outlives the call, so a LIMIT or an error has nothing to clean up; and it
//! is several times faster than a call for each row.

use pgrx::{PgMemoryContexts, pg_sys};

use crate::datum::RawDatum;

const ROWS_PER_RESET: usize = 64;

/// The result of a set-returning function: a row for each item.
///
/// # Safety
/// `fcinfo` is the running call's, and `row` gives datums of its declared column types.
/// `row` runs in a short-lived memory context, so it must keep nothing that it allocates there.
pub unsafe fn return_rows<T, const N: usize>(
    fcinfo: pg_sys::FunctionCallInfo,
    items: impl IntoIterator<Item = T>,
    mut row: impl FnMut(T) -> [Option<pg_sys::Datum>; N],
) -> RawDatum {
    // SAFETY: PostgreSQL checks that the caller takes a set, and fills in its result info.
    // The store copies each row, so the row's values can go afterwards.
    unsafe {
        // Working the columns out afresh would leak into the query's memory on each call.
        pg_sys::InitMaterializedSRF(fcinfo, pg_sys::MAT_SRF_USE_EXPECTED_DESC);
        let result = &*(*fcinfo).resultinfo.cast::<pg_sys::ReturnSetInfo>();
        assert_eq!(
            (*result.setDesc).natts as usize,
            N,
            "the function's declaration does not match"
        );
        let mut scratch = PgMemoryContexts::new("rted_pg rows");
        let mut items = items.into_iter().peekable();
        while items.peek().is_some() {
            scratch.switch_to(|_| {
                for item in items.by_ref().take(ROWS_PER_RESET) {
                    pgrx::check_for_interrupts!();
                    let row = row(item);
                    let mut nulls = row.map(|value| value.is_none());
                    let mut values = row.map(|value| value.unwrap_or(pg_sys::Datum::null()));
                    pg_sys::tuplestore_putvalues(
                        result.setResult,
                        result.setDesc,
                        values.as_mut_ptr(),
                        nulls.as_mut_ptr(),
                    );
                }
            });
            scratch.reset();
        }
    }
    RawDatum(pg_sys::Datum::null())
}
