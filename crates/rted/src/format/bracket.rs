//! Bracket notation: `{a{b}{c}}` is a root `a` with children `b` and `c`.

use super::notation::{Notation, notation};
use super::scratch::push_str;
use super::{Output, is_blank, skip_blank, skip_padding, syntax};
use crate::tree::Visit;
use crate::{Builder, Error, Host, Pacer, Result, Tree, TreeRef};

const FORMAT: &str = "bracket notation";

/// Reads one tree, without asking whether the text might be JSON.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    let bytes = text.as_bytes();
    let mut at = skip_padding(text, 0);
    if bytes.get(at) != Some(&b'{') {
        return Err(not_a_tree(text, at));
    }
    let mut builder = Builder::new(host);
    builder.expect((text.len() / 3).min(4096), text.len())?;
    let mut unescaped = String::new();
    loop {
        match bytes.get(at) {
            Some(b'{') => {
                let (label, end) = read_label(text, at + 1, &mut unescaped, host)?;
                if bytes.get(end) == Some(&b'}') {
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
        None => builder.finish(),
        Some(b'{') => Err(syntax::several_trees(FORMAT, text, at)),
        Some(_) => Err(expected(text, at, "the end of the text")),
    }
}

fn expected(text: &str, at: usize, what: &str) -> Error {
    syntax::expected(FORMAT, text, at, what)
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
    if notation(&text) != Notation::Bracket && text != "{}" {
        text.try_reserve(1)
            .map_err(|_| Error::OutOfMemory(text.len()))?;
        text.insert(1, '\\');
    }
    Ok(text)
}

fn write_label(label: &str, has_children: bool, out: &mut Output<'_>) -> Result<()> {
    let bytes = label.as_bytes();
    let guards_blank = has_children && bytes.last().is_some_and(|&last| is_blank(last));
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
