//! A table as a reader sees it: rows, and cells with their spans and text.
//!
//! Rows and cells start and end where a browser has them. Within a cell, [`super::nesting`] holds.

use super::catalogue::{Catalogue, ScoredTable, TableNode};
use super::cell_text::{CellText, Elevation};
use super::choice::{self, TablePlace};
use super::html::{self, HtmlPiece, StartTag};
use super::markdown;
use super::open::OpenElements;
use crate::format::html_names::{is_block, is_table_part};
use crate::{Builder, Host, Result, push};

/// The rows of all the tables of a text as one table, if it has any.
pub(super) fn table(
    text: &str,
    structure_only: bool,
    catalogue: &mut Catalogue,
    host: &dyn Host,
) -> Result<Option<ScoredTable>> {
    let place = choice::find_table(text, host)?;
    let converted = match place {
        Some(TablePlace::After(_)) => String::new(),
        _ => markdown::tables_as_html(text, host)?,
    };
    let (html, is_implied) = match place {
        _ if !converted.is_empty() => (&*converted, false),
        Some(place) => (text, place == TablePlace::Implied),
        None => return Ok(None),
    };
    let mut reader = NormalizedReader {
        structure_only,
        catalogue,
        builder: Builder::new(host),
        elements: 0,
        is_in_table: is_implied,
        cell: None,
        text: CellText::new(host),
        open: OpenElements::default(),
        inner_tables: 0,
        unseen: 0,
        elevations: Vec::new(),
    };
    reader.open_node("table")?;
    html::scan(html, host, |piece| {
        match piece {
            HtmlPiece::Start(tag) => reader.start_tag(tag),
            HtmlPiece::End(name) => reader.end_tag(&html::text_of(name)),
            HtmlPiece::Text(text) => reader.add_text(text),
        }?;
        Ok(true)
    })?;
    reader.end_row()?;
    reader.builder.close()?;
    Ok(Some(ScoredTable {
        tree: reader.builder.finish()?,
        elements: reader.elements - 1,
    }))
}

#[derive(Clone, Copy)]
enum OpenCell {
    WithSpans([u32; 2]),
    /// It holds what a cell may hold, and is dropped.
    Caption,
}

struct NormalizedReader<'r> {
    structure_only: bool,
    catalogue: &'r mut Catalogue,
    builder: Builder<'r>,
    elements: usize,
    is_in_table: bool,
    cell: Option<OpenCell>,
    text: CellText<'r>,
    /// The elements that are open within the cell.
    open: OpenElements,
    /// How many of those are tables, and how many hide their text.
    inner_tables: usize,
    unseen: usize,
    /// One for each of those that is `sup` or `sub`.
    elevations: Vec<Elevation>,
}

impl NormalizedReader<'_> {
    fn start_tag(&mut self, tag: &StartTag) -> Result<()> {
        let name = &*html::text_of(&tag.name);
        if self.cell.is_some() && (self.inner_tables > 0 || !is_table_part(name)) {
            return self.start_in_cell(name, tag.is_empty(name));
        }
        match name {
            "table" => {
                self.is_in_table = true;
                self.end_row()?;
            }
            _ if !self.is_in_table || !is_table_part(name) => return Ok(()),
            "td" | "th" => {
                self.end_cell()?;
                if !self.is_in_row() {
                    self.open_node("tr")?;
                }
                self.cell = Some(OpenCell::WithSpans(tag.spans()));
            }
            _ => {
                self.end_row()?;
                match name {
                    "tr" => self.open_node("tr")?,
                    "caption" => self.cell = Some(OpenCell::Caption),
                    _ => {}
                }
            }
        }
        if tag.closes_itself {
            self.end_cell()?;
        }
        Ok(())
    }

    fn end_tag(&mut self, name: &str) -> Result<()> {
        match name {
            _ if self.inner_tables > 0 => self.end_in_cell(name),
            "td" | "th" | "caption" => self.end_cell(),
            "tr" | "thead" | "tbody" | "tfoot" => self.end_row(),
            "table" => {
                self.is_in_table = false;
                self.end_row()
            }
            _ => self.end_in_cell(name),
        }
    }

    fn start_in_cell(&mut self, name: &str, is_empty: bool) -> Result<()> {
        self.close_beyond(self.open.kept_by_start_tag(name, &self.catalogue.tags))?;
        if is_block(name) {
            self.add_text(" ")?;
        }
        if is_empty {
            return Ok(());
        }
        self.open.open(name, &mut self.catalogue.tags)?;
        match name {
            "sup" => push(&mut self.elevations, Elevation::Raised)?,
            "sub" => push(&mut self.elevations, Elevation::Lowered)?,
            "table" => self.inner_tables += 1,
            _ => self.unseen += usize::from(is_unseen(name)),
        }
        Ok(())
    }

    fn end_in_cell(&mut self, name: &str) -> Result<()> {
        // A browser makes an element of either of these, even with no start tag.
        if matches!(name, "br" | "p") {
            self.add_text(" ")?;
        }
        self.close_beyond(self.open.kept_by_end_tag(name, &self.catalogue.tags))
    }

    fn close_beyond(&mut self, depth: usize) -> Result<()> {
        while let Some(tag) = self.open.close_beyond(depth) {
            let name = self.catalogue.tags.name(tag);
            match name {
                "sup" | "sub" => drop(self.elevations.pop()),
                "table" => self.inner_tables -= 1,
                _ => self.unseen -= usize::from(is_unseen(name)),
            }
            if is_block(name) {
                self.add_text(" ")?;
            }
        }
        Ok(())
    }

    fn add_text(&mut self, text: &str) -> Result<()> {
        if self.cell.is_none() || self.unseen > 0 || self.structure_only {
            return Ok(());
        }
        let elevation = self.elevations.last().copied();
        self.text
            .add(text, elevation.unwrap_or(Elevation::Baseline))
    }

    fn end_cell(&mut self) -> Result<()> {
        self.close_beyond(0)?;
        let tokens = self.text.take_tokens()?;
        let Some(OpenCell::WithSpans(spans)) = self.cell.take() else {
            return Ok(());
        };
        let kind = (self.catalogue.tags.number("td")?, spans);
        self.elements += 1;
        (self.builder).leaf(&self.catalogue.label(TableNode { kind, tokens })?)
    }

    fn is_in_row(&self) -> bool {
        self.builder.depth() > 1
    }

    fn end_row(&mut self) -> Result<()> {
        self.end_cell()?;
        if self.is_in_row() {
            self.builder.close()?;
        }
        Ok(())
    }

    fn open_node(&mut self, name: &str) -> Result<()> {
        let node = TableNode::of_tag(self.catalogue.tags.number(name)?);
        self.elements += 1;
        self.builder.open(&self.catalogue.label(node)?)
    }
}

/// Whether a browser shows none of the element's text.
fn is_unseen(name: &str) -> bool {
    matches!(
        name,
        "script" | "style" | "template" | "title" | "iframe" | "noscript"
    )
}
