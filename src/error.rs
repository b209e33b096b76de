//! Gives each of the core's errors its SQLSTATE, detail and hint.

use pgrx::pg_sys::panic::ErrorReport;
use pgrx::{PgLogLevel, PgSqlErrorCode};
use rted::Error;

/// Ends the statement with an ERROR.
#[cold]
pub fn raise(error: Error) -> ! {
    use PgSqlErrorCode::*;
    let (code, hint) = match &error {
        Error::Syntax(syntax) => (ERRCODE_INVALID_TEXT_REPRESENTATION, syntax.hint.as_deref()),
        Error::InvalidArgument(_) => (ERRCODE_INVALID_PARAMETER_VALUE, None),
        Error::TooLarge(_) => (ERRCODE_PROGRAM_LIMIT_EXCEEDED, None),
        Error::MemoryLimit { .. } => (
            ERRCODE_PROGRAM_LIMIT_EXCEEDED,
            Some(
                "Raise rted_pg.max_memory, or ask ted_within with a small k, which needs far less.",
            ),
        ),
        Error::OutOfMemory(_) => (ERRCODE_OUT_OF_MEMORY, None),
        Error::Cancelled => (ERRCODE_QUERY_CANCELED, None),
        Error::UnknownVersion(_) => (
            ERRCODE_FEATURE_NOT_SUPPORTED,
            Some("The value may come from a newer release of rted_pg. Install that release."),
        ),
        Error::Corrupt(_) => (ERRCODE_DATA_CORRUPTED, None),
        _ => (ERRCODE_INTERNAL_ERROR, None),
    };
    raise_with(code, error.to_string(), hint)
}

/// Ends the statement with an ERROR that the core knows nothing of.
#[cold]
pub fn raise_with(code: PgSqlErrorCode, message: String, hint: Option<&str>) -> ! {
    let mut report = ErrorReport::new(code, crate::text::printable(&message), "rted_pg");
    if let Some(hint) = hint {
        report = report.set_hint(crate::text::printable(hint));
    }
    report.report(PgLogLevel::ERROR);
    unreachable!("an ERROR does not return")
}

/// `?` for code whose caller is PostgreSQL.
pub trait OrRaise<T> {
    fn or_raise(self) -> T;
}

impl<T> OrRaise<T> for rted::Result<T> {
    #[inline]
    fn or_raise(self) -> T {
        self.unwrap_or_else(|error| raise(error))
    }
}
