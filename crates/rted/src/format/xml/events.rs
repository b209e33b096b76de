//! quick-xml's events, each with the text that it came from, in bounded memory.

use quick_xml::Reader;
use quick_xml::errors::{Error, IllFormedError};
use quick_xml::events::Event;

/// quick-xml copies open names to a stack that aborts when memory runs out, so a new reader takes
/// over once the old one may hold this much.
const BYTES_PER_READER: usize = 1 << 16;

pub(super) struct Events<'t> {
    /// What the reader was given.
    source: &'t str,
    reader: Reader<&'t [u8]>,
    done: usize,
}

impl<'t> Events<'t> {
    pub fn new(source: &'t str) -> Self {
        // quick-xml would drop this character without counting it.
        let source = source.trim_start_matches('\u{feff}');
        let mut reader = Reader::from_str(source);
        reader.config_mut().check_end_names = false;
        reader.config_mut().allow_unmatched_ends = true;
        Self {
            source,
            reader,
            done: 0,
        }
    }

    /// The next event and its text, or a problem and the text from there on.
    pub fn next(&mut self) -> Result<(Event<'t>, &'t str), (String, &'t str)> {
        if self.done > BYTES_PER_READER && self.source[self.done..].starts_with('<') {
            *self = Self::new(&self.source[self.done..]);
        }
        let rest = &self.source[self.done..];
        let event = self
            .reader
            .read_event()
            .map_err(|error| (describe(&error), rest))?;
        let length = self.reader.buffer_position() as usize - self.done;
        self.done += length;
        Ok((event, &rest[..length]))
    }

    /// The text after the last event.
    pub fn rest(&self) -> &'t str {
        &self.source[self.done..]
    }

    /// A piece of the last event, borrowed from the source rather than from the event.
    pub fn lasting(&self, piece: &str) -> &'t str {
        &self.source[piece.as_ptr().addr() - self.source.as_ptr().addr()..][..piece.len()]
    }
}

#[cold]
fn describe(error: &Error) -> String {
    match error {
        Error::IllFormed(IllFormedError::UnclosedReference) => {
            super::entities::BARE_AMPERSAND.into()
        }
        Error::IllFormed(error) => error.to_string().replace('`', "\""),
        Error::Syntax(error) => error.to_string().replace('`', "\""),
        other => other.to_string(),
    }
}
