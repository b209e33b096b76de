//! The general entities that a DOCTYPE declares. All else in it is passed over, and nothing is loaded.

use std::ops::Range;

use super::FORMAT;
use super::entities::{Entities, Entity, numbered};
use crate::format::scratch::push_str;
use crate::format::{is_blank, skip_blank, syntax};
use crate::{Error, Pacer, Result};

/// Reads the DOCTYPE whose content is that range of the document.
pub(super) fn entities(
    document: &str,
    content: Range<usize>,
    pacer: &mut Pacer<'_>,
) -> Result<Entities> {
    let text = &document[..content.end];
    let mut entities = Entities::new();
    let mut at = content.start;
    while let Some(found) = memchr::memchr3(b'<', b'"', b'\'', &text.as_bytes()[at..]) {
        at += found;
        let rest = &text[at..];
        at = if rest.starts_with("<!--") {
            after(text, at + 4, "-->")?
        } else if rest.starts_with("<?") {
            after(text, at + 2, "?>")?
        } else if rest.starts_with("<!ENTITY") {
            declare(text, at + "<!ENTITY".len(), &mut entities, pacer)?
        } else if rest.starts_with('<') {
            at + 1
        } else {
            after(text, at + 1, &rest[..1])?
        };
        pacer.advance(1)?;
    }
    Ok(entities)
}

fn after(text: &str, from: usize, closer: &str) -> Result<usize> {
    match text[from..].find(closer) {
        Some(found) => Ok(from + found + closer.len()),
        None => Err(syntax::expected(FORMAT, text, text.len(), closer)),
    }
}

/// Reads the name and value after `<!ENTITY`, and returns where to go on.
fn declare(text: &str, at: usize, entities: &mut Entities, pacer: &mut Pacer<'_>) -> Result<usize> {
    let start = skip_blank(text, at);
    let end = start
        + text[start..]
            .bytes()
            .take_while(|&byte| !is_blank(byte) && !b"\"'<>".contains(&byte))
            .count();
    let at = skip_blank(text, end);
    let rest = &text[at..];
    let (entity, next) = match &text[start..end] {
        "%" => return Ok(at),
        "" => {
            return Err(syntax::expected(
                FORMAT,
                text,
                start,
                "the name of an entity",
            ));
        }
        _ if rest.starts_with("SYSTEM") || rest.starts_with("PUBLIC") => (None, at),
        _ if rest.starts_with(['"', '\'']) => {
            let next = after(text, at + 1, &rest[..1])?;
            (
                Some(Entity::new(replacement(&text[at + 1..next - 1], pacer)?)),
                next,
            )
        }
        _ => {
            return Err(syntax::expected(
                FORMAT,
                text,
                at,
                "a value in quotes, SYSTEM or PUBLIC",
            ));
        }
    };
    let mut name = String::new();
    push_str(&mut name, &text[start..end])?;
    entities
        .try_reserve(1)
        .map_err(|_| Error::OutOfMemory(entities.len() * size_of::<(String, Entity)>()))?;
    // The first declaration of a name is the one that counts.
    entities.entry(name).or_insert(entity);
    Ok(next)
}

/// Numbered references are expanded where an entity is declared, named ones where it is used.
fn replacement(value: &str, pacer: &mut Pacer<'_>) -> Result<String> {
    let mut text = String::new();
    let mut pieces = value.split('&');
    push_str(&mut text, pieces.next().unwrap_or_default())?;
    for piece in pieces {
        let reference = piece
            .split_once(';')
            .and_then(|(name, rest)| Some((numbered(name)?, rest)));
        let (character, rest) = reference.unwrap_or(('&', piece));
        push_str(&mut text, character.encode_utf8(&mut [0; 4]))?;
        push_str(&mut text, rest)?;
        pacer.advance(1)?;
    }
    Ok(text)
}
