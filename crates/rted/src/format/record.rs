//! Notices braces around a record in another syntax, which bracket notation would take for a label.
//!
//! Labels such as `xs:element`, `12:30`, `x = y` and `time: noon` are ordinary, so one colon or
//! equals sign proves nothing. It takes two members, or one that only a program would write.

use super::skip_padding;
use crate::{Host, Pacer, Result};

/// Whether text that is not JSON looks like a record of JavaScript, Ruby or Java, or like broken JSON.
pub(super) fn is_record(text: &str, host: &dyn Host) -> Result<bool> {
    let mut pacer = Pacer::new(host);
    let Some(body) = up_to_first_close(text, &mut pacer)? else {
        return Ok(false);
    };
    // Once a first member has been seen, whether it had a key.
    let mut has_key = None;
    for piece in body.split_inclusive([',', '\n', '\r', '{']) {
        for piece in piece.split("; ") {
            pacer.advance(1 + piece.len() / 16)?;
            let piece = piece.trim().trim_end_matches(',');
            if piece.is_empty() || piece.starts_with("//") || piece.starts_with("# ") {
                continue;
            }
            let member = RecordMember::of(piece);
            let settles = match (&member, has_key) {
                (Some(member), _) if member.has_quoted_key() => true,
                (Some(member), None) => member.is_code(),
                (Some(member), Some(true)) => member.value.trim_start() != "{",
                (None, None) => piece.starts_with('"') && piece[1..].contains("\" \""),
                _ => false,
            };
            if settles {
                return Ok(true);
            }
            has_key.get_or_insert(member.is_some());
        }
    }
    Ok(has_key == Some(true) && body.trim_end().ends_with('{'))
}

/// The text between the first brace and the first that closes, if it nests as a record does: each
/// brace opens a value, and no sibling follows. Nearly every tree fails this at its first label.
#[inline]
fn up_to_first_close<'t>(text: &'t str, pacer: &mut Pacer<'_>) -> Result<Option<&'t str>> {
    let Some(inside) = text[skip_padding(text, 0)..].strip_prefix('{') else {
        return Ok(None);
    };
    for at in memchr::memchr2_iter(b'{', b'}', inside.as_bytes()) {
        pacer.advance(1)?;
        let (body, rest) = inside.split_at(at);
        if rest.starts_with('}') {
            let after = rest.trim_start_matches(['}', ' ', '\t', '\n', '\r']);
            return Ok((!after.starts_with('{')).then_some(body));
        }
        if !body.trim_end().ends_with([':', '：', '=', '>', '[']) {
            break;
        }
    }
    Ok(None)
}

struct RecordMember<'t> {
    key: &'t str,
    sign: &'t str,
    value: &'t str,
}

impl<'t> RecordMember<'t> {
    fn of(piece: &'t str) -> Option<Self> {
        // A Ruby symbol starts with a colon.
        let start = usize::from(piece.starts_with(':'));
        let (key, rest) = piece.split_at(start + piece[start..].find([':', '：', '='])?);
        let signs = ["=>", "=", ":", "："];
        let sign = signs.into_iter().find(|sign| rest.starts_with(sign))?;
        let value = &rest[sign.len()..];
        let starts_with_digit = |text: &str| text.starts_with(|one: char| one.is_ascii_digit());
        // A time, a URL or a path of names; a comparison or a call.
        let is_other = match sign {
            ":" => {
                (starts_with_digit(key) && starts_with_digit(value))
                    || value.starts_with([':', '=', '/'])
            }
            _ => value.starts_with('='),
        };
        (key.len() > start && !is_other && !key.contains('(')).then_some(Self { key, sign, value })
    }

    fn has_quoted_key(&self) -> bool {
        let key = self.key.trim_end();
        self.sign != "="
            && (key.ends_with(is_quote) || key.ends_with("&quot;") || key.contains("*/"))
    }

    fn is_code(&self) -> bool {
        const LITERALS: [&str; 6] = ["true", "false", "null", "nil", "none", "undefined"];
        let is_word = |key: &str| {
            (key.chars()).all(|one| one.is_alphanumeric() || matches!(one, '_' | '$' | '-' | '.'))
        };
        if self.sign == "=" {
            return is_word(self.key) && !self.key.ends_with('-') && !self.value.starts_with(' ');
        }
        let value = self.value.split(" /").next().unwrap_or_default().trim();
        let is_literal = value.starts_with(is_quote)
            || value.starts_with(['[', ':'])
            || value.starts_with("0x")
            || value.parse::<f64>().is_ok()
            || LITERALS.iter().any(|word| word.eq_ignore_ascii_case(value));
        self.key.starts_with(':')
            || (is_literal && is_word(self.key.trim_start_matches(is_quote).trim_end()))
    }
}

fn is_quote(character: char) -> bool {
    matches!(character, '"' | '\'' | '`' | '«' | '»' | '‘'..='‟')
}
