//! Which table of a page is scored.

use super::html::{self, Piece};
use super::nesting;
use super::open::{OpenElements, Tags};
use crate::{Error, Host, Result};

/// How many `table` tags come before the first that stands directly in `body`; 0 if none does.
pub(super) fn tables_before(html: &str, host: &dyn Host) -> Result<usize> {
    let (mut tags, mut open) = (Tags::default(), OpenElements::default());
    let (mut passed, mut is_found) = (0, false);
    let outcome = html::scan(html, host, |piece| {
        match piece {
            Piece::Start(tag) => {
                let name = &*html::text_of(&tag.name);
                if nesting::is_ignored(name) {
                    return Ok(true);
                }
                let kept = open.kept_by_start_tag(name, &tags);
                while open.close_beyond(kept).is_some() {}
                is_found = name == "table" && kept == 0;
                passed += usize::from(name == "table" && !is_found);
                if !(is_found || tag.is_empty(name)) {
                    open.open(name, &mut tags)?;
                }
            }
            Piece::End(name) => {
                let kept = open.kept_by_end_tag(&html::text_of(name), &tags);
                while open.close_beyond(kept).is_some() {}
            }
            Piece::Text(_) => {}
        }
        Ok(!is_found)
    });
    match outcome {
        // The limit on tag names is for tables, and not for what surrounds them.
        Ok(()) | Err(Error::TooLarge(_)) => Ok(if is_found { passed } else { 0 }),
        Err(error) => Err(error),
    }
}
