//! Input that has two readings: an error, unless a dump is being restored.

use std::cell::Cell;

use rted::{Error, Result};

use super::error::Report;
use super::pg_sys;

thread_local! {
    /// The start of the last statement that this process warned.
    static WARNED: Cell<Option<pg_sys::TimestampTz>> = const { Cell::new(None) };
}

/// Every dump and update script turns `check_function_bodies` off, and an error there would lose
/// a whole table. A doubt then passes, with one warning for each statement.
#[cold]
pub fn settle(doubt: Error) -> Result<()> {
    // SAFETY: a backend has one thread, and a parallel worker has its leader's settings.
    if unsafe { pg_sys::check_function_bodies } {
        return Err(doubt);
    }
    // SAFETY: the function reads a global.
    let statement = Some(unsafe { pg_sys::GetCurrentStatementStartTimestamp() });
    if WARNED.replace(statement) != statement {
        Report::from(doubt)
            .detail("While check_function_bodies is off, this value and others in doubt get their plain reading.")
            .warn();
    }
    Ok(())
}
