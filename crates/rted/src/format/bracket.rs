//! Bracket notation: `{a{b}{c}}` is a root `a` with children `b` and `c`.

use super::notation::{Notation, notation};
use super::scratch::push_str;
use super::{Output, is_blank, skip_blank, skip_padding, syntax};
use crate::tree::Visit;
use crate::{Builder, Error, Host, Pacer, Result, Tree, TreeRef};

const FORMAT: &str = "bracket notation";

/// Reads one tree, without asking whether the text might be JSON.
///
/// A backslash before the first brace marks text that is to be read as it stands, with no doubt.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    let bytes = text.as_bytes();
    let mut at = skip_padding(text, 0);
    let is_marked = bytes[at..].starts_with(b"\\{");
    at += usize::from(is_marked);
    if bytes.get(at) != Some(&b'{') {
        return Err(not_a_tree(text, at));
    }
    let mut builder = Builder::new(host);
    builder.expect((text.len() / 3).min(4096), text.len())?;
    let mut unescaped = String::new();
    let mut doubted_brace = None;
    loop {
        match bytes.get(at) {
            Some(b'{') => {
                let (label, end) = read_label(text, at + 1, &mut unescaped, host)?;
                if bytes.get(end) == Some(&b'}') {
                    if is_blank(bytes[end - 1]) && !is_marked && ends_in_line_end(&text[..end]) {
                        doubted_brace.get_or_insert(end);
                    }
                    builder.leaf(label)?;
                    at = end + 1;
                } else {
                    builder.open(label)?;
                    at = end;
                }
            }
            Some(b'}') => {
                builder.close()?;
                at += 1;
            }
            Some(&byte) if is_blank(byte) => at = skip_blank(text, at),
            _ => return Err(expected(text, at, "\"{\" or \"}\"")),
        }
        if builder.depth() == 0 {
            break;
        }
    }
    at = skip_padding(text, at);
    match bytes.get(at) {
        None => {
            doubted_brace.map_or(Ok(()), |at| host.doubt(line_end_in_leaf(text, at)))?;
            builder.finish()
        }
        Some(_) if text[at..].trim_start_matches('\\').starts_with('{') => {
            Err(syntax::several_trees(FORMAT, text, at))
        }
        Some(_) => Err(expected(text, at, "the end of the text")),
    }
}

fn expected(text: &str, at: usize, what: &str) -> Error {
    syntax::expected(FORMAT, text, at, what)
}

fn final_blank(text: &str) -> &str {
    &text[text.trim_end_matches([' ', '\t', '\n', '\r']).len()..]
}

/// Whether the text ends in blank space that has a line end, and that no backslash escapes.
#[cold]
fn ends_in_line_end(text: &str) -> bool {
    let blank = final_blank(text);
    let body = &text[..text.len() - blank.len()];
    let backslashes = body.len() - body.trim_end_matches('\\').len();
    blank[backslashes % 2..].contains(['\n', '\r'])
}

#[cold]
fn line_end_in_leaf(text: &str, at: usize) -> Error {
    let problem = "the line end before this brace may be layout, or part of a leaf's label";
    Error::syntax(FORMAT, text, at, problem).with_hint(
        "Put a leaf's closing brace straight after its label. If the label does end so, put a backslash before the first brace.",
    )
}

/// The text does not start as a tree does. Its first character often shows what it is instead.
#[cold]
fn not_a_tree(text: &str, at: usize) -> Error {
    let error = expected(text, at, "\"{\" or \"[\"");
    error.with_hint(match text.as_bytes().get(at) {
        Some(b'<') => "To read markup, use tree_from_xml or tree_from_html.",
        Some(b'(') => {
            "To read parentheses, use tree_from_newick, tree_from_penn or tree_from_dot_bracket."
        }
        Some(b'/') => "To read JSON with comments, use tree_from_json5.",
        Some(b'#') => {
            "Neither bracket notation nor JSON has comments. To read NEXUS, use tree_from_nexus."
        }
        Some(b'`') => "Remove the Markdown fence around the value.",
        _ => "A tree is bracket notation, such as {a{b}{c}}, or a JSON object or array.",
    })
}

fn is_escapable(byte: u8) -> bool {
    matches!(byte, b'{' | b'}' | b'\\' | b'"' | b'\'') || is_blank(byte)
}

