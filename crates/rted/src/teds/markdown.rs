//! Pipe tables, as GitHub Flavored Markdown defines them, turned into HTML by pulldown-cmark.
//!
//! That parser cannot be stopped, and aborts the process if memory runs out. So it is given only the
//! lines from a header to the next blank line, which also finds a table in a fence or indented.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd, html};

use crate::format::scratch::push_str;
use crate::host::probe_memory;
use crate::{Error, Host, Pacer, Result};

const MAX_TABLE_BYTES: usize = 1 << 20;

/// The parser fills short rows up with at most this many empty cells.
const MAX_FILLED_CELLS: usize = 1 << 18;

/// More than the parser and the writer take for a byte of text or an empty cell.
const BYTES_PER_NODE: usize = 512;

/// The HTML of each table in the text, and of nothing else.
pub(super) fn tables_as_html(text: &str, host: &dyn Host) -> Result<String> {
    let mut pacer = Pacer::new(host);
    let (mut tables, mut block, mut previous) = (String::new(), String::new(), "");
    let lines = text.trim_start_matches('\u{feff}').lines();
    for line in lines.flat_map(|line| line.split('\r')).chain([""]) {
        pacer.advance(1 + line.len() / 256)?;
        let line = line.trim_ascii();
        let is_end = line.is_empty() || line.starts_with("```") || line.starts_with("~~~");
        if is_end && !block.is_empty() {
            push_str(&mut tables, &convert(&block)?)?;
            pacer.advance(block.len())?;
            block.clear();
        } else if !block.is_empty() {
            push_str(&mut block, "\n")?;
            push_str(&mut block, line)?;
        } else if !previous.is_empty() && may_be_delimiter_row(line) {
            ([previous, "\n", line].iter()).try_for_each(|piece| push_str(&mut block, piece))?;
        }
        previous = if is_end { "" } else { line };
    }
    Ok(tables)
}

/// `>` is that of a quotation around the table.
fn may_be_delimiter_row(line: &str) -> bool {
    line.bytes().all(|byte| b"|-: \t>".contains(&byte)) && line.contains('-') && line.contains('|')
}

fn convert(block: &str) -> Result<String> {
    if block.len() > MAX_TABLE_BYTES {
        return Err(Error::TooLarge(format!(
            "a Markdown table cannot take more than {MAX_TABLE_BYTES} bytes"
        )));
    }
    let cells = block
        .lines()
        .count()
        .saturating_mul(block.matches('|').count());
    probe_memory(BYTES_PER_NODE * (block.len() + cells.min(MAX_FILLED_CELLS)))?;
    let mut is_in_table = false;
    let events = Parser::new_ext(
        block,
        Options::ENABLE_TABLES | Options::ENABLE_STRIKETHROUGH,
    );
    let of_tables = events.filter(|event| match event {
        Event::Start(Tag::Table(_)) | Event::End(TagEnd::Table) => {
            is_in_table = !is_in_table;
            true
        }
        _ => is_in_table,
    });
    let mut tables = String::new();
    html::push_html(&mut tables, of_tables);
    Ok(tables)
}
