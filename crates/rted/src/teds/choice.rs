//! Which table of a page is scored.

use super::html::{self, HtmlPiece};
use super::nesting;
use super::open::{OpenElements, Tags};
use crate::format::html_names::is_table_part;
use crate::format::skip_padding;
use crate::{Error, Host, Result};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum TablePlace {
    /// This many `table` tags come before its own.
    After(usize),
    /// Its rows have no `table` tag around them.
    Implied,
}

/// The first table that stands directly in `body`, or else the first anywhere, or else bare rows.
/// A text that starts with rows is those rows, whatever tables their cells hold.
pub(super) fn find_table(html: &str, host: &dyn Host) -> Result<Option<TablePlace>> {
    let (mut tags, mut open) = (Tags::default(), OpenElements::default());
    let (mut tables, mut in_body) = (0, None);
    let (mut has_content, mut has_rows, mut starts_with_rows) = (false, false, false);
    // The limit on tag names is for tables, and not for what surrounds them.
    let mut knows_nesting = true;
    html::scan(html, host, |piece| {
        match piece {
            HtmlPiece::Start(tag) => {
                let name = &*html::text_of(&tag.name);
                if nesting::is_ignored(name) {
                    return Ok(true);
                }
                let kept = open.kept_by_start_tag(name, &tags);
                while open.close_beyond(kept).is_some() {}
                if name == "table" {
                    in_body = (knows_nesting && kept == 0).then_some(tables);
                    tables += 1;
                }
                has_rows |= is_table_part(name);
                starts_with_rows |= has_rows && !has_content;
                has_content = true;
                if knows_nesting && in_body.is_none() && !tag.is_empty(name) {
                    match open.open(name, &mut tags) {
                        Err(Error::TooLarge(_)) => knows_nesting = false,
                        other => drop(other?),
                    }
                }
            }
            HtmlPiece::End(name) => {
                let kept = open.kept_by_end_tag(&html::text_of(name), &tags);
                while open.close_beyond(kept).is_some() {}
            }
            HtmlPiece::Text(text) => has_content |= skip_padding(text, 0) < text.len(),
        }
        Ok(in_body.is_none())
    })?;
    Ok(match in_body {
        Some(before) => Some(TablePlace::After(before)),
        None if tables > 0 && !starts_with_rows => Some(TablePlace::After(0)),
        None => has_rows.then_some(TablePlace::Implied),
    })
}
