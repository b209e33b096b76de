//! Everything that can go wrong, typed so that a caller can give each kind its own code.

use std::fmt;

use crate::format::Visible;

/// The result of any fallible call in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call gave no result. Messages are lower-case and have no final full stop.
/// `Display` escapes the characters in them that would not show.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// Text that is not a tree in the format asked for.
    Syntax(Box<Syntax>),
    /// An argument that makes no sense, such as a negative cost.
    InvalidArgument(String),
    /// Input or output beyond a fixed limit.
    TooLarge(String),
    /// The call would need more than the engine's memory limit.
    MemoryLimit {
        /// The bytes that the call needs.
        needed: u64,
        /// The bytes that it may have.
        limit: u64,
    },
    /// The allocator refused this many bytes.
    OutOfMemory(usize),
    /// The host asked the call to stop.
    Cancelled,
    /// Stored bytes written in a format version that this release does not know.
    UnknownVersion(u8),
    /// Stored bytes that are not a tree.
    Corrupt(&'static str),
}

/// Where text stopped making sense, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Syntax {
    /// The format being read, such as `bracket notation`.
    pub format: &'static str,
    /// What is wrong, such as `expected "}"`.
    pub problem: String,
    /// Characters from the start of the text, counted from 1.
    pub position: usize,
    /// Counted from 1.
    pub line: usize,
    /// Characters from the start of the line, counted from 1.
    pub column: usize,
    /// A sentence on how to mend the text.
    pub hint: Option<String>,
}

impl Error {
    /// A syntax error at byte `offset` of `text`.
    #[cold]
    pub(crate) fn syntax(
        format: &'static str,
        text: &str,
        offset: usize,
        problem: impl Into<String>,
    ) -> Self {
        let before = &text[..text.floor_char_boundary(offset)];
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        Self::Syntax(Box::new(Syntax {
            format,
            problem: problem.into(),
            position: before.chars().count() + 1,
            line: memchr::memchr_iter(b'\n', before.as_bytes()).count() + 1,
            column: before[line_start..].chars().count() + 1,
            hint: None,
        }))
    }

    /// Adds a hint to a syntax error. Other kinds pass through.
    #[must_use]
    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        if let Self::Syntax(syntax) = &mut self {
            syntax.hint = Some(hint.into());
        }
        self
    }
}

impl fmt::Display for Syntax {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "invalid {} at position {}", self.format, self.position)?;
        if self.line > 1 {
            write!(out, " (line {}, column {})", self.line, self.column)?;
        }
        write!(out, ": {}", Visible(&self.problem))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Syntax(syntax) => syntax.fmt(out),
            Self::InvalidArgument(message) | Self::TooLarge(message) => Visible(message).fmt(out),
            Self::MemoryLimit { needed, limit } => write!(
                out,
                "comparing these trees needs {} kB of memory, but the limit is {} kB",
                needed.div_ceil(1024),
                limit / 1024
            ),
            Self::OutOfMemory(bytes) => write!(out, "out of memory on a request for {bytes} bytes"),
            Self::Cancelled => out.write_str("cancelled"),
            Self::UnknownVersion(version) => write!(out, "unknown tree format version {version}"),
            Self::Corrupt(what) => write!(out, "stored tree is corrupt: {what}"),
        }
    }
}

impl std::error::Error for Error {}
