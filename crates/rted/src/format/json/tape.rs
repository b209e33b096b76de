//! A JSON value as one array of entries, in the order of its text.

use super::number::Decimal;
use super::{document, nodes, scan};
use crate::format::scratch::push_str;
use crate::tree::{MAX_BYTES, MAX_NODES};
use crate::{Error, Host, Pacer, Result, Tree, push, reserve};

/// Node form takes five entries for each node, and no form takes more.
const MAX_ENTRIES: usize = 5 * MAX_NODES;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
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
pub(super) struct Entry {
    pub kind: Kind,
    /// Where the spelling starts. For a container that is still open, the one around it.
    start: u32,
    /// Where the spelling ends. For a container, the entry after its last.
    end: u32,
}

/// A JSON value, from text or from calls in document order.
pub struct Tape<'a> {
    pub(super) host: &'a dyn Host,
    pub(super) pacer: Pacer<'a>,
    pub(super) entries: Vec<Entry>,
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

    /// The one value that `text` holds.
    pub fn parse(text: &'a str, host: &'a dyn Host) -> Result<Self> {
        if text.len() > 2 * MAX_BYTES {
            return Err(too_long());
        }
        let mut tape = Self {
            source: text,
            ..Self::new(host)
        };
        reserve(&mut tape.entries, (text.len() / 6).min(4096))?;
        scan::scan(text, &mut tape)?;
        Ok(tape)
    }

    /// Starts an object.
    #[inline]
    pub fn open_object(&mut self) -> Result<()> {
        self.open(Kind::Object)
    }

    /// Starts an array.
    #[inline]
    pub fn open_array(&mut self) -> Result<()> {
        self.open(Kind::Array)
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
        self.add_spelled(Kind::Key, &["\"", name, "\":"])
    }

    /// Adds a string, given without quotes or escapes.
    #[inline]
    pub fn string(&mut self, text: &str) -> Result<()> {
        self.add_spelled(Kind::String, &["\"", text, "\""])
    }

    /// Adds `true` or `false`.
    pub fn boolean(&mut self, value: bool) -> Result<()> {
        self.add_spelled(Kind::Word, &[if value { "true" } else { "false" }])
    }

    /// Adds `null`.
    pub fn null(&mut self) -> Result<()> {
        self.add_spelled(Kind::Word, &["null"])
    }

    /// Adds a number, given as JSON spells it.
    pub fn number(&mut self, text: &str) -> Result<()> {
        let (end, is_plain) = scan::number(text, 0)?;
        if is_plain {
            self.add_spelled(Kind::Word, &[&text[..end]])
        } else {
            self.add_decimal(&text[..end])
        }
    }

    /// Adds a number whose label is exactly this text, such as `1.50`.
    pub fn verbatim_number(&mut self, text: &str) -> Result<()> {
        let (end, _) = scan::number(text, 0)?;
        self.add_spelled(Kind::Word, &[&text[..end]])
    }

    /// The tree that the value spells if all of it is node form, and else its document reading.
    pub fn to_tree(&self) -> Result<Tree> {
        match nodes::read(self.whole()?, 0, nodes::Keys::EXACT)? {
            Ok(tree) => Ok(tree),
            Err(_) => document::read(self),
        }
    }

    /// One node for each object, array, key and scalar.
    pub fn to_document(&self) -> Result<Tree> {
        document::read(self.whole()?)
    }

    /// Node form under these key names. Other keys are ignored.
    pub fn to_nodes(&self, label_key: &str, children_key: &str) -> Result<Tree> {
        let keys = nodes::Keys {
            label: label_key,
            leaves: &[],
            children: children_key,
            is_exact: false,
        };
        nodes::read(self.whole()?, 0, keys)?.map_err(|misfit| misfit.describe("$", keys))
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

    pub(crate) fn kind(&self, index: usize) -> Kind {
        self.entries[index].kind
    }

    /// The kind of the innermost open container.
    #[inline]
    pub(super) fn inside(&self) -> Option<Kind> {
        self.innermost
            .map(|index| self.entries[index as usize].kind)
    }

    /// The entry after the whole value at `index`.
    #[inline]
    pub(crate) fn after(&self, index: usize) -> usize {
        match self.entries[index] {
            Entry {
                kind: Kind::Object | Kind::Array,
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
        let Entry { start, end, .. } = self.entries[index];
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
    pub(super) fn add(&mut self, kind: Kind, start: usize, end: usize) -> Result<()> {
        if self.entries.len() == MAX_ENTRIES {
            return Err(crate::format::too_many_nodes());
        }
        push(
            &mut self.entries,
            Entry {
                kind,
                start: start as u32,
                end: end as u32,
            },
        )?;
        self.pacer.advance(1 + end.saturating_sub(start) / 256)
    }

    /// Inlined, so that quotes are written without a call.
    #[inline(always)]
    pub(super) fn add_spelled(&mut self, kind: Kind, pieces: &[&str]) -> Result<()> {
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
        self.add_spelled(Kind::Number, &[text])
    }

    #[inline]
    fn open(&mut self, kind: Kind) -> Result<()> {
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
