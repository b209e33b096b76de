//! A table as PubTabNet reads it: a node for each element, except that a `td` is a leaf that holds tokens.

use super::catalogue::{Catalogue, ScoredTable, TableNode};
use super::choice::{self, TablePlace};
use super::html::{self, HtmlPiece, StartTag};
use super::nesting;
use super::open::OpenElements;
use crate::format::html_names::is_table_part;
use crate::levenshtein::Token;
use crate::{Builder, Host, Pacer, Result, reserve};

/// Tokens from here on stand for opening and closing tags.
const FIRST_TAG_TOKEN: Token = char::MAX as Token + 1;

/// The table of `html` that is scored, if there is one.
pub(super) fn table(
    html: &str,
    structure_only: bool,
    catalogue: &mut Catalogue,
    host: &dyn Host,
) -> Result<Option<ScoredTable>> {
    let Some(place) = choice::find_table(html, host)? else {
        return Ok(None);
    };
    let mut reader = PublishedReader {
        structure_only,
        catalogue,
        builder: Builder::new(host),
        pacer: Pacer::new(host),
        place,
        open: OpenElements::default(),
        cell: None,
        elements: 0,
    };
    if place == TablePlace::Implied {
        reader.open_element("table", [1; 2])?;
    }
    html::scan(html, host, |piece| {
        match piece {
            HtmlPiece::Start(tag) => reader.start_tag(tag),
            HtmlPiece::End(name) => reader.end_tag(&html::text_of(name)),
            HtmlPiece::Text(text) => reader.add_tokens(text.chars().map(Token::from), text.len()),
        }?;
        Ok(reader.elements == 0 || reader.open.depth() > 0)
    })?;
    reader.close_beyond(0)?;
    Ok(Some(ScoredTable {
        tree: reader.builder.finish()?,
        elements: reader.elements - 1,
    }))
}

struct PublishedReader<'r> {
    structure_only: bool,
    catalogue: &'r mut Catalogue,
    builder: Builder<'r>,
    pacer: Pacer<'r>,
    /// Where the table is, from here.
    place: TablePlace,
    open: OpenElements,
    /// The outermost open cell and its depth.
    cell: Option<(TableNode, usize)>,
    /// Those inside cells count too.
    elements: usize,
}

impl PublishedReader<'_> {
    fn start_tag(&mut self, start: &StartTag) -> Result<()> {
        let name = &*html::text_of(&start.name);
        match (&mut self.place, self.open.depth()) {
            _ if nesting::is_ignored(name) => return Ok(()),
            (_, 0) if name != "table" => return Ok(()),
            (TablePlace::After(tables @ 1..), _) => {
                *tables -= 1;
                return Ok(());
            }
            // What stands around bare rows is not in their table.
            (TablePlace::Implied, 1) if !is_table_part(name) => return Ok(()),
            _ => {}
        }
        let outer = self.open.kept_by_start_tag(name, &self.catalogue.tags);
        self.close_beyond(outer)?;
        self.open_element(name, start.spans())?;
        if start.is_empty(name) {
            self.close_beyond(outer)?;
        }
        Ok(())
    }

    /// Counts an element, as a node or as a token of the cell around it.
    fn open_element(&mut self, name: &str, spans: [u32; 2]) -> Result<()> {
        let tag = self.open.open(name, &mut self.catalogue.tags)?;
        if self.is_ignored(tag, self.open.depth()) {
            return self.pacer.advance(1);
        }
        let mut node = TableNode::of_tag(tag);
        self.elements += 1;
        if self.cell.is_some() {
            self.token(FIRST_TAG_TOKEN + 2 * tag as Token)
        } else if name == "td" {
            node.kind = (tag, spans);
            self.cell = Some((node, self.open.depth()));
            Ok(())
        } else {
            self.builder.open(&self.catalogue.label(node)?)
        }
    }

    /// An ignored element still nests and closes others, since lxml strips tags after parsing.
    fn is_ignored(&self, tag: usize, depth: usize) -> bool {
        tag < self.catalogue.ignored_tags && depth > 1
    }

    fn end_tag(&mut self, name: &str) -> Result<()> {
        self.close_beyond(self.open.kept_by_end_tag(name, &self.catalogue.tags))
    }

    /// Closes elements until `depth` are left open.
    fn close_beyond(&mut self, depth: usize) -> Result<()> {
        while let Some(tag) = self.open.close_beyond(depth) {
            let closed = self.open.depth() + 1;
            if self.is_ignored(tag, closed) {
                self.pacer.advance(1)?;
            } else if let Some((node, _)) = self.cell.take_if(|(_, depth)| *depth == closed) {
                self.builder.leaf(&self.catalogue.label(node)?)?;
            } else if self.cell.is_none() {
                self.builder.close()?;
            } else if self.catalogue.tags.name(tag) != "unk" {
                // Models write `<unk>` for a character that they lack, so it is one token.
                self.token(FIRST_TAG_TOKEN + 2 * tag as Token + 1)?;
            }
        }
        Ok(())
    }

    fn token(&mut self, token: Token) -> Result<()> {
        self.add_tokens([token].into_iter(), 1)
    }

    #[inline]
    fn add_tokens(&mut self, tokens: impl Iterator<Item = Token>, most: usize) -> Result<()> {
        if let Some((cell, _)) = &mut self.cell
            && !self.structure_only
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
