//! The tree of a table: a node for each element, except that a `td` is a leaf that holds tokens.

use std::collections::HashMap;

use super::html::{self, Piece, StartTag};
use super::open::{OpenElements, Tags};
use super::{choice, nesting};
use crate::levenshtein::Token;
use crate::{Builder, Error, Host, Pacer, Result, Tree, reserve};

/// Tokens from here on stand for opening and closing tags.
const FIRST_TAG_TOKEN: Token = char::MAX as Token + 1;

const SPACE: Token = ' ' as Token;

pub(super) struct Table {
    /// Each label is the number of a [`Node`], so equal nodes are compared only once.
    pub tree: Tree,
    /// All elements below `table`, those inside cells too.
    pub elements: usize,
}

#[derive(Default, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub kind: Kind,
    pub tokens: Vec<Token>,
}

/// Nodes of different kinds have nothing in common.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Kind {
    tag: usize,
    spans: [u32; 2],
}

/// What of a table counts.
#[derive(Clone, Copy, Default)]
pub(super) struct Rules {
    /// Cells have no tokens.
    pub structure_only: bool,
    /// Only what a reader sees counts: rows, and cells with their spans and text.
    pub is_normalized: bool,
}

/// Numbers the tag names and the distinct nodes of the tables being compared.
#[derive(Default)]
pub(super) struct Catalogue {
    tags: Tags,
    nodes: HashMap<Node, usize>,
}

impl Catalogue {
    fn label(&mut self, node: Node) -> Result<String> {
        let next = self.nodes.len();
        self.nodes
            .try_reserve(1)
            .map_err(|_| Error::OutOfMemory(2 * next * size_of::<Node>()))?;
        Ok(self.nodes.entry(node).or_insert(next).to_string())
    }

    /// The nodes, by number.
    pub fn into_nodes(self) -> Result<Vec<Node>> {
        let mut nodes = Vec::new();
        reserve(&mut nodes, self.nodes.len())?;
        nodes.resize_with(self.nodes.len(), Node::default);
        for (node, number) in self.nodes {
            nodes[number] = node;
        }
        Ok(nodes)
    }
}

/// The number of the node that has this label.
#[inline]
pub(super) fn number_of(label: &str) -> usize {
    label.parse().expect("the catalogue made the label")
}

/// The table of `html` that is scored, if there is one.
pub(super) fn read(
    html: &str,
    rules: Rules,
    catalogue: &mut Catalogue,
    host: &dyn Host,
) -> Result<Option<Table>> {
    let mut reader = Reader {
        rules,
        catalogue,
        builder: Builder::new(host),
        pacer: Pacer::new(host),
        tables_before: choice::tables_before(html, host)?,
        open: OpenElements::default(),
        cell: None,
        dropped: None,
        elements: 0,
    };
    html::scan(html, host, |piece| {
        match piece {
            Piece::Start(tag) => reader.start_tag(tag),
            Piece::End(name) => reader.end_tag(&html::text_of(name)),
            Piece::Text(text) => reader.text(text),
        }?;
        Ok(reader.elements == 0 || reader.open.depth() > 0)
    })?;
    if reader.elements == 0 {
        return Ok(None);
    }
    reader.close_beyond(0)?;
    Ok(Some(Table {
        tree: reader.builder.finish()?,
        elements: reader.elements - 1,
    }))
}

struct Reader<'r> {
    rules: Rules,
    catalogue: &'r mut Catalogue,
    builder: Builder<'r>,
    pacer: Pacer<'r>,
    /// How many tables are still to be passed over.
    tables_before: usize,
    open: OpenElements,
    /// The outermost open cell and its depth.
    cell: Option<(Node, usize)>,
    /// The depth of the outermost open element that is left out with all in it.
    dropped: Option<usize>,
    elements: usize,
}

