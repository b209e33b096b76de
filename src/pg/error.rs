//! Our own errors and warnings, and the SQLSTATE and hint of each of the core's errors.

use std::ffi::CString;

pub use pgrx::PgSqlErrorCode;
use rted::internal::format::Visible;
use rted::{Error, Measure};

use super::boundary::{Message, attempt};
use super::pg_sys;

/// An error or a warning, before it is reported.
pub struct Report {
    code: PgSqlErrorCode,
    message: String,
    detail: Option<String>,
    hint: Option<String>,
}

impl Report {
    /// The message is lower-case, with no full stop.
    pub fn new(code: PgSqlErrorCode, message: impl Into<String>) -> Self {
        Self {
            code,
            message: message.into(),
            detail: None,
            hint: None,
        }
    }

    /// Adds whole sentences of fact.
    pub fn detail(mut self, detail: impl Into<String>) -> Self {
        self.detail = Some(detail.into());
        self
    }

    /// Adds whole sentences of advice.
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    /// Ends the statement with an ERROR.
    #[cold]
    pub fn raise(self) -> ! {
        // SAFETY: `emit` only calls C.
        self.with_message(|message| unsafe { attempt(|| message.emit(pg_sys::PGERROR)) });
        unreachable!("an ERROR does not return")
    }

    /// Sends a WARNING, and goes on.
    #[cold]
    pub fn warn(mut self) {
        self.code = PgSqlErrorCode::ERRCODE_WARNING;
        // SAFETY: `emit` only calls C.
        self.with_message(|message| unsafe { attempt(|| message.emit(pg_sys::WARNING)) });
    }

    /// Hands a fault of the input to a caller that asked for soft errors, and else raises it.
    ///
    /// # Safety
    /// `call` is the running call of an input function.
    #[cold]
    pub unsafe fn raise_softly(self, call: pg_sys::FunctionCallInfo) {
        use PgSqlErrorCode::*;
        // These say nothing of the input, so skipping it would lose a good row.
        if matches!(
            self.code,
            ERRCODE_OUT_OF_MEMORY | ERRCODE_QUERY_CANCELED | ERRCODE_INTERNAL_ERROR
        ) {
            self.raise();
        }
        // SAFETY: a call's context is null or a node, and `save` only calls C.
        self.with_message(|message| unsafe { attempt(|| message.save((*call).context)) });
    }

    fn with_message(&self, send: impl FnOnce(Message<'_>)) {
        let [detail, hint] = [&self.detail, &self.hint].map(|part| part.as_deref().map(printable));
        send(Message {
            code: self.code,
            text: &printable(&self.message),
            detail: detail.as_deref(),
            hint: hint.as_deref(),
        });
    }
}

/// The text with escapes for the characters that would not show, or that this database may lack.
fn printable(text: &str) -> CString {
    // SAFETY: the function reads a global.
    let is_utf8 = unsafe { pg_sys::GetDatabaseEncoding() } == pg_sys::pg_enc::PG_UTF8 as i32;
    let mut out = String::new();
    for character in Visible(text).to_string().chars() {
        if is_utf8 || character.is_ascii() {
            out.push(character);
        } else {
            out.extend(character.escape_unicode());
        }
    }
    CString::new(out).expect("each NUL is escaped")
}

impl From<Error> for Report {
    #[cold]
    fn from(error: Error) -> Self {
        Self::under(&Measure::Ordered, error)
    }
}

impl Report {
    /// An error of work under that measure, whose own functions a hint names.
    #[cold]
    fn under(measure: &Measure, error: Error) -> Self {
        use PgSqlErrorCode::*;
        let within = match measure {
            Measure::Jedi => "jedi_within",
            Measure::Unordered => "tree_unordered_within",
            _ => "ted_within",
        };
        let frugal = format!(
            "Raise rted_pg.max_memory, or ask {within} with a small k, which needs far less."
        );
        let (code, hint) = match &error {
            Error::Syntax(syntax) => (ERRCODE_INVALID_TEXT_REPRESENTATION, syntax.hint.as_deref()),
            Error::InvalidArgument(_) => (ERRCODE_INVALID_PARAMETER_VALUE, None),
            Error::TooLarge(_) => (ERRCODE_PROGRAM_LIMIT_EXCEEDED, None),
            Error::MemoryLimit { .. } => (ERRCODE_PROGRAM_LIMIT_EXCEEDED, Some(&*frugal)),
            Error::OutOfMemory(_) => (ERRCODE_OUT_OF_MEMORY, None),
            Error::Cancelled => (ERRCODE_QUERY_CANCELED, None),
            Error::UnknownVersion(_) => (
                ERRCODE_FEATURE_NOT_SUPPORTED,
                Some("The value may come from a newer release of rted_pg. Install that release."),
            ),
            Error::Corrupt(_) => (ERRCODE_DATA_CORRUPTED, None),
            _ => (ERRCODE_INTERNAL_ERROR, None),
        };
        Self {
            hint: hint.map(String::from),
            ..Self::new(code, error.to_string())
        }
    }
}

/// Ends the statement with one of the core's errors.
#[cold]
pub fn raise(error: Error) -> ! {
    Report::from(error).raise()
}

/// The same, with a hint that fits the measure.
#[cold]
pub fn raise_under(measure: &Measure, error: Error) -> ! {
    Report::under(measure, error).raise()
}

/// Ends the statement with an ERROR that the core knows nothing of.
#[cold]
pub fn raise_with(code: PgSqlErrorCode, message: String, hint: Option<&str>) -> ! {
    let report = Report::new(code, message);
    hint.into_iter().fold(report, Report::hint).raise()
}

/// `?` for code whose caller is PostgreSQL.
pub trait OrRaise<T> {
    fn or_raise(self) -> T;
}

impl<T, E: Into<Report>> OrRaise<T> for Result<T, E> {
    #[inline]
    fn or_raise(self) -> T {
        self.unwrap_or_else(|error| error.into().raise())
    }
}
