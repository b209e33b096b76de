//! Gives each of the core's errors its SQLSTATE, detail and hint.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use pgrx::pg_sys::panic::{CaughtError, ErrorReport};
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

/// Runs work that PostgreSQL may end with an ERROR, such as a cancel.
///
/// pgrx 0.18 leaks the translation domain of each such error as it passes it on. This raises the
/// error again without one; its text is translated already.
#[inline]
pub fn without_leak<T>(work: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| raise_again(payload))
}

#[cold]
fn raise_again(payload: Box<dyn Any + Send>) -> ! {
    let Some(CaughtError::PostgresError(caught)) = payload.downcast_ref() else {
        resume_unwind(payload)
    };
    let mut report = ErrorReport::new(
        caught.sql_error_code(),
        caught.message().to_owned(),
        "rted_pg",
    );
    if let Some(detail) = caught.detail() {
        report = report.set_detail(detail.to_owned());
    }
    if let Some(hint) = caught.hint() {
        report = report.set_hint(hint.to_owned());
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