impl Reader<'_> {
    fn start_tag(&mut self, start: &StartTag) -> Result<()> {
        let name = &*html::text_of(&start.name);
        if nesting::is_ignored(name) || (self.open.depth() == 0 && name != "table") {
            return Ok(());
        }
        if self.tables_before > 0 {
            self.tables_before -= 1;
            return Ok(());
        }
        let outer = self.open.kept_by_start_tag(name, &self.catalogue.tags);
        self.close_beyond(outer)?;
        let tag = self.open.open(name, &mut self.catalogue.tags)?;
        match name {
            _ if !self.rules.is_normalized => self.add_element(tag, name == "td", start)?,
            "br" if self.cell.is_some() => self.text(" ")?,
            _ if self.cell.is_some() || self.dropped.is_some() || is_section(name) => {}
            "caption" | "colgroup" | "col" => self.dropped = Some(outer + 1),
            "td" | "th" => {
                let cell = self.catalogue.tags.number("td")?;
                self.add_element(cell, true, start)?;
            }
            _ => self.add_element(tag, false, start)?,
        }
        if start.is_empty(name) {
            self.close_beyond(outer)?;
        }
        Ok(())
    }

    /// Counts the element that has just opened, as a node or as a token of the cell around it.
    fn add_element(&mut self, tag: usize, is_cell: bool, start: &StartTag) -> Result<()> {
        self.elements += 1;
        let mut node = Node::default();
        node.kind.tag = tag;
        if self.cell.is_some() {
            self.token(FIRST_TAG_TOKEN + 2 * tag as Token)
        } else if is_cell {
            node.kind.spans = start.spans.map(|span| span.unwrap_or(1));
            self.cell = Some((node, self.open.depth()));
            Ok(())
        } else {
            self.builder.open(&self.catalogue.label(node)?)
        }
    }

    fn end_tag(&mut self, name: &str) -> Result<()> {
        self.close_beyond(self.open.kept_by_end_tag(name, &self.catalogue.tags))
    }

    /// Closes elements until `depth` are left open.
    fn close_beyond(&mut self, depth: usize) -> Result<()> {
        while let Some(tag) = self.open.close_beyond(depth) {
            let (closed, name) = (self.open.depth() + 1, self.catalogue.tags.name(tag));
            let is_normalized = self.rules.is_normalized;
            if let Some((mut node, _)) = self.cell.take_if(|(_, depth)| *depth == closed) {
                node.tokens.pop_if(|last| is_normalized && *last == SPACE);
                self.builder.leaf(&self.catalogue.label(node)?)?;
            } else if self.cell.is_some() {
                // Models write `<unk>` for a character that they lack, so it is one token.
                if !is_normalized && name != "unk" {
                    self.token(FIRST_TAG_TOKEN + 2 * tag as Token + 1)?;
                }
            } else if self.dropped.is_some() {
                self.dropped.take_if(|depth| *depth == closed);
            } else if !(is_normalized && is_section(name)) {
                self.builder.close()?;
            }
        }
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        let is_normalized = self.rules.is_normalized;
        let token = |one: char| {
            if is_normalized && one.is_whitespace() {
                SPACE
            } else {
                Token::from(one)
            }
        };
        self.add_tokens(text.chars().map(token), text.len())
    }

    fn token(&mut self, token: Token) -> Result<()> {
        self.add_tokens([token].into_iter(), 1)
    }

    #[inline]
    fn add_tokens(&mut self, tokens: impl Iterator<Item = Token>, most: usize) -> Result<()> {
        if let Some((cell, _)) = &mut self.cell
            && !self.rules.structure_only
        {
            reserve(&mut cell.tokens, most)?;
            for token in tokens {
                let collapses = self.rules.is_normalized && token == SPACE;
                if !(collapses && cell.tokens.last().is_none_or(|&last| last == SPACE)) {
                    cell.tokens.push(token);
                }
                self.pacer.advance(1)?;
            }
        }
        self.pacer.advance(1)
    }
}

fn is_section(name: &str) -> bool {
    matches!(name, "thead" | "tbody" | "tfoot")
}
