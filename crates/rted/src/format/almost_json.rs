//! Notices text that the type reads as bracket notation, but that was meant as a JSON object.
//!
//! Labels such as `xs:element`, `12:30` and `//` are ordinary, so a colon or a slash proves nothing.
//! The text must read as an object all the way to the end of its first value.

use super::json::json5::{comment_length, is_key_character, is_space};
use super::{Slip, leading, skip_padding};
use crate::{Host, Pacer, Result};

/// The marks that open and close a string. Longer ones come before those that they start with.
const QUOTES: [(&str, &[&str], Option<Slip>); 17] = [
    ("\"\"", &["\"\""], Some(Slip::DoubledQuotes)),
    ("''", &["''"], Some(Slip::DoubledQuotes)),
    ("\"", &["\""], None),
    ("'", &["'"], None),
    ("\"", &["”"], Some(Slip::CurlyQuotes)),
    ("“", &["”", "“", "\""], Some(Slip::CurlyQuotes)),
    ("”", &["”"], Some(Slip::CurlyQuotes)),
    ("„", &["“", "”"], Some(Slip::CurlyQuotes)),
    ("‘", &["’", "‘"], Some(Slip::CurlyQuotes)),
    ("’", &["’"], Some(Slip::CurlyQuotes)),
    ("«", &["»"], Some(Slip::CurlyQuotes)),
    ("\\\"", &["\\\""], Some(Slip::Escapes)),
    ("\\'", &["\\'"], Some(Slip::Escapes)),
    ("&quot;", &["&quot;"], Some(Slip::Escapes)),
    ("&#34;", &["&#34;"], Some(Slip::Escapes)),
    ("u'", &["'"], Some(Slip::PrefixedQuotes)),
    ("b'", &["'"], Some(Slip::PrefixedQuotes)),
];

/// The words that are values in JSON, JavaScript or Python.
const LITERALS: [&str; 7] = [
    "true",
    "false",
    "null",
    "undefined",
    "True",
    "False",
    "None",
];

/// Each level has a key, and a quote that never closes is sought this far for each. Real keys are short.
const MOST_KEY_BYTES: usize = 1024;

/// The first thing that keeps `text` from being JSON, if it does look like an object.
pub(super) fn slip(text: &str, host: &dyn Host) -> Result<Option<Slip>> {
    let rest = &text[skip_padding(text, 0)..];
    // Nearly every tree ends the matter at once, with a root label that is one word or none.
    let inside = rest.strip_prefix('{').unwrap_or("}");
    let mut start = inside.bytes().take(MOST_KEY_BYTES);
    if let Some(b'{' | b'}') = start.find(|byte| !byte.is_ascii_alphanumeric()) {
        return Ok(None);
    }
    let mut look = Look {
        rest,
        slip: None,
        pacer: Pacer::new(host),
    };
    let is_object = look.first_value()?;
    Ok(look.slip.filter(|_| is_object))
}

#[derive(Clone, Copy, PartialEq)]
enum Key {
    Quoted,
    Bare,
}

struct Look<'t> {
    rest: &'t str,
    slip: Option<Slip>,
    pacer: Pacer<'t>,
}

impl<'t> Look<'t> {
    /// Goes down through objects and arrays to the first value that holds no other.
    fn first_value(&mut self) -> Result<bool> {
        let mut key = None;
        loop {
            if self.take("{") {
                self.gap()?;
                if self.take("}") {
                    // By itself, `{\n}` is as likely a label.
                    let is_object = key.is_some() || self.slip == Some(Slip::Comment);
                    return Ok(is_object && self.value_ends()?);
                }
                key = self.key()?;
                if key.is_none() {
                    return Ok(false);
                }
            } else if self.take("[") {
                self.gap()?;
                if self.take("]") {
                    return self.value_ends();
                }
            } else {
                return self.scalar(key == Some(Key::Quoted));
            }
        }
    }

    fn scalar(&mut self, has_quoted_key: bool) -> Result<bool> {
        if self.string(usize::MAX, &[",", "}", "]", "/", "#", "\\", "，"])? {
            return Ok(true);
        }
        let word = self.run(|one| !"{}[],\r\n".contains(one))?;
        let first = word.split([' ', '\t', '/', '\\']).next().unwrap_or(word);
        let is_value =
            LITERALS.contains(&first) || first.starts_with("0x") || first.parse::<f64>().is_ok();
        let comment = word[first.len()..].trim_start();
        if has_quoted_key || (is_value && (comment.is_empty() || comment.starts_with(['/', '#']))) {
            return Ok(!word.is_empty() && self.value_ends()?);
        }
        // `{note: see below}` may well be a label. A second key settles it.
        self.gap()?;
        let has_comma = self.take(",");
        self.gap()?;
        Ok(has_comma && self.key()?.is_some())
    }

