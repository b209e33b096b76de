//! Stands between html5ever's tokenizer and its tree builder, to bound and pace the builder's work.

use std::cell::{Cell, RefCell};

use html5ever::local_name;
use html5ever::tokenizer::{TagKind, Token, TokenSink, TokenSinkResult};
use html5ever::tree_builder::{Tracer, TreeBuilder, TreeBuilderOpts, TreeSink};

use super::dialect::{Dialect, implied_tag};
use super::dom::{DOCUMENT, Dom, NodeId};
use super::sink::{FRAME, Handle, Sink};
use crate::{Error, Host, Pacer, Result};

/// The standard's algorithm scans the open elements for most tags, so only a cap keeps it linear.
/// Browsers stop nesting at 512.
const MAX_OPEN: usize = 4096;

#[derive(Clone, Copy, PartialEq)]
enum Page {
    First,
    /// `</html>` came last.
    Ended,
    /// `</html>` and a DOCTYPE came last.
    Announced,
    Second,
}

pub(super) struct TokenGuard<'h> {
    builder: TreeBuilder<Handle, Sink>,
    pacer: RefCell<Pacer<'h>>,
    dialect: Option<&'h Dialect>,
    is_fragment: bool,
    /// Which of [`FRAME`] a fragment has a start tag of.
    written: Cell<[bool; 3]>,
    /// The part of a table that the text starts with, if it does.
    first_part: Cell<NodeId>,
    page: Cell<Page>,
    saw_tag: Cell<bool>,
    /// The last count of the elements that the builder holds, and how many had been made by then.
    counted: Cell<(usize, usize)>,
}

impl<'h> TokenGuard<'h> {
    /// Without a dialect, the text is read just as a browser reads it.
    pub fn new(
        text_bytes: usize,
        dialect: Option<&'h Dialect>,
        is_fragment: bool,
        host: &'h dyn Host,
    ) -> Self {
        // Without scripting, the content of `noscript` is elements rather than one long text.
        let options = TreeBuilderOpts {
            scripting_enabled: false,
            ..TreeBuilderOpts::default()
        };
        Self {
            builder: TreeBuilder::new(Sink::new(text_bytes), options),
            pacer: RefCell::new(Pacer::new(host)),
            dialect,
            is_fragment,
            written: Cell::default(),
            first_part: Cell::new(DOCUMENT),
            page: Cell::new(Page::First),
            saw_tag: Cell::new(false),
            counted: Cell::new((0, 0)),
        }
    }

    /// The first error so far. Tokens after it have been dropped.
    pub fn check(&self) -> Result<()> {
        self.builder.sink.check()
    }

    /// Whether the tokenizer has paused after the first tag of another page.
    pub fn found_second_page(&self) -> bool {
        self.page.get() == Page::Second
    }

    pub fn take_saw_tag(&self) -> bool {
        self.saw_tag.take()
    }

    pub fn into_dom(self) -> Result<Dom> {
        let sink = self.builder.sink;
        if self.is_fragment {
            let mut pacer = self.pacer.into_inner();
            sink.drop_implied(self.written.get(), self.first_part.get(), &mut pacer)?;
        }
        Ok(sink.finish())
    }

    /// Takes note of a start tag in a fragment.
    fn follow_fragment(&self, name: &str, line: u64) {
        let mut written = self.written.get();
        if let Some(which) = FRAME.iter().position(|&each| each == name) {
            written[which] = true;
            self.written.set(written);
        } else if name == "noscript" && written == [false; 3] {
            // In an implied `head`, it would lose most of what it holds.
            let body = implied_tag(TagKind::StartTag, local_name!("body"));
            let _ = self.builder.process_token(body, line);
        }
    }

    fn follow_page(&self, token: &Token) {
        let page = self.page.get();
        self.page.set(match token {
            Token::TagToken(tag) => match (page, tag.kind, tag.name == local_name!("html")) {
                (_, TagKind::EndTag, true) => Page::Ended,
                (Page::Ended, TagKind::StartTag, true)
                | (Page::Announced, TagKind::StartTag, _) => Page::Second,
                _ => Page::First,
            },
            Token::DoctypeToken(_) if page == Page::Ended => Page::Announced,
            _ => page,
        });
    }

    /// Hands the builder a token, and any tag that it implies.
    fn build(&self, mut token: Token, line: u64) -> TokenSinkResult<Handle> {
        let Some(dialect) = self.dialect else {
            return self.builder.process_token(token, line);
        };
        let table = dialect.tag_before(&token);
        let is_first_part = table.is_some();
        if let Some(table) = table {
            let _ = self.builder.process_token(table, line);
        }
        if dialect.ends_br(&token) {
            return TokenSinkResult::Continue;
        }
        let end = dialect.tag_after(&mut token);
        let next = self.builder.process_token(token, line);
        if is_first_part {
            self.first_part.set(self.builder.sink.newest_node());
        }
        let Some(end) = end else { return next };
        // The tokenizer must not wait for the raw text of an element that has ended.
        let _ = self.builder.process_token(end, line);
        TokenSinkResult::Continue
    }

    /// Counts what the builder holds only when that may have passed the cap.
    fn limit_open_elements(&self) -> Result<()> {
        let made = self.builder.sink.elements_made();
        let (held, made_then) = self.counted.get();
        // A formatting element, such as `b`, is on two lists.
        let at_most = held + 2 * (made - made_then);
        if at_most > MAX_OPEN {
            let counter = HandleCounter(Cell::new(0));
            self.builder.trace_handles(&counter);
            self.counted.set((counter.0.get(), made));
            if counter.0.get() > MAX_OPEN {
                return Err(Error::TooLarge(format!(
                    "HTML cannot have more than {MAX_OPEN} elements open at once"
                )));
            }
        }
        self.pacer.borrow_mut().advance(1 + at_most / 16)
    }
}

impl TokenSink for TokenGuard<'_> {
    type Handle = Handle;

    fn process_token(&self, token: Token, line: u64) -> TokenSinkResult<Handle> {
        let sink = &self.builder.sink;
        if sink.has_failed() || matches!(token, Token::ParseError(_)) {
            return TokenSinkResult::Continue;
        }
        self.follow_page(&token);
        let mut is_meta = false;
        if let Token::TagToken(tag) = &token {
            self.saw_tag.set(true);
            if self.found_second_page() {
                // Asking to run a script is how a sink pauses the tokenizer.
                return TokenSinkResult::Script(sink.get_document());
            }
            if self.is_fragment && tag.kind == TagKind::StartTag {
                self.follow_fragment(&tag.name, line);
            }
            is_meta = tag.name == local_name!("meta");
        }
        let next = self.build(token, line);
        if let Err(error) = self.limit_open_elements() {
            sink.fail(error);
        }
        match next {
            // html5ever also reports the `charset` of a `link`, which is that of another file.
            TokenSinkResult::EncodingIndicator(_) if !is_meta => TokenSinkResult::Continue,
            next => next,
        }
    }

    fn end(&self) {
        self.builder.end();
    }

    /// The tokenizer asks this to know whether CDATA is text.
    fn adjusted_current_node_present_but_not_in_html_namespace(&self) -> bool {
        self.dialect.is_some_and(Dialect::is_xhtml)
            || self
                .builder
                .adjusted_current_node_present_but_not_in_html_namespace()
    }
}

struct HandleCounter(Cell<usize>);

impl Tracer for HandleCounter {
    type Handle = Handle;

    fn trace_handle(&self, _: &Handle) {
        self.0.set(self.0.get() + 1);
    }
}
