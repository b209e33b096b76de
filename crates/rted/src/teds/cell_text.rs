//! The tokens of the text that a reader sees in a cell.

use unicode_normalization::UnicodeNormalization;

use crate::format::scratch::push_str;
use crate::levenshtein::Token;
use crate::{Host, Pacer, Result, push, reserve};

const SPACE: Token = ' ' as Token;

/// Where a character stands. It is part of the token, above the bits of the code point.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Elevation {
    Baseline,
    Raised,
    Lowered,
}

pub(super) struct CellText<'h> {
    pacer: Pacer<'h>,
    tokens: Vec<Token>,
    /// The latest characters at one elevation. They wait, as an accent may follow after a tag.
    run: String,
    elevation: Elevation,
}

impl<'h> CellText<'h> {
    pub fn new(host: &'h dyn Host) -> Self {
        Self {
            pacer: Pacer::new(host),
            tokens: Vec::new(),
            run: String::new(),
            elevation: Elevation::Baseline,
        }
    }

    /// Adds text that its tags put at this elevation.
    pub fn add(&mut self, text: &str, elevation: Elevation) -> Result<()> {
        if text.is_ascii() {
            return self.extend_run(text, elevation);
        }
        for one in text.chars() {
            match one {
                // A soft hyphen and the spaces of no width.
                '\u{ad}' | '\u{200b}' | '\u{2060}' | '\u{feff}' => {}
                // Units such as `㎡`, whose last sign is an exponent.
                '㍸' | '㍹' | '㎟'..='㎦' | '㎨' | '㎯' => {
                    for part in one.nfkc() {
                        let is_exponent = part.is_ascii_digit();
                        let own = is_exponent.then_some(Elevation::Raised);
                        self.extend_run(part.encode_utf8(&mut [0; 4]), own.unwrap_or(elevation))?;
                    }
                }
                _ => {
                    let elevation = own_elevation(one).unwrap_or(elevation);
                    self.extend_run(one.encode_utf8(&mut [0; 4]), elevation)?;
                }
            }
            self.pacer.advance(1)?;
        }
        Ok(())
    }

    /// The tokens of all that was added since the last call.
    pub fn take_tokens(&mut self) -> Result<Vec<Token>> {
        self.end_run()?;
        self.tokens.pop_if(|last| *last == SPACE);
        Ok(std::mem::take(&mut self.tokens))
    }

    fn extend_run(&mut self, text: &str, elevation: Elevation) -> Result<()> {
        if elevation != self.elevation {
            self.end_run()?;
            self.elevation = elevation;
        }
        push_str(&mut self.run, text)
    }

    fn end_run(&mut self) -> Result<()> {
        reserve(&mut self.tokens, self.run.len())?;
        let mut add = |one: char| {
            self.pacer.advance(1)?;
            let token = match one {
                _ if one.is_whitespace() => SPACE,
                // `⁻` becomes a minus sign, for which people type a hyphen in `sup`.
                '−' if self.elevation != Elevation::Baseline => {
                    '-' as Token | (self.elevation as Token) << 21
                }
                _ => one as Token | (self.elevation as Token) << 21,
            };
            if token == SPACE && self.tokens.last().is_none_or(|&last| last == SPACE) {
                return Ok(());
            }
            push(&mut self.tokens, token)
        };
        if self.run.is_ascii() {
            self.run.chars().try_for_each(&mut add)?;
        } else {
            // Stream-safe text has only short runs of accents, which bounds the normaliser's buffer.
            self.run.stream_safe().nfkc().try_for_each(&mut add)?;
        }
        self.run.clear();
        Ok(())
    }
}

/// The characters whose decomposition Unicode tags `<super>` or `<sub>`, which NFKC would level.
fn own_elevation(one: char) -> Option<Elevation> {
    match u32::from(one) {
        0x1d62..=0x1d6a | 0x2080..=0x209c | 0x2c7c | 0x1e051..=0x1e06a => Some(Elevation::Lowered),
        0xaa | 0xb2 | 0xb3 | 0xb9 | 0xba | 0x2b0..=0x2b8 | 0x2e0..=0x2e4 | 0x10fc => {
            Some(Elevation::Raised)
        }
        0x1d2c..=0x1d61 | 0x1d78 | 0x1d9b..=0x1dbf | 0x2070..=0x207f | 0x2120 | 0x2122 => {
            Some(Elevation::Raised)
        }
        0x2c7d | 0x2d6f | 0x3192..=0x319f | 0xa69c | 0xa69d | 0xa770 | 0xa7f1..=0xa7f4 => {
            Some(Elevation::Raised)
        }
        0xa7f8 | 0xa7f9 | 0xab5c..=0xab5f | 0xab69 | 0x10781..=0x107ba => Some(Elevation::Raised),
        0x1e030..=0x1e050 | 0x1e06b..=0x1e06d | 0x1f16a..=0x1f16c => Some(Elevation::Raised),
        _ => None,
    }
}