/// The offset of the next brace or backslash, or the end.
#[inline]
fn next_special(bytes: &[u8], from: usize) -> usize {
    // Most labels end within a word or two, before a call to memchr would have paid for itself.
    const ONES: u64 = u64::MAX / 255;
    let zero_bytes = |word: u64| word.wrapping_sub(ONES) & !word & (ONES * 0x80);
    let mut at = from;
    while let Some(&word) = bytes[at..].first_chunk().filter(|_| at < from + 24) {
        let word = u64::from_le_bytes(word);
        let [open, close, backslash] =
            b"{}\\".map(|byte| zero_bytes(word ^ (ONES * u64::from(byte))));
        match open | close | backslash {
            0 => at += 8,
            found => return at + found.trailing_zeros() as usize / 8,
        }
    }
    memchr::memchr3(b'{', b'}', b'\\', &bytes[at..]).map_or(bytes.len(), |found| at + found)
}

/// The label that starts at `start`, and the offset of the brace after it.
#[inline]
fn read_label<'t>(
    text: &'t str,
    start: usize,
    unescaped: &'t mut String,
    host: &dyn Host,
) -> Result<(&'t str, usize)> {
    let bytes = text.as_bytes();
    let mut end = next_special(bytes, start);
    if bytes.get(end) != Some(&b'\\') {
        return Ok((without_layout(text, start, end), end));
    }
    unescaped.clear();
    let mut append = |piece: &str| push_str(unescaped, piece);
    let mut pacer = Pacer::new(host);
    let mut plain = start;
    while bytes.get(end) == Some(&b'\\') {
        let escapes = bytes.get(end + 1).is_some_and(|&next| is_escapable(next));
        let kept = end + usize::from(escapes);
        append(&text[plain..end])?;
        append(&text[kept..=kept])?;
        plain = kept + 1;
        end = next_special(bytes, plain);
        pacer.advance(1)?;
    }
    append(without_layout(text, plain, end))?;
    Ok((unescaped, end))
}

/// Blank space before a child's brace is layout.
#[inline]
fn without_layout(text: &str, start: usize, mut end: usize) -> &str {
    let bytes = text.as_bytes();
    if bytes.get(end) == Some(&b'{') {
        while end > start && is_blank(bytes[end - 1]) {
            end -= 1;
        }
    }
    &text[start..end]
}

/// Writes a tree so that [`super::parse`] reads it back equal.
///
/// A lone root with an empty label prints as `{}`, the empty JSON object, which is the same tree.
pub fn print(tree: TreeRef<'_>, host: &dyn Host) -> Result<String> {
    let (mut text, is_in_doubt) = print_unmarked(tree, host)?;
    if is_in_doubt {
        insert_backslash(&mut text, 0)?;
    }
    Ok(text)
}

/// Text that is never taken for JSON, and whether it might be taken for another record.
pub(super) fn print_unmarked(tree: TreeRef<'_>, host: &dyn Host) -> Result<(String, bool)> {
    let room = 2 * tree.size() + tree.label_text(0..tree.size()).len() + 1;
    let mut out = Output::with_room(room, host)?;
    for visit in tree.walk(host)? {
        match visit {
            Visit::Enter(node) => {
                out.push("{")?;
                write_label(tree.label(node), tree.subtree_size(node) > 1, &mut out)?;
            }
            Visit::Leave(_) => out.push("}")?,
        }
    }
    let mut text = out.finish();
    let mut read_as = notation(&text, host)?;
    if read_as == Notation::Json && text != "{}" {
        insert_backslash(&mut text, 1)?;
        read_as = notation(&text, host)?;
    }
    Ok((text, read_as == Notation::InDoubt))
}

fn insert_backslash(text: &mut String, at: usize) -> Result<()> {
    text.try_reserve(1)
        .map_err(|_| Error::OutOfMemory(text.len()))?;
    text.insert(at, '\\');
    Ok(())
}

fn write_label(label: &str, has_children: bool, out: &mut Output<'_>) -> Result<()> {
    let bytes = label.as_bytes();
    let guards_blank = bytes.last().is_some_and(|&last| is_blank(last))
        && (has_children || final_blank(label).contains(['\n', '\r']));
    let body = label.len() - usize::from(guards_blank);
    let mut plain = 0;
    let mut at = next_special(bytes, 0);
    while at < body {
        // A backslash that escapes nothing stands for itself, as in `C:\dir`.
        if bytes[at] != b'\\' || bytes.get(at + 1).is_none_or(|&next| is_escapable(next)) {
            out.push(&label[plain..at])?;
            out.push("\\")?;
            plain = at;
        }
        at = next_special(bytes, at + 1);
    }
    out.push(&label[plain..body])?;
    if guards_blank {
        out.push("\\")?;
        out.push(&label[body..])?;
    }
    Ok(())
}