    /// Whether what follows a value can do so in an object. A brace that opens is a child's.
    fn value_ends(&mut self) -> Result<bool> {
        self.gap()?;
        Ok(self.rest.is_empty() || self.rest.starts_with([',', '}', ']']))
    }

    /// Passes a key, its colon and the gap after them.
    fn key(&mut self) -> Result<Option<Key>> {
        const COLONS: [&str; 4] = [":", "：", "=>", "/"];
        let mut is_number = false;
        let key = if self.string(MOST_KEY_BYTES, &COLONS)? {
            Key::Quoted
        } else {
            let name = self.run(|one| is_key_character(one) || one == '-')?;
            if name.is_empty() {
                return Ok(None);
            }
            is_number = name.starts_with(|one: char| one.is_ascii_digit() || one == '-');
            self.note(Slip::BareKey);
            Key::Bare
        };
        self.gap()?;
        if key == Key::Quoted && (self.take("：") || self.take("=>")) {
            self.note(Slip::OddColon);
        } else if !self.take(":") {
            return Ok(None);
        }
        // A time or a ratio, or the rest of a URL.
        let is_digit_next = self.rest.starts_with(|one: char| one.is_ascii_digit());
        if key == Key::Bare && ((is_number && is_digit_next) || self.rest.starts_with("//")) {
            return Ok(None);
        }
        self.gap()?;
        Ok(Some(key))
    }

    /// Passes a string in any of the quotes, if one of `followers` comes after it.
    fn string(&mut self, most_bytes: usize, followers: &[&str]) -> Result<bool> {
        let start = self.rest;
        for (open, closes, slip) in QUOTES {
            let Some(inside) = start.strip_prefix(open) else {
                continue;
            };
            for close in closes {
                let Some(after) = self.after_close(inside, close, most_bytes)? else {
                    continue;
                };
                let next = after.trim_start_matches(is_space);
                if followers.iter().any(|follower| next.starts_with(follower)) {
                    self.slip = self.slip.or(slip);
                    self.rest = after;
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The text after the first `close` that no backslash escapes.
    fn after_close(
        &mut self,
        inside: &'t str,
        close: &str,
        most_bytes: usize,
    ) -> Result<Option<&'t str>> {
        let within = &inside.as_bytes()[..most_bytes.min(inside.len())];
        for at in memchr::memmem::find_iter(within, close) {
            self.pacer.advance(1)?;
            let escapes = inside[..at].bytes().rev().take_while(|&byte| byte == b'\\');
            if escapes.count() % 2 == 0 {
                return Ok(Some(&inside[at + close.len()..]));
            }
        }
        Ok(None)
    }

    /// Passes blank space and comments.
    fn gap(&mut self) -> Result<()> {
        loop {
            if !self
                .run(|one| is_space(one) || one == '\u{200b}')?
                .is_ascii()
            {
                self.note(Slip::OddSpace);
            }
            let (length, slip) = match self.rest.as_bytes() {
                [b'\\', b'n' | b'r' | b't', ..] => (Some(2), Slip::Escapes),
                [b'/', b'/' | b'*', ..] => (comment_length(self.rest), Slip::Comment),
                [b'#', ..] => (self.rest.find(['\n', '\r']), Slip::HashComment),
                _ => return Ok(()),
            };
            let Some(length) = length.filter(|&length| length < self.rest.len()) else {
                return Ok(());
            };
            self.note(slip);
            self.rest = &self.rest[length..];
        }
    }

    /// Passes the characters that fit.
    #[inline]
    fn run(&mut self, fits: impl Fn(char) -> bool) -> Result<&'t str> {
        let run = leading(self.rest, &mut self.pacer, fits)?;
        self.rest = &self.rest[run.len()..];
        Ok(run)
    }

    fn take(&mut self, mark: &str) -> bool {
        let after = self.rest.strip_prefix(mark);
        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    fn note(&mut self, slip: Slip) {
        self.slip.get_or_insert(slip);
    }
}
