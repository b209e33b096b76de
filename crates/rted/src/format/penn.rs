//! Penn Treebank brackets: `(S (NP I) (VP run))` is `{S{NP{I}}{VP{run}}}`.

use super::{is_blank, skip_blank, skip_padding, syntax};
use crate::{Builder, Host, Pacer, Result, Tree};

const FORMAT: &str = "Penn Treebank text";

/// Reads one tree. Unlabelled parentheses around it, as in `.mrg` files, are dropped.
pub fn parse(text: &str, host: &dyn Host) -> Result<Tree> {
    let bytes = text.as_bytes();
    let expected = |at, what| Err(syntax::expected(FORMAT, text, at, what));
    let mut at = skip_padding(text, 0);
    if bytes.get(at) != Some(&b'(') {
        return expected(at, "\"(\"");
    }
    let inside = skip_blank(text, at + 1);
    let is_wrapped = bytes.get(inside) == Some(&b'(');
    if is_wrapped {
        at = inside;
    }
    let mut builder = Builder::new(host);
    let mut pacer = Pacer::new(host);
    loop {
        match bytes.get(at) {
            Some(b'(') => {
                at = skip_blank(text, at + 1);
                if bytes.get(at) == Some(&b')') {
                    return Err(syntax::expected(FORMAT, text, at, "a label")
                        .with_hint("Parentheses that are words are written -LRB- and -RRB-."));
                }
                builder.open(word(text, &mut at))?;
            }
            Some(b')') => {
                builder.close()?;
                at += 1;
            }
            Some(_) => builder.leaf(word(text, &mut at))?,
            None => return expected(at, "\")\""),
        }
        at = skip_blank(text, at);
        if builder.depth() == 0 {
            break;
        }
        pacer.advance(1)?;
    }
    match bytes.get(at) {
        Some(b')') if is_wrapped => at += 1,
        Some(b'(') => {}
        _ if is_wrapped => return expected(at, "\")\""),
        _ => {}
    }
    at = skip_padding(text, at);
    match bytes.get(at) {
        None => builder.finish(),
        Some(b'(') => Err(syntax::several_trees(FORMAT, text, at)),
        Some(_) => expected(at, "the end of the text"),
    }
}

#[inline]
fn word<'t>(text: &'t str, at: &mut usize) -> &'t str {
    let rest = &text[*at..];
    let length = rest
        .bytes()
        .take_while(|&byte| !is_blank(byte) && byte != b'(' && byte != b')')
        .count();
    *at += length;
    &rest[..length]
}
