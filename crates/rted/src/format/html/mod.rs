//! HTML as browsers accept it, by html5ever. The root is `html`, with its `head` and `body`.

mod convert;
mod dialect;
mod dom;
mod elements;
mod guard;
mod sink;

use encoding_rs::{Encoding, WINDOWS_1252, X_USER_DEFINED};
use html5ever::TokenizerResult;
use html5ever::tendril::StrTendril;
use html5ever::tokenizer::{BufferQueue, Tokenizer, TokenizerOpts};

use self::dialect::Dialect;
use self::dom::Dom;
use self::guard::TokenGuard;
use super::encoding::{Declaration, in_xml_declaration};
use super::markup::HtmlOptions;
use super::{skip_padding, syntax};
use crate::host::probe_memory;
use crate::{Error, Host, Result, Tree};

const FORMAT: &str = "HTML";

/// html5ever cannot be stopped within a chunk.
const CHUNK_BYTES: usize = 1024;

/// Reads one page, or a part of one.
///
/// A part of a table is read as if inside `table`, and in XHTML any tag may close itself.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    parse_with(text, &HtmlOptions::default(), host)
}

/// Reads a page in the encoding that it marks or declares, or else in UTF-8.
pub fn parse_bytes(bytes: &[u8], host: &dyn Host) -> Result<Tree> {
    parse_bytes_with(bytes, &HtmlOptions::default(), host)
}

/// [`parse`], with options.
pub fn parse_with(text: &str, options: &HtmlOptions, host: &dyn Host) -> Result<Tree> {
    let dialect = Dialect::new(&text[skip_padding(text, 0)..]);
    let build = |dialect| build_dom(text, tokenizer(text, dialect, options.fragment, host), host);
    let dom = match build(Some(&dialect)) {
        // The implied tags may bring to light a fault in what a browser takes for text.
        Err(Error::Syntax(_) | Error::TooLarge(_)) if dialect.has_departed() => build(None),
        other => other,
    };
    convert::to_tree(&dom?, dialect.is_xhtml(), options, host)
}

/// [`parse_bytes`], with options.
pub fn parse_bytes_with(bytes: &[u8], options: &HtmlOptions, host: &dyn Host) -> Result<Tree> {
    const DECLARATION: Declaration = Declaration {
        format: FORMAT,
        find: declared_encoding,
        example: "<meta charset=\"windows-1252\">",
    };
    parse_with(&DECLARATION.decode(bytes, host)?, options, host)
}

fn build_dom(text: &str, tokenizer: Tokenizer<TokenGuard<'_>>, host: &dyn Host) -> Result<Dom> {
    let guard = &tokenizer.sink;
    let queue = BufferQueue::default();
    let mut at = skip_padding(text, 0);
    let mut since_tag = 0;
    while at < text.len() {
        let end = text.floor_char_boundary(at + CHUNK_BYTES);
        queue.push_back(StrTendril::from_slice(&text[at..end]));
        while !matches!(tokenizer.feed(&queue), TokenizerResult::Done) {
            if guard.found_second_page() {
                let unread: usize = std::iter::from_fn(|| queue.pop_front())
                    .map(|piece| piece.len())
                    .sum();
                let tag = memchr::memrchr(b'<', &text.as_bytes()[..end.saturating_sub(unread)]);
                return Err(syntax::several_trees(FORMAT, text, tag.unwrap_or(at)));
            }
        }
        guard.check()?;
        host.poll()?;
        since_tag = if guard.take_saw_tag() {
            0
        } else {
            since_tag + 1
        };
        // html5ever gathers a tag or comment in buffers that abort the process if they cannot grow.
        // Each time a stretch without a whole tag doubles, see that it can double again.
        if usize::is_power_of_two(since_tag) {
            probe_memory(8 * since_tag * CHUNK_BYTES)?;
        }
        at = end;
    }
    tokenizer.end();
    guard.check()?;
    tokenizer.sink.into_dom()
}

/// As in the standard, the first `meta` that names an encoding counts, or else the XML declaration.
fn declared_encoding(preface: &str, host: &dyn Host) -> Option<String> {
    let (tokenizer, queue) = (
        tokenizer(preface, None, false, host),
        BufferQueue::default(),
    );
    queue.push_back(StrTendril::from_slice(preface));
    let known = |name: &str| match Encoding::for_label(name.as_bytes())? {
        encoding if encoding == X_USER_DEFINED => Some(WINDOWS_1252.name().into()),
        _ => Some(name.into()),
    };
    loop {
        match tokenizer.feed(&queue) {
            TokenizerResult::EncodingIndicator(name) if known(&name).is_some() => {
                return known(&name);
            }
            TokenizerResult::Done => return known(in_xml_declaration(preface)?),
            _ => {}
        }
    }
}

fn tokenizer<'h>(
    text: &str,
    dialect: Option<&'h Dialect>,
    is_fragment: bool,
    host: &'h dyn Host,
) -> Tokenizer<TokenGuard<'h>> {
    // html5ever would discard the mark at the start of every chunk.
    let options = TokenizerOpts {
        discard_bom: false,
        ..TokenizerOpts::default()
    };
    Tokenizer::new(
        TokenGuard::new(text.len(), dialect, is_fragment, host),
        options,
    )
}
