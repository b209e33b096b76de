//! A JSON value as one array of entries, in the order of its text.

use super::number::Decimal;
use crate::format::scratch::push_str;
use crate::tree::{MAX_BYTES, MAX_NODES};
use crate::{Error, Host, Pacer, Result, push, reserve};

/// Node form takes five entries for each node, and no form takes more.
const MAX_ENTRIES: usize = 5 * MAX_NODES;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum JsonKind {
    Object,
    Array,
    /// Spelled `"name":`. Its value is the next entry.
    Key,
    /// Spelled with its quotes.
    String,
    /// `true`, `false`, `null`, or a number that is spelled as its label.
    Word,
    /// A number that has yet to be written in plain form.
    Number,
}

#[derive(Clone, Copy)]
pub(super) struct TapeEntry {
    pub kind: JsonKind,
    /// Where the spelling starts. For a container that is still open, the one around it.
    start: u32,
    /// Where the spelling ends. For a container, the entry after its last.
    end: u32,
}

/// A JSON value, from text or from calls in document order.
pub struct Tape<'a> {
    pub(super) host: &'a dyn Host,
    pub(super) pacer: Pacer<'a>,
    pub(super) entries: Vec<TapeEntry>,
    source: &'a str,
    /// Spellings that the source lacks. Their offsets go on from the end of the source.
    extra: String,
    innermost: Option<u32>,
    /// The length of all `Number` entries in plain form.
    pub(super) number_bytes: usize,
}

impl<'a> Tape<'a> {
    /// An empty tape, for a caller that has parsed the JSON already.
    pub fn new(host: &'a dyn Host) -> Self {
        Self {
            host,
            pacer: Pacer::new(host),
            entries: Vec::new(),
            source: "",
            extra: String::new(),
            innermost: None,
            number_bytes: 0,
        }
    }

    /// Makes room ahead for about this many keys and values, with this many bytes of text.
    pub fn expect(&mut self, entries: usize, text_bytes: usize) -> Result<()> {
        reserve(&mut self.entries, entries.min(MAX_ENTRIES))?;
        (self.extra.try_reserve(text_bytes)).map_err(|_| Error::OutOfMemory(text_bytes))
    }

    /// An empty tape whose entries may point into `source`.
    pub(super) fn over(source: &'a str, host: &'a dyn Host) -> Result<Self> {
        if source.len() > 2 * MAX_BYTES {
            return Err(too_long());
        }
        let mut tape = Self {
            source,
            ..Self::new(host)
        };
        reserve(&mut tape.entries, (source.len() / 6).min(4096))?;
        Ok(tape)
    }

    /// Starts an object.
    #[inline]
    pub fn open_object(&mut self) -> Result<()> {
        self.open(JsonKind::Object)
    }

    /// Starts an array.
    #[inline]
    pub fn open_array(&mut self) -> Result<()> {
        self.open(JsonKind::Array)
    }

    /// Ends the innermost object or array.
    ///
    /// # Panics
    /// If none is open.
    #[inline]
    pub fn close(&mut self) {
        let index = self.innermost.expect("a container is open");
        let end = self.entries.len() as u32;
        let container = &mut self.entries[index as usize];
        container.end = end;
        self.innermost = (container.start != index).then_some(container.start);
    }

    /// Adds a key to the innermost object. One value must follow it.
    #[inline]
    pub fn key(&mut self, name: &str) -> Result<()> {
        self.add_spelled(JsonKind::Key, &["\"", name, "\":"])
    }

    /// Adds a string, given without quotes or escapes.
    #[inline]
    pub fn string(&mut self, text: &str) -> Result<()> {
        self.add_spelled(JsonKind::String, &["\"", text, "\""])
    }

    /// Adds `true` or `false`.
    pub fn boolean(&mut self, value: bool) -> Result<()> {
        self.add_spelled(JsonKind::Word, &[if value { "true" } else { "false" }])
    }

    /// Adds `null`.
    pub fn null(&mut self) -> Result<()> {
        self.add_spelled(JsonKind::Word, &["null"])
    }

    pub(crate) fn whole(&self) -> Result<&Self> {
        if self.entries.is_empty() || self.innermost.is_some() || self.after(0) < self.entries.len()
        {
            return Err(Error::InvalidArgument(
                "a tape must hold one whole JSON value".into(),
            ));
        }
        Ok(self)
    }

