//! Stands between html5ever's tokenizer and its tree builder, to bound and pace the builder's work.

use std::cell::{Cell, RefCell};

use html5ever::local_name;
use html5ever::tokenizer::{TagKind, Token, TokenSink, TokenSinkResult};
use html5ever::tree_builder::{Tracer, TreeBuilder, TreeBuilderOpts, TreeSink};

use super::dialect::Dialect;
use super::dom::Dom;
use super::sink::{Handle, Sink};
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

pub(super) struct Guard<'h> {
    builder: TreeBuilder<Handle, Sink>,
    pacer: RefCell<Pacer<'h>>,
    dialect: Option<&'h Dialect>,
    page: Cell<Page>,
    saw_tag: Cell<bool>,
    /// The last count of the elements that the builder holds, and how many had been made by then.
    counted: Cell<(usize, usize)>,
}

impl<'h> Guard<'h> {
    /// Without a dialect, the text is read just as a browser reads it.
    pub fn new(text_bytes: usize, dialect: Option<&'h Dialect>, host: &'h dyn Host) -> Self {
        // Without scripting, the content of `noscript` is elements rather than one long text.
        let options = TreeBuilderOpts {
            scripting_enabled: false,
            ..TreeBuilderOpts::default()
        };
        Self {
            builder: TreeBuilder::new(Sink::new(text_bytes), options),
            pacer: RefCell::new(Pacer::new(host)),
            dialect,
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

    pub fn into_dom(self) -> Dom {
        self.builder.sink.finish()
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
        if let Some(table) = dialect.tag_before(&token) {
            let _ = self.builder.process_token(table, line);
        }
        let end = dialect.tag_after(&mut token);
        let next = self.builder.process_token(token, line);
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
            let counter = Counter(Cell::new(0));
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

impl TokenSink for Guard<'_> {
    type Handle = Handle;

    fn process_token(&self, token: Token, line: u64) -> TokenSinkResult<Handle> {
        let sink = &self.builder.sink;
        if sink.has_failed() || matches!(token, Token::ParseError(_)) {
            return TokenSinkResult::Continue;
        }
        self.follow_page(&token);
        if matches!(token, Token::TagToken(_)) {
            self.saw_tag.set(true);
            if self.found_second_page() {
                // Asking to run a script is how a sink pauses the tokenizer.
                return TokenSinkResult::Script(sink.get_document());
            }
        }
        let next = self.build(token, line);
        if let Err(error) = self.limit_open_elements() {
            sink.fail(error);
        }
        next
    }

    fn end(&self) {
        self.builder.end();
    }

    fn adjusted_current_node_present_but_not_in_html_namespace(&self) -> bool {
        self.builder
            .adjusted_current_node_present_but_not_in_html_namespace()
    }
}

struct Counter(Cell<usize>);

impl Tracer for Counter {
    type Handle = Handle;

    fn trace_handle(&self, _: &Handle) {
        self.0.set(self.0.get() + 1);
    }
}
