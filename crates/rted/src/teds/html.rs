//! HTML as a stream of whole tags and text.

use std::borrow::Cow;
use std::convert::Infallible;

use html5gum::emitters::callback::{CallbackEmitter, CallbackEvent};
use html5gum::{Emitter, ForwardingEmitter, Readable, Reader, Span, StringReader, Tokenizer};

use crate::host::probe_memory;
use crate::{Error, Host, Pacer, Result};

pub(super) enum HtmlPiece<'a> {
    Start(&'a StartTag),
    End(&'a [u8]),
    /// With its character references decoded.
    Text(&'a str),
}

#[derive(Default)]
pub(super) struct StartTag {
    /// In lower case.
    pub name: Vec<u8>,
    /// `colspan` and `rowspan`, where given.
    spans: [Option<u32>; 2],
    pub closes_itself: bool,
}

impl StartTag {
    /// `colspan` and `rowspan`.
    pub fn spans(&self) -> [u32; 2] {
        self.spans.map(|span| span.unwrap_or(1))
    }

    /// Whether the element ends where it starts. `name` is its own, as text.
    pub fn is_empty(&self, name: &str) -> bool {
        self.closes_itself || super::nesting::is_void(name)
    }
}

/// Hands each piece to `take`, for as long as that returns true. Any text is HTML.
pub(super) fn scan(
    html: &str,
    host: &dyn Host,
    mut take: impl FnMut(HtmlPiece<'_>) -> Result<bool>,
) -> Result<()> {
    let mut tag = StartTag::default();
    let mut span_being_read = None;
    let mut has_stopped = false;
    let mut emitter = CallbackEmitter::new(|event: CallbackEvent<'_>, _: Span<()>| {
        let goes_on = match event {
            _ if has_stopped => return None,
            CallbackEvent::OpenStartTag { name } => {
                name.clone_into(&mut tag.name);
                tag.spans = [None; 2];
                return None;
            }
            CallbackEvent::AttributeName { name } => {
                let which = [b"colspan", b"rowspan"]
                    .iter()
                    .position(|span| name == *span);
                // Of two attributes with one name, the first counts.
                span_being_read = which.filter(|&which| tag.spans[which].is_none());
                return None;
            }
            CallbackEvent::AttributeValue { value } => {
                tag.spans[span_being_read?] = leading_number(value);
                return None;
            }
            CallbackEvent::CloseStartTag { self_closing } => {
                tag.closes_itself = self_closing;
                take(HtmlPiece::Start(&tag))
            }
            CallbackEvent::EndTag { name } => take(HtmlPiece::End(name)),
            CallbackEvent::String { value } => take(HtmlPiece::Text(&text_of(value))),
            _ => return None,
        };
        has_stopped = goes_on != Ok(true);
        has_stopped.then_some(goes_on)
    });
    emitter.naively_switch_states(true);
    let reader = PacedReader {
        inner: html.to_reader(),
        pacer: Pacer::new(host),
        read: 0,
        probed: 0,
    };
    match Tokenizer::new_with_emitter(reader, IgnoringErrors(emitter)).next() {
        Some(Err(error) | Ok(Err(error))) => Err(error),
        _ => Ok(()),
    }
}

/// The tokenizer gives whole characters, so this borrows; `from_utf8_lossy` alone is slower at that.
pub(super) fn text_of(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
}

/// Spares the tokenizer its check of every character.
struct IgnoringErrors<E>(E);

impl<E: Emitter> ForwardingEmitter for IgnoringErrors<E> {
    type Token = E::Token;

    #[inline(always)]
    fn inner(&mut self) -> &mut impl Emitter<Token = Self::Token> {
        &mut self.0
    }

    #[inline(always)]
    fn should_emit_errors(&mut self) -> bool {
        false
    }
}

/// Reads ` 2` and `2px` as 2, as browsers do.
fn leading_number(value: &[u8]) -> Option<u32> {
    let value = value.trim_ascii_start();
    let value = value.strip_prefix(b"+").unwrap_or(value);
    let digits = value
        .iter()
        .take_while(|byte| byte.is_ascii_digit())
        .count();
    str::from_utf8(&value[..digits]).ok()?.parse().ok()
}

/// Polls the host from inside the tokenizer, since one piece may be most of the input.
struct PacedReader<'a> {
    inner: StringReader<'a>,
    pacer: Pacer<'a>,
    read: usize,
    /// How much had been read at the last check of memory.
    probed: usize,
}

fn certainly<T>(Ok(value): std::result::Result<T, Infallible>) -> Result<T> {
    Ok(value)
}

/// The tokenizer's buffers abort the process if they cannot grow. None holds more than was read.
#[inline]
fn note_read(bytes: usize, read: &mut usize, probed: &mut usize) -> Result<()> {
    *read += bytes;
    if *read > *probed + 16 * 1024 {
        *probed = *read;
        probe_memory(4 * *read)?;
    }
    Ok(())
}

impl Reader for PacedReader<'_> {
    type Error = Error;

    #[inline(always)]
    fn read_byte(&mut self) -> Result<Option<u8>> {
        self.pacer.advance(1)?;
        note_read(1, &mut self.read, &mut self.probed)?;
        certainly(self.inner.read_byte())
    }

    #[inline(always)]
    fn try_read_string(&mut self, text: &[u8], case_sensitive: bool) -> Result<bool> {
        certainly(self.inner.try_read_string(text, case_sensitive))
    }

    #[inline(always)]
    fn read_until<'b>(
        &'b mut self,
        needle: &[u8],
        buffer: &'b mut [u8; 4],
    ) -> Result<Option<&'b [u8]>> {
        self.pacer.advance(1)?;
        let piece = certainly(self.inner.read_until(needle, buffer))?;
        note_read(
            piece.map_or(0, <[u8]>::len),
            &mut self.read,
            &mut self.probed,
        )?;
        Ok(piece)
    }
}