    pub(crate) fn host(&self) -> &'a dyn Host {
        self.host
    }

    pub(crate) fn kind(&self, index: usize) -> JsonKind {
        self.entries[index].kind
    }

    /// The kind of the innermost open container.
    #[inline]
    pub(super) fn inside(&self) -> Option<JsonKind> {
        self.innermost
            .map(|index| self.entries[index as usize].kind)
    }

    /// The entry after the whole value at `index`.
    #[inline]
    pub(crate) fn after(&self, index: usize) -> usize {
        match self.entries[index] {
            TapeEntry {
                kind: JsonKind::Object | JsonKind::Array,
                end,
                ..
            } => end as usize,
            _ => index + 1,
        }
    }

    /// The keys of the object at `index`, as written.
    #[inline]
    pub(crate) fn keys(&self, index: usize) -> impl Iterator<Item = usize> {
        let end = self.after(index);
        let within = move |key: usize| (key < end).then_some(key);
        std::iter::successors(within(index + 1), move |&key| within(self.after(key + 1)))
    }

    /// The spelling of a key or scalar.
    #[inline]
    pub(crate) fn spelling(&self, index: usize) -> &str {
        let TapeEntry { start, end, .. } = self.entries[index];
        let (start, end, split) = (start as usize, end as usize, self.source.len());
        if start < split {
            &self.source[start..end]
        } else {
            &self.extra[start - split..end - split]
        }
    }

    /// The name of a key, without its quotes and colon.
    #[inline]
    pub(crate) fn name(&self, key: usize) -> &[u8] {
        let spelling = self.spelling(key).as_bytes();
        &spelling[1..spelling.len() - 2]
    }

    /// The value of the object's last key of that name.
    pub(crate) fn member(&self, object: usize, name: &str) -> Option<usize> {
        let named = self
            .keys(object)
            .filter(|&key| self.name(key) == name.as_bytes());
        named.last().map(|key| key + 1)
    }

    /// The text of the value at `index`, if that is a string.
    #[inline]
    pub(crate) fn text(&self, index: usize) -> Option<&str> {
        let quoted = (self.kind(index) == JsonKind::String).then(|| self.spelling(index))?;
        Some(&quoted[1..quoted.len() - 1])
    }

    /// Whether the value at `index` is that word, such as `null`.
    #[inline]
    pub(super) fn is_word(&self, index: usize, word: &str) -> bool {
        self.kind(index) == JsonKind::Word && self.spelling(index) == word
    }

    /// About how many bytes the labels take.
    pub(super) fn label_bytes(&self) -> usize {
        self.source.len().max(self.extra.len()) + self.number_bytes
    }

    /// The offset at which the next piece given to `spell` will be.
    #[inline]
    pub(super) fn next_offset(&self) -> usize {
        self.source.len() + self.extra.len()
    }

    #[inline]
    pub(super) fn spell(&mut self, piece: &str) -> Result<()> {
        if self.extra.len() + piece.len() > MAX_BYTES {
            return Err(too_long());
        }
        push_str(&mut self.extra, piece)
    }

    #[inline]
    pub(super) fn add(&mut self, kind: JsonKind, start: usize, end: usize) -> Result<()> {
        if self.entries.len() == MAX_ENTRIES {
            return Err(crate::format::too_many_nodes());
        }
        push(
            &mut self.entries,
            TapeEntry {
                kind,
                start: start as u32,
                end: end as u32,
            },
        )?;
        self.pacer.advance(1 + end.saturating_sub(start) / 256)
    }

    /// Inlined, so that quotes are written without a call.
    #[inline(always)]
    pub(super) fn add_spelled(&mut self, kind: JsonKind, pieces: &[&str]) -> Result<()> {
        let start = self.next_offset();
        let length: usize = pieces.iter().map(|piece| piece.len()).sum();
        if self.extra.len() + length > self.extra.capacity().min(MAX_BYTES) {
            pieces.iter().try_for_each(|piece| self.spell(piece))?;
        } else {
            for piece in pieces {
                self.extra.push_str(piece);
            }
        }
        self.add(kind, start, start + length)
    }

    /// Adds a number without expanding it, so that too many digits are refused before any is written.
    pub(super) fn add_decimal(&mut self, text: &str) -> Result<()> {
        self.number_bytes += Decimal::new(text).plain_length()?;
        if self.number_bytes > MAX_BYTES {
            return Err(Error::TooLarge(format!(
                "in plain decimal form, these JSON numbers would take more than {MAX_BYTES} bytes"
            )));
        }
        self.add_spelled(JsonKind::Number, &[text])
    }

    #[inline]
    fn open(&mut self, kind: JsonKind) -> Result<()> {
        let index = self.entries.len() as u32;
        // The outermost container names itself as the one around it.
        self.add(kind, self.innermost.unwrap_or(index) as usize, 0)?;
        self.innermost = Some(index);
        Ok(())
    }
}

#[cold]
fn too_long() -> Error {
    Error::TooLarge(format!("a tree cannot take more than {MAX_BYTES} bytes"))
}
