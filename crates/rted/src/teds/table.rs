//! The tree of a table: a node for each element, except that a `td` is a leaf that holds tokens.

use std::collections::HashMap;

use super::html::{self, Piece, StartTag};
use super::nesting::{self, RANKS};
use crate::levenshtein::Token;
use crate::{Builder, Error, Host, Pacer, Result, Tree, push, reserve};

/// Tokens from here on stand for opening and closing tags.
const FIRST_TAG_TOKEN: Token = char::MAX as Token + 1;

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

/// Numbers the tag names and the distinct nodes of the tables being compared.
#[derive(Default)]
pub(super) struct Catalogue {
    structure_only: bool,
    tags: HashMap<Box<str>, usize>,
    names: Vec<Box<str>>,
    nodes: HashMap<Node, usize>,
}

impl Catalogue {
    /// Real tables have a dozen. The limit bounds the many small allocations that names need.
    const MOST_TAGS: usize = 100_000;

    pub fn new(structure_only: bool) -> Self {
        Self {
            structure_only,
            ..Self::default()
        }
    }

    fn known_tag(&self, name: &str) -> Option<usize> {
        // The first few are nearly all that a table uses, and quicker to compare than to hash.
        let among_first = self.names.iter().take(8).position(|known| **known == *name);
        among_first.or_else(|| self.tags.get(name).copied())
    }

    fn tag(&mut self, name: &str) -> Result<usize> {
        if let Some(tag) = self.known_tag(name) {
            return Ok(tag);
        }
        if self.names.len() == Self::MOST_TAGS {
            return Err(Error::TooLarge(format!(
                "tables cannot have more than {} different tag names",
                Self::MOST_TAGS
            )));
        }
        self.tags.insert(name.into(), self.names.len());
        self.names.push(name.into());
        Ok(self.names.len() - 1)
    }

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

/// The first table in `html`, if there is one.
pub(super) fn read(
    html: &str,
    catalogue: &mut Catalogue,
    host: &dyn Host,
) -> Result<Option<Table>> {
    let mut reader = Reader {
        catalogue,
        builder: Builder::new(host),
        pacer: Pacer::new(host),
        open: Vec::new(),
        innermost_of_tag: Vec::new(),
        innermost_of_rank: [0; RANKS],
        cell: None,
        elements: 0,
    };
    html::scan(html, host, |piece| {
        match piece {
            Piece::Start(tag) => reader.start_tag(tag),
            Piece::End(name) => reader.end_tag(&html::text_of(name)),
            Piece::Text(text) => reader.text(text),
        }?;
        Ok(reader.elements == 0 || !reader.open.is_empty())
    })?;
    if reader.elements == 0 {
        return Ok(None);
    }
    reader.close_from(1)?;
    Ok(Some(Table {
        tree: reader.builder.finish()?,
        elements: reader.elements - 1,
    }))
}

/// Open elements are known by their depth: 1 is the table, and 0 is none.
struct Reader<'r> {
    catalogue: &'r mut Catalogue,
    builder: Builder<'r>,
    pacer: Pacer<'r>,
    open: Vec<OpenElement>,
    /// These two let an end tag find its element, or be ignored, in constant time.
    innermost_of_tag: Vec<u32>,
    innermost_of_rank: [u32; RANKS],
    /// The outermost open `td` and its depth.
    cell: Option<(Node, usize)>,
    elements: usize,
}

struct OpenElement {
    tag: u32,
    rank: u32,
    outer_of_tag: u32,
    outer_of_rank: u32,
}

impl Reader<'_> {
    fn start_tag(&mut self, start: &StartTag) -> Result<()> {
        let name = &*html::text_of(&start.name);
        if nesting::is_ignored(name) || (self.open.is_empty() && name != "table") {
            return Ok(());
        }
        while let Some(open) = self.open.last()
            && nesting::start_tag_ends(&self.catalogue.names[open.tag as usize], name)
        {
            self.close_from(self.open.len())?;
        }

        let (tag, rank) = (self.catalogue.tag(name)?, nesting::rank(name));
        let depth = self.open.len() + 1;
        self.innermost_of_tag.resize(self.catalogue.names.len(), 0);
        let element = OpenElement {
            tag: tag as u32,
            rank: rank as u32,
            outer_of_tag: std::mem::replace(&mut self.innermost_of_tag[tag], depth as u32),
            outer_of_rank: std::mem::replace(&mut self.innermost_of_rank[rank], depth as u32),
        };
        push(&mut self.open, element)?;
        self.elements += 1;

        let mut node = Node::default();
        node.kind.tag = tag;
        if self.cell.is_some() {
            self.token(FIRST_TAG_TOKEN + 2 * tag as Token)?;
        } else if name == "td" {
            node.kind.spans = start.spans.map(|span| span.unwrap_or(1));
            self.cell = Some((node, depth));
        } else {
            self.builder.open(&self.catalogue.label(node)?)?;
        }
        if start.closes_itself || nesting::is_void(name) {
            self.close_from(depth)?;
        }
        Ok(())
    }

    fn end_tag(&mut self, name: &str) -> Result<()> {
        let tag = self.catalogue.known_tag(name);
        let depth = tag.and_then(|tag| self.innermost_of_tag.get(tag));
        let higher = &self.innermost_of_rank[nesting::rank(name) + 1..];
        match depth {
            Some(&depth) if depth > 0 && higher.iter().all(|&other| other < depth) => {
                self.close_from(depth as usize)
            }
            _ => Ok(()),
        }
    }

    /// Closes the element at `depth` and all inside it.
    fn close_from(&mut self, depth: usize) -> Result<()> {
        while self.open.len() >= depth
            && let Some(element) = self.open.pop()
        {
            self.innermost_of_tag[element.tag as usize] = element.outer_of_tag;
            self.innermost_of_rank[element.rank as usize] = element.outer_of_rank;
            if let Some((node, _)) = self.cell.take_if(|(_, depth)| *depth > self.open.len()) {
                self.builder.leaf(&self.catalogue.label(node)?)?;
            } else if self.cell.is_some() {
                self.token(FIRST_TAG_TOKEN + 2 * element.tag + 1)?;
            } else {
                self.builder.close()?;
            }
        }
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.add_tokens(text.chars().map(Token::from), text.len())
    }

    fn token(&mut self, token: Token) -> Result<()> {
        self.add_tokens([token].into_iter(), 1)
    }

    #[inline]
    fn add_tokens(&mut self, tokens: impl Iterator<Item = Token>, most: usize) -> Result<()> {
        if let Some((cell, _)) = &mut self.cell
            && !self.catalogue.structure_only
        {
            reserve(&mut cell.tokens, most)?;
            for token in tokens {
                cell.tokens.push(token);
                self.pacer.advance(1)?;
            }
        }
        self.pacer.advance(1)
    }
}
