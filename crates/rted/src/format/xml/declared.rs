//! What reading a DOCTYPE and expanding references both need: entities, and characters by number.

use std::cell::Cell;
use std::collections::HashMap;

use crate::{Error, Result};

/// Refuses entities that have expanded to over 2 MB and five times the document's size.
pub(super) fn limit_expansion(expanded: usize, document: &str) -> Result<()> {
    let cap = document.len().saturating_mul(5).saturating_add(2 << 20);
    if expanded > cap {
        return Err(Error::TooLarge(format!(
            "the entities of this XML document expand to more than {cap} bytes"
        )));
    }
    Ok(())
}

/// The entities that a document declares. An external one has no value.
pub(super) type Entities = HashMap<String, Option<Entity>>;

pub(super) struct Entity {
    pub text: String,
    pub is_expanding: Cell<bool>,
}

impl Entity {
    pub fn new(text: String) -> Self {
        Self {
            text,
            is_expanding: Cell::new(false),
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Ends the expansion that `Expander::resolve` began.
    pub fn leave(&self) {
        self.is_expanding.set(false);
    }
}

/// The character that `#65` or `#x41` stands for.
pub(super) fn numbered(name: &str) -> Option<char> {
    char::from_u32(code_of(name)?)
}

pub(super) fn code_of(name: &str) -> Option<u32> {
    let number = name.strip_prefix('#')?;
    let (digits, radix) = number
        .strip_prefix('x')
        .map_or((number, 10), |digits| (digits, 16));
    u32::from_str_radix(digits, radix)
        .ok()
        .filter(|&code| code != 0 && !digits.starts_with('+'))
}
